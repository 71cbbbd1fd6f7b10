#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/status_text.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

int runList(const Arguments& arguments) {
    const nlohmann::json status = DaemonClient{arguments}.status();
    if (arguments.has("--json"))
        printJson(status.at("devices"));
    else
        fmt::print("{}", listText(status));
    flushOutput();
    fmt::print(stderr, "{}", problemsText(status));
    return kExitSuccess;
}

} // namespace

Command listCommand() {
    return {
        .name = "list",
        .summary = "List the devices",
        .description =
            "Shows each device that has been plugged in since the daemon started. A device keeps its "
            "name across replugs and reboots.",
        .parameters = {jsonFlag()},
        .run = runList,
    };
}

} // namespace pb::cli
