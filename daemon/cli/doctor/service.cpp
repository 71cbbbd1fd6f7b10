#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/text/json_output.hpp"
#include "daemon/settings/settings_layers.hpp"
#include "daemon/settings/unit_numbers.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli::doctor {
namespace {

using Json = nlohmann::json;

/// The daemon's messages read "cause; cure".
Finding fromMessage(std::string id, const std::string& message) {
    constexpr std::string_view kSeparator = "; ";
    const size_t split = message.find(kSeparator);
    return {.id = std::move(id),
            .message = message.substr(0, split),
            .cure = split == std::string::npos ? "journalctl -u plugbridge"
                                               : message.substr(split + kSeparator.size())};
}

void checkStreams(const Json& device, Findings& findings) {
    if (const Json details = device.value("details", Json::object()); details.contains("video_warning")) {
        findings.push_back(fromMessage("video-degraded", plainText(details.at("video_warning"))));
        findings.back().severity = Severity::Warning;
    }
    for (const Json& stream : device.at("streams")) {
        const std::string notice = plainText(stream.at("notice"));
        if (!plainText(stream.at("node")).empty() || notice.empty())
            continue;
        findings.push_back(
            fromMessage("stream-unpublished", fmt::format("{}-{}: {}", plainText(device.at("name")),
                                                          plainText(stream.at("name")), notice)));
        return; // The device's other streams have the same reason.
    }
}

void checkLateness(const Json& device, const std::string& priority, Findings& findings) {
    const Json counters = device.value("counters", Json::object());
    const auto overruns = counters.value("usb_overruns", uint64_t{0});
    if (overruns == 0)
        return;
    findings.push_back(
        {.id = "daemon-late",
         .severity = Severity::Warning,
         .message =
             fmt::format("plugbridged came too late for {}'s packets {} times, by up to {} ms. That is this "
                         "machine, and not the USB link",
                         plainText(device.at("name")), overruns,
                         counters.value("usb_worst_lateness_us", uint64_t{0}) / 1000),
         .cure = priority == "real-time"
                     ? "look for what stops the whole machine: swapping, or a virtual machine's busy host"
                     : "lighten the load, or run plugbridged as its service, which has real-time priority"});
}

void checkStatus(const Json& status, Findings& findings) {
    for (const Json& problem : status.at("problems")) {
        const std::string message =
            fmt::format("{} at port {}: {}", plainText(problem.at("kind")), plainText(problem.at("port")),
                        plainText(problem.at("error")));
        findings.push_back(fromMessage("device-failed", message));
    }
    for (const Json& device : status.at("devices")) {
        if (!device.at("present").get<bool>())
            continue;
        checkStreams(device, findings);
        checkLateness(device, status.value("priority", ""), findings);
    }
}

} // namespace

void checkSettings(const System& system, Findings& findings) {
    const Path stateFolder = "/var/lib/plugbridge";
    const SettingsSchema schema = schemaOf(system.kinds);
    const auto layers =
        SettingsLayers::peek(system.locate("/etc/plugbridge"), system.locate(stateFolder), schema);
    for (const std::string& problem : layers.problems(schema, numberedUnits(system.locate(stateFolder)))) {
        findings.push_back(fromMessage("settings-invalid", problem));
        if (!problem.starts_with(layers.savedPath.string()))
            findings.back().cure += " (then `sudo systemctl reload plugbridge`)";
    }

    for (const std::string& name : system.list(stateFolder)) {
        if (name.find(".corrupt") == std::string::npos)
            continue;
        const std::string file = (stateFolder / name).string();
        findings.push_back({.id = "state-corrupt",
                            .severity = Severity::Warning,
                            .message = fmt::format("{} was set aside, so what it held is not in use", file),
                            .cure = "sudo rm " + shellWord(file)});
    }
}

void checkDaemon(const System& system, Findings& findings) {
    if (system.daemonStatus)
        checkStatus(*system.daemonStatus, findings);
    const Words disabled = system.disabledPorts();
    if (!disabled.empty())
        findings.push_back(
            {.id = "device-disabled",
             .severity = Severity::Warning,
             .message = "the settings say to leave alone what is at port " + joined(disabled, ", "),
             .cure = "to use it, take out `enabled = false` (then `sudo systemctl reload plugbridge`)"});
    else if (!system.hasDevice())
        findings.push_back(
            {.id = "no-device",
             .severity = Severity::Warning,
             .message = "no supported device is plugged in",
             .cure = "check the cable and the power supply; `lsusb` shows what the kernel sees"});
    else if (!system.daemonStatus)
        findings.push_back({.id = "daemon-not-running",
                            .message = "a device is plugged in, but plugbridged does not answer",
                            .cure = "sudo systemctl restart plugbridge || journalctl -u plugbridge"});
}

} // namespace pb::cli::doctor
