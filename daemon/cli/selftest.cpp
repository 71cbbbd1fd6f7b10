#include "base/text.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/output_check.hpp"
#include "daemon/cli/selftest_bug_report.hpp"
#include "daemon/cli/selftest_probe.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/progress_bar.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "version.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <poll.h>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

volatile std::sig_atomic_t selfTestInterrupted = 0;

/// The first signal lets the step put its settings back. A question's read ends too.
void finishStepOnSignals() {
    struct sigaction action{};
    action.sa_handler = [](int) { selfTestInterrupted = 1; };
    action.sa_flags = SA_RESETHAND;
    for (const int signal : {SIGINT, SIGTERM, SIGHUP})
        ::sigaction(signal, &action, nullptr);
}

std::string_view nameOf(Verdict verdict) {
    switch (verdict) {
    case Verdict::Skipped: return "skipped";
    case Verdict::Warning: return "warning";
    case Verdict::Failed: return "failed";
    case Verdict::Passed: break;
    }
    return "passed";
}

void checkConnection(Probe& probe) {
    const TimePoint asked = Clock::now();
    const Json unit = probe.status();
    probe.note("status_ms", (Clock::now() - asked) / 1ms);
    if (const std::string error = plainText(unit.at("last_error")); !error.empty())
        probe.note("last_error", error);
}

void printResult(const StepResult& result) {
    Words figures;
    for (const auto& figure : result.measured.items())
        figures.push_back(
            fmt::format("{} {}", joined(splitWords(figure.key(), "_"), " "), plainText(figure.value())));
    fmt::print("{:<9}{:<20}{}\n", nameOf(result.verdict), result.id, printable(joined(figures, ", ")));
    if (!result.message.empty())
        fmt::print("{:<11}{}\n", "", printable(result.message));
    for (const auto& [point, found] : result.answers)
        fmt::print("{:<11}{}: {}\n", "", point, printable(found));
    flushOutput();
}

std::vector<StepResult> runSteps(Probe& probe, const std::vector<SelfTestStep>& steps, bool print) {
    std::vector<StepResult> results;
    ProgressBar progress{steps.size()};
    for (const SelfTestStep& step : steps) {
        progress.show(results.size(), step.id);
        results.push_back(probe.run(step));
        progress.erase();
        if (selfTestInterrupted != 0)
            throw Error{"interrupted", "the settings are as they were"};
        if (print)
            printResult(results.back());
    }
    return results;
}

Json summaryOf(const Json& unit, const std::vector<StepResult>& results) {
    Json summary{{"version", PLUGBRIDGE_VERSION},
                 {"device", unit.at("name")},
                 {"kind", unit.at("kind")},
                 {"ok", std::ranges::count(results, Verdict::Failed, &StepResult::verdict) == 0},
                 {"steps", Json::array()},
                 {"answers", Json::object()}};
    for (const StepResult& result : results) {
        summary["steps"].push_back({{"id", result.id},
                                    {"result", nameOf(result.verdict)},
                                    {"message", printable(result.message)},
                                    {"measured", result.measured}});
        for (const auto& [point, found] : result.answers)
            summary["answers"][point] = printable(found);
    }
    return summary;
}

/// The unit's start-up, which the recording restarts it for.
ByteVector recordStartUp(DaemonClient& daemon, const std::string& unit) {
    constexpr uint32_t kMegabytes = 20;
    constexpr uint32_t kSeconds = 4;
    constexpr int kSilenceMs = 30'000;
    const RecordingSockets sockets = daemon.record(unit, kMegabytes, kSeconds);
    ByteVector recording;
    std::array<uint8_t, 0x10000> chunk{};
    for (pollfd readable{sockets.traffic.get(), POLLIN}; ::poll(&readable, 1, kSilenceMs) > 0;) {
        const ssize_t size = ::read(readable.fd, chunk.data(), chunk.size());
        if (size <= 0)
            break;
        ByteWriter{recording}.bytes(Bytes{chunk}.first(size));
    }
    return recording;
}

std::string versionsOf(const doctor::System& system) {
    std::string text = fmt::format("plugbridge {}\nkernel {}\n", PLUGBRIDGE_VERSION,
                                   system.attribute("/proc/sys/kernel/osrelease"));
    for (const char* module : {"v4l2loopback", "evdi"})
        text += fmt::format("{} {}\n", module, system.attribute(Path{"/sys/module"} / module / "version"));
    return text + system.content("/etc/os-release");
}

