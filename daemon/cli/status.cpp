#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/status_text.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <thread>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

constexpr Duration kTerminalInterval = 200ms;
constexpr Duration kLogInterval = 1s;

Json fetchStatus(const Arguments& arguments) {
    Json status = DaemonClient{arguments}.status();
    if (arguments.has("DEVICE"))
        status["devices"] = Json::array({findDevice(status, arguments.text("DEVICE"))});
    return status;
}

std::string watchText(DeviceTable devices, const Arguments& arguments) {
    const Json status = fetchStatus(arguments);
    return arguments.has("--json") ? status.dump() + "\n" : statusText(status, devices);
}

/// A restart of the daemon is worth watching too, so after the first report an error is only shown.
std::string watchTextOrError(DeviceTable devices, const Arguments& arguments) {
    try {
        return watchText(devices, arguments);
    } catch (const Error& error) {
        const std::string reason = printable(error.what());
        return (arguments.has("--json") ? Json{{"error", reason}}.dump() : reason) + "\n";
    }
}

[[noreturn]] void watch(DeviceTable devices, const Arguments& arguments) {
    const bool json = arguments.has("--json");
    const bool redraw = !json && ::isatty(STDOUT_FILENO) != 0;
    for (std::string text = watchText(devices, arguments);; text = watchTextOrError(devices, arguments)) {
        if (redraw)
            redrawScreen(text);
        else
            fmt::print("{}{}", text, json ? "" : "\n");
        flushOutput();
        std::this_thread::sleep_for(redraw ? kTerminalInterval : kLogInterval);
    }
}

int runStatus(DeviceTable devices, const Arguments& arguments) {
    if (arguments.has("--watch"))
        watch(devices, arguments);
    const Json status = fetchStatus(arguments);
    if (arguments.has("--json"))
        printJson(status);
    else
        fmt::print("{}", statusText(status));
    return kExitSuccess;
}

} // namespace

Command statusCommand(DeviceTable devices) {
    Parameter device = deviceParameter();
    device.optional = true;
    return {
        .name = "status",
        .summary = "Show nodes, readers, frame rates, drops and errors",
        .description = "Shows every device, or the one named. A stream runs only while it has a reader.",
        .parameters = {device, {.name = "--watch", .help = "Keep showing it until interrupted"}, jsonFlag()},
        .examples = {{"plugbridge status kinect0 --watch", "Watch the frame rate while a program reads."},
                     {"plugbridge status --watch --json", "Print a line of JSON each second."}},
        .run = std::bind_front(runStatus, devices),
    };
}

} // namespace pb::cli
