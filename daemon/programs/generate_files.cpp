// generate-files SOURCE FILE...: writes each derived file that a file's name stands for.

#include "daemon/cli/commands.hpp"
#include "daemon/programs/daemon_command.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/programs/generated/manual.hpp"
#include "daemon/programs/generated/system_files.hpp"

#include <fmt/format.h>

namespace pb::cli {
namespace {

std::string contentOf(const Path& name, const Path& source) {
    if (name == "plugbridge.1")
        return commandManual(plugbridgeProgram(deviceTable()), kUserCommands);
    if (name == "plugbridge-sim.1")
        return commandManual(simulatorDescription(), kUserCommands);
    if (name == "plugbridged.8")
        return commandManual(daemonCommand(), kSystemCommands);
    if (name == "plugbridge")
        return bashCompletion(plugbridgeProgram(deviceTable()));
    if (name == "plugbridge.toml")
        return defaultSettingsFile(deviceKinds());
    if (name == "plugbridge.toml.5")
        return settingsManual(deviceKinds());
    if (name == "settings-reference.md")
        return settingsReference(deviceKinds());
    if (name.extension() == ".rules")
        return udevRules(deviceKinds());
    if (name.extension() == ".xml")
        return appStreamData(deviceKinds());
    if (name == "load-v4l2loopback")
        return videoModuleLoader(deviceKinds(), source);
    if (name == "load-modules")
        return moduleRequestServer(deviceKinds(), source);
    if (name == "load-snd-aloop")
        return soundModuleLoader(deviceKinds(), source);
    if (name == "60-plugbridge.conf")
        return alsaConfiguration(deviceKinds(), source);
    if (name == "plugbridge.conf" || name == "plugbridge.lua")
        return wirePlumberRules(deviceKinds(), source, name.extension().string().substr(1));
    throw UsageError{fmt::format("no derived file is called {}", name.string())};
}

void writeSoundProfiles(const Path& folder, const Path& source) {
    std::filesystem::remove_all(folder);
    std::filesystem::create_directories(folder);
    for (const auto& [name, text] : soundProfiles(deviceKinds(), source))
        replaceFile(folder / name, asBytes(text));
}

int generate(const Arguments& arguments) {
    const Path source = arguments.text("SOURCE");
    for (const std::string& file : arguments.all("FILE")) {
        if (const Path name = Path{file}.filename(); name == "sound")
            writeSoundProfiles(file, source);
        else
            replaceFile(file, asBytes(contentOf(name, source)));
    }
    return kExitSuccess;
}

} // namespace
} // namespace pb::cli

int main(int argc, char** argv) {
    const pb::cli::Command program{.name = "generate-files",
                                   .parameters = {{.name = "SOURCE"}, {.name = "FILE", .repeats = true}},
                                   .run = pb::cli::generate};
    return pb::cli::runProgram(program, argc, argv);
}
