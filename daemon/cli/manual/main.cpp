// generate-manual FILE...: writes each derived document that a file's name stands for.

#include "daemon/cli/commands.hpp"
#include "daemon/cli/daemon_command.hpp"
#include "daemon/cli/manual/manual.hpp"

#include <fmt/core.h>

namespace pb::cli {
namespace {

std::string documentCalled(const Path& name) {
    if (name == "plugbridge.1")
        return commandManual(plugbridgeProgram(), kUserCommands);
    if (name == "plugbridge-sim.1")
        return commandManual(simulatorDescription(), kUserCommands);
    if (name == "plugbridged.8")
        return commandManual(daemonCommand(), kSystemCommands);
    if (name == "plugbridge")
        return bashCompletion(plugbridgeProgram());
    if (name == "plugbridge.toml")
        return defaultSettingsFile(deviceKinds());
    if (name == "plugbridge.toml.5")
        return settingsManual(deviceKinds());
    if (name == "settings-reference.md")
        return settingsReference(deviceKinds());
    throw UsageError{fmt::format("no document is called {}", name.string())};
}

int generate(const Arguments& arguments) {
    for (const std::string& file : arguments.all("FILE"))
        replaceFile(file, asBytes(documentCalled(Path{file}.filename())));
    return kExitSuccess;
}

} // namespace
} // namespace pb::cli

int main(int argc, char** argv) {
    const pb::cli::Command program{.name = "generate-manual",
                                   .parameters = {{.name = "FILE", .repeats = true}},
                                   .run = pb::cli::generate};
    return pb::cli::runProgram(program, argc, argv);
}
