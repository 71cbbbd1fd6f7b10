#include "daemon/devices/trigger/commands.hpp"

#include <fmt/core.h>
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

} // namespace

void checkDisplayAdapters(const System& system, Findings& findings) {
    const std::vector<UsbEntry> adapters = system.usbDevicesOf("trigger");
    if (!adapters.empty())
        checkCardMaker(system, findings);
    for (const UsbEntry& adapter : adapters) {
        // On USB 2 it works, with smaller modes and fewer frames.
        const bool works =
            leadingNumber(system.attribute(adapter.attribute("speed"))) >= kSlowestAdapterMegabits;
        checkSpeed(system, adapter, kBestAdapterMegabits, works ? Severity::Warning : Severity::Problem,
                   findings);
    }
}

} // namespace pb::cli::doctor
