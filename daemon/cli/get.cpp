#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "daemon/settings/setting.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

const Json& findEntry(const Json& settings, const std::string& key) {
    if (settings.contains(key))
        return settings.at(key);
    Words keys;
    for (const auto& entry : settings.items())
        keys.push_back(entry.key());
    throw UsageError{fmt::format("there is no setting \"{}\"", key), suggestion(key, keys)};
}

std::string settingsTable(const Json& settings) {
    std::vector<Words> rows{{"SETTING", "VALUE", "FROM", "ALLOWED"}};
    for (const auto& item : settings.items()) {
        const Json& entry = item.value();
        rows.push_back({item.key(), plainText(entry.at("value")), plainText(entry.at("origin")),
                        plainText(entry.at("allowed"))});
    }
    return table(rows);
}

int runGet(const Arguments& arguments) {
    const Json settings = DaemonClient{arguments}.settings(arguments.text("DEVICE"));
    const bool single = arguments.has("KEY");
    const std::string key = single ? settingKey(arguments.text("KEY")) : "";
    const Json& wanted = single ? findEntry(settings, key) : settings;
    if (arguments.has("--json"))
        printJson(wanted);
    else if (single)
        fmt::print("{}\n", plainText(wanted.at("value")));
    else
        fmt::print("{}", settingsTable(settings));
    return kExitSuccess;
}

} // namespace

Command getCommand() {
    return {
        .name = "get",
        .summary = "Show a device's settings",
        .description = "Shows each setting with where its value comes from: the default, a file and line, "
                       "`set --save` (saved) or `set` (live). `man plugbridge.toml` explains them.",
        .parameters = {deviceParameter(),
                       {.name = "KEY",
                        .help = "Print only this setting's value",
                        .optional = true,
                        .completion = Completion::Setting},
                       jsonFlag()},
        .examples = {{"plugbridge get kinect0", "Show all settings and what they accept."}},
        .run = runGet,
    };
}

} // namespace pb::cli