ByteVector packReport(DeviceTable devices, const Arguments& arguments, const Json& summary,
                      const std::vector<StepResult>& results) {
    const std::string unit = plainText(summary.at("device"));
    const auto kinds = kindsOf(devices);
    const auto system = doctor::System::running(kinds);
    DaemonClient daemon{arguments};
    const Json status = daemon.status();

    Words serials;
    std::string descriptors;
    for (const Json& device : status.at("devices"))
        serials.push_back(plainText(device.at("serial")));
    for (const doctor::UsbEntry& part : system.usbDevices()) {
        serials.push_back(system.attribute(part.attribute("serial")));
        if (part.row != nullptr)
            descriptors +=
                fmt::format("{} ({}), {} Mbit/s\n{:02x}\n", part.label(), part.id(),
                            system.attribute(part.attribute("speed")),
                            fmt::join(asBytes(system.content(part.attribute("descriptors"))), " "));
    }

    BugReport report{serials};
    const auto addJson = [&](const std::string& name, const Json& value) {
        report.addText(name, value.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
    };
    addJson("selftest.json", summary);
    addJson("status.json", status);
    addJson("settings.json", daemon.settings(unit));
    addJson("doctor.json", doctorReport(devices, arguments));
    report.addText("descriptors.txt", descriptors);
    report.addText("versions.txt", versionsOf(system));
    report.addText("log.txt", serviceLog());
    for (const StepResult& result : results) {
        for (const auto& [name, png] :
             arguments.has("--with-pictures") ? result.pictures : decltype(result.pictures){})
            report.addAsItIs("pictures/" + name, png);
        if (arguments.has("--with-sound") && !result.sound.empty())
            report.addAsItIs(result.id + ".wav", result.sound);
    }
    if (arguments.has("--with-recording"))
        report.addAsItIs("start-up.pcapng", recordStartUp(daemon, unit));
    return report.archive();
}

/// The test takes a minute, so what would stop the saving is looked for first.
void checkReportOptions(const Arguments& arguments) {
    for (const char* extra : {"--with-pictures", "--with-sound", "--with-recording"}) {
        if (arguments.has(extra) && !arguments.has("--report"))
            throw UsageError{fmt::format("{} adds to a report", extra), "add --report FILE"};
    }
    if (arguments.text("--report") == "-" && arguments.has("--json"))
        throw UsageError{"a report needs standard output to itself", "name a file, or leave out --json"};
    if (arguments.has("--report"))
        checkBinaryOutput(arguments.text("--report"),
                          UsageError{"a report is not text", "name a file, or use a pipe"});
}

int runSelfTest(DeviceTable devices, const Arguments& arguments) {
    checkReportOptions(arguments);
    const Json unit = DaemonClient{arguments}.device(arguments.text("DEVICE"));
    std::vector<SelfTestStep> steps{{"connection", checkConnection}};
    for (const DeviceDescriptor* device : devices) {
        if (device->kind.name == plainText(unit.at("kind")) && device->selfTestSteps != nullptr &&
            unit.at("present") == true)
            std::ranges::copy(device->selfTestSteps(), std::back_inserter(steps));
    }
    if (arguments.has("--json") || ::isatty(STDIN_FILENO) == 0)
        std::erase_if(steps, [](const SelfTestStep& step) { return step.needsPerson; });

    finishStepOnSignals();
    const bool print = !arguments.has("--json") && arguments.text("--report") != "-";
    Probe probe{arguments, plainText(unit.at("name")), selfTestInterrupted};
    const std::vector<StepResult> results = runSteps(probe, steps, print);
    const Json summary = summaryOf(unit, results);
    if (arguments.has("--json"))
        printJson(summary);
    if (print)
        fmt::print("\n{} {}.\n", plainText(unit.at("name")),
                   summary.at("ok") == true ? "is well" : "is not well");
    if (arguments.has("--report"))
        replaceFile(arguments.text("--report"), packReport(devices, arguments, summary, results));
    return summary.at("ok") == true ? kExitSuccess : kExitFailure;
}

} // namespace

Command selfTestCommand(DeviceTable devices) {
    return {
        .name = "selftest",
        .summary = "Take a device through all its modes, and judge it",
        .description =
            "Measures rates, losses and delays, checks that the data is plausible, and puts the settings "
            "back. Close the programs that use the device first, and point a camera at a lit room.\n"
            "In a terminal it asks about what only a person can judge. With --json it leaves those steps "
            "out.\n"
            "The exit status is 1 if a step fails. Needs root or the video group.",
        .parameters =
            {deviceParameter(),
             {.name = "--report",
              .help = "Save a .tar.gz for a bug report, with serial numbers masked; - is standard output",
              .value = "FILE",
              .completion = Completion::File},
             {.name = "--with-pictures", .help = "Add the test's pictures to the report"},
             {.name = "--with-sound", .help = "Add the sound that the test recorded"},
             {.name = "--with-recording",
              .help = "Add a recording of the start-up, whose serial numbers are not masked"},
             jsonFlag()},
        .examples = {{"plugbridge selftest kinect0 --report kinect.tar.gz",
                      "Test a Kinect, and save the report."}},
        .run = std::bind_front(runSelfTest, devices),
    };
}

} // namespace pb::cli
