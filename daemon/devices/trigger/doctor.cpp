#include "daemon/cli/text/json_output.hpp"
#include "daemon/core/outputs/display_notices.hpp"
#include "daemon/devices/trigger/commands.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/stat.h>

namespace pb::cli::doctor {
namespace {

constexpr unsigned kSlowestAdapterMegabits = 480;
constexpr unsigned kBestAdapterMegabits = 5000;
constexpr const char* kCardMaker = "/sys/devices/evdi/add";

void checkCardMaker(const System& system, Findings& findings) {
    constexpr size_t kUserIdField = 2;
    const Words user = system.account("/etc/passwd", "plugbridge");
    struct stat status{};
    if (user.size() > kUserIdField && ::stat(system.locate(kCardMaker).c_str(), &status) == 0 &&
        status.st_uid != leadingNumber(user[kUserIdField]))
        findings.push_back({.id = "evdi-permissions",
                            .message = "the daemon may not add evdi cards, which monitors need",
                            .cure = fmt::format("sudo chown plugbridge {}", kCardMaker)});
}

/// An evdi card outlasts its adapter, until the next reboot.
void checkSway(const System& system, bool hasAdapter, Findings& findings) {
    const bool hasCard = leadingNumber(system.attribute("/sys/devices/evdi/count")) > 0;
    const bool installed = system.exists("/usr/bin/sway") || system.exists("/usr/local/bin/sway");
    const auto hasFlag = [&](const std::string& process) {
        const Path folder = Path{"/proc"} / process;
        return leadingNumber(process) > 0 && system.attribute(folder / "comm") == "sway" &&
               system.content(folder / "cmdline").find("--unsupported-gpu") != std::string::npos;
    };
    if (installed && (hasAdapter || hasCard) && std::ranges::none_of(system.list("/proc"), hasFlag))
        findings.push_back({.id = "sway-refuses-evdi",
                            .severity = Severity::Warning,
                            .message = "sway refuses to start once a display adapter has been plugged in",
                            .cure = "start it as `sway --unsupported-gpu`"});
}

struct DarkMonitor {
    std::string_view notice;
    const char* id;
    Severity severity;
    const char* cure; ///< Unless the notice has its own.
};

constexpr auto kDarkMonitors = std::to_array<DarkMonitor>({
    {display_notice::kNeverOn, "monitor-unused", Severity::Warning,
     "turn it on in the desktop's display settings; "
     "under Xorg: xrandr --setprovideroutputsource 1 0 && xrandr --auto"},
    {display_notice::kNeverDrawn, "monitor-not-drawn", Severity::Problem,
     "move a window onto it, or turn it off and on in the desktop's display settings"},
    {display_notice::kUnreadable, "monitor-unreadable", Severity::Problem, ""},
    {display_notice::kBadMode, "monitor-mode", Severity::Problem, ""},
});

void checkMonitors(const nlohmann::json& device, Findings& findings) {
    for (const nlohmann::json& stream : device.at("streams")) {
        const std::string notice = plainText(stream.at("notice"));
        const auto dark = std::ranges::find_if(
            kDarkMonitors, [&](const DarkMonitor& each) { return notice.starts_with(each.notice); });
        if (dark == kDarkMonitors.end())
            continue;
        const size_t split = notice.find("; ");
        findings.push_back({.id = dark->id,
                            .severity = dark->severity,
                            .message = fmt::format("{}-{}: {}", plainText(device.at("name")),
                                                   plainText(stream.at("name")), notice.substr(0, split)),
                            .cure = split == std::string::npos ? dark->cure : notice.substr(split + 2)});
    }
}

} // namespace

void checkDisplayAdapters(const System& system, Findings& findings) {
    const std::vector<UsbEntry> adapters = system.usbDevicesOf("trigger");
    if (!adapters.empty())
        checkCardMaker(system, findings);
    checkSway(system, !adapters.empty(), findings);
    if (system.daemonStatus) {
        for (const nlohmann::json& device : system.daemonStatus->at("devices"))
            checkMonitors(device, findings);
    }
    for (const UsbEntry& adapter : adapters) {
        // On USB 2 it works, with smaller modes and fewer frames.
        const bool works =
            leadingNumber(system.attribute(adapter.attribute("speed"))) >= kSlowestAdapterMegabits;
        checkSpeed(system, adapter, kBestAdapterMegabits, works ? Severity::Warning : Severity::Problem,
                   findings);
    }
}

} // namespace pb::cli::doctor
