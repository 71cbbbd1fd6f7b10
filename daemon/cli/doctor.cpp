#include "base/text.hpp"
#include "daemon/cli/client.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/text/json_output.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

using namespace doctor;
using Json = nlohmann::json;

void askDaemon(const Arguments& arguments, System& system) {
    try {
        system.daemonStatus = std::make_shared<const Json>(DaemonClient{arguments}.status());
    } catch (const Error&) {
        system.daemonStatus = nullptr; // checkDaemon() decides whether that matters.
    }
}

std::string_view nameOf(Severity severity) {
    return severity == Severity::Problem ? "problem" : "warning";
}

void printFindings(const Check& check, const Findings& findings) {
    if (findings.empty())
        fmt::print("{:<9}{}\n", "ok", check.title);
    for (const Finding& finding : findings)
        fmt::print("{:<9}{}: {}\n{:<9}{}\n", nameOf(finding.severity), check.title,
                   printable(finding.message), "  cure:", printable(finding.cure));
}

/// `each` hears of every check as it ends.
Json examine(DeviceTable devices, const Arguments& arguments, void (*each)(const Check&, const Findings&)) {
    const std::vector<const DeviceKind*> kinds = kindsOf(devices);
    System system = System::running(kinds);
    askDaemon(arguments, system);

    Json reported = Json::array();
    bool healthy = true;
    for (const Check& check : doctorChecks(devices)) {
        Findings findings;
        check.run(system, findings);
        for (const Finding& finding : findings) {
            healthy = healthy && finding.severity != Severity::Problem;
            reported.push_back({{"id", finding.id},
                                {"severity", nameOf(finding.severity)},
                                {"message", printable(finding.message)},
                                {"cure", printable(finding.cure)}});
        }
        if (each != nullptr)
            each(check, findings);
    }
    return {{"ok", healthy}, {"findings", reported}};
}

int runDoctor(DeviceTable devices, const Arguments& arguments) {
    const Json report = examine(devices, arguments, arguments.has("--json") ? nullptr : printFindings);
    if (arguments.has("--json"))
        printJson(report);
    return report.at("ok") == true ? kExitSuccess : kExitFailure;
}

} // namespace

std::vector<Check> doctorChecks(DeviceTable devices) {
    std::vector<Check> checks{{"kernel modules", checkModules},
                              {"module options", checkModuleOptions},
                              {"permissions", checkPermissions},
                              {"USB autosuspend", checkAutosuspend}};
    for (const DeviceDescriptor* device : devices) {
        if (device->doctor.run != nullptr)
            checks.push_back(device->doctor);
    }
    checks.insert(checks.end(), {{"settings", checkSettings}, {"daemon", checkDaemon}});
    return checks;
}

Json doctorReport(DeviceTable devices, const Arguments& arguments) {
    return examine(devices, arguments, nullptr);
}

Command doctorCommand(DeviceTable devices) {
    return {
        .name = "doctor",
        .summary = "Find what stops a device from working",
        .description =
            "Checks kernel modules and their options, permissions, USB power and speed, firmware, the "
            "settings and the daemon, and prints the cure for each finding. It changes nothing, and "
            "needs neither root nor the daemon.\n"
            "The exit status is 1 if it finds a problem. Warnings alone leave it 0.",
        .parameters = {jsonFlag()},
        .run = std::bind_front(runDoctor, devices),
    };
}

} // namespace pb::cli
