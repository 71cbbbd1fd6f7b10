#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/text/json_output.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

/// Each setting is KEY=VALUE, with or without spaces around the sign, or KEY and VALUE as two words.
std::map<std::string, std::string> readValues(const Words& words) {
    if (words.empty())
        throw UsageError{"nothing to set", "add KEY=VALUE; `plugbridge get` lists the keys"};
    std::map<std::string, std::string> values;
    for (size_t index = 0; index < words.size(); ++index) {
        std::string word = words[index];
        const auto more = [&] { return index + 1 < words.size(); };
        if (word.find('=') == std::string::npos && more())
            word += words[++index].starts_with('=') ? words[index] : "=" + words[index];
        if (word.ends_with('=') && more() && words[index + 1].find('=') == std::string::npos)
            word += words[++index];
        const size_t equals = word.find('=');
        if (equals == std::string::npos || equals + 1 == word.size())
            throw UsageError{fmt::format("\"{}\" has no value", word.substr(0, equals)), "write KEY=VALUE"};
        values[lowerCase(trimmed(word.substr(0, equals)))] = word.substr(equals + 1);
    }
    return values;
}

int runSet(const Arguments& arguments) {
    const std::string device = arguments.text("DEVICE");
    const Words words = arguments.all("SETTING");
    if (arguments.has("--reset")) {
        DaemonClient{arguments}.reset(device, words);
    } else {
        const auto values = readValues(words);
        DaemonClient{arguments}.set(device, values, arguments.has("--save"));
    }
    if (arguments.has("--json"))
        printJson(DaemonClient{arguments}.settings(device));
    return kExitSuccess;
}

} // namespace

Command setCommand() {
    return {
        .name = "set",
        .summary = "Change a device's settings",
        .description = "The changes apply at once, all or none. They last until the daemon is reloaded or "
                       "restarted, unless they are saved. Saved values are kept in /var/lib/plugbridge and "
                       "outrank the files in /etc/plugbridge, which are never written.\n"
                       "Needs root or the video group.",
        .parameters = {deviceParameter(),
                       {.name = "SETTING",
                        .help = "KEY=VALUE, or KEY VALUE; with --reset only KEY",
                        .optional = true,
                        .repeats = true,
                        .completion = Completion::Setting},
                       {.name = "--save", .help = "Keep the values across restarts"},
                       {.name = "--reset", .help = "Forget the live and saved values of the keys, or of all"},
                       jsonFlag()},
        .examples = {{"plugbridge set kinect0 view-far=3000 --save",
                      "End this Kinect's depth view at 3 m from now on."},
                     {"plugbridge set kinect0 --reset", "Go back to the defaults and the settings files."}},
        .run = runSet,
    };
}

} // namespace pb::cli
