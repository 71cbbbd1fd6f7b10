#include "daemon/cli/doctor/checks.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>

namespace pb::cli::doctor {
namespace {

constexpr std::array kRuleFolders{"/etc/udev/rules.d", "/usr/local/lib/udev/rules.d", "/usr/lib/udev/rules.d",
                                  "/lib/udev/rules.d"};
constexpr const char* kStateFolder = "/var/lib/plugbridge";
constexpr size_t kIdField = 2; ///< In /etc/passwd and /etc/group.

std::optional<unsigned> idOf(const System& system, const Path& database, std::string_view name) {
    const Words fields = system.account(database, name);
    if (fields.size() <= kIdField)
        return std::nullopt;
    return leadingNumber(fields[kIdField]);
}

bool isOwnedByAnother(const System& system, const Path& path, uid_t user) {
    struct stat status{};
    return ::stat(system.locate(path).c_str(), &status) == 0 && status.st_uid != user;
}

void checkOwnGroups(const System& system, Findings& findings) {
    const AccessPolicy policy{.videoGroup = idOf(system, "/etc/group", "video")};
    if (!policy.trusts(system.user))
        findings.push_back({.id = "not-in-video-group",
                            .severity = Severity::Warning,
                            .message =
                                "this login is not in the video group, which `set` and `snapshot` need, "
                                "and cameras too unless you sit at the machine. Log in again after this",
                            .cure = "sudo usermod -aG video $USER"});
}

void checkUsbNodes(const System& system, uid_t daemonUser, Findings& findings) {
    for (const UsbEntry& device : system.usbDevices()) {
        if (device.row == nullptr || device.row->subsystem != Subsystem::Usb)
            continue;
        const std::string node = fmt::format("/dev/bus/usb/{:03}/{:03}",
                                             leadingNumber(system.attribute(device.attribute("busnum"))),
                                             leadingNumber(system.attribute(device.attribute("devnum"))));
        if (isOwnedByAnother(system, node, daemonUser))
            findings.push_back(
                {.id = "device-permissions",
                 .message = fmt::format("{} ({}) does not belong to the daemon's user", device.label(), node),
                 .cure = fmt::format("sudo udevadm control --reload && sudo udevadm trigger {}", node)});
    }
}

} // namespace

void checkPermissions(const System& system, Findings& findings) {
    checkOwnGroups(system, findings);

    const auto hasRules = [&](const Path& folder) { return system.exists(folder / "71-plugbridge.rules"); };
    if (std::ranges::none_of(kRuleFolders, hasRules)) {
        findings.push_back(
            {.id = "udev-rules-missing",
             .message = "the udev rules that start the daemon and give it access are not installed",
             .cure = kInstallCure});
        return;
    }
    const auto daemonUser = idOf(system, "/etc/passwd", "plugbridge");
    if (!daemonUser) {
        findings.push_back({.id = "daemon-user-missing",
                            .message = "the user plugbridge, which the daemon runs as, does not exist",
                            .cure = "sudo systemd-sysusers plugbridge.conf"});
        return;
    }
    checkUsbNodes(system, *daemonUser, findings);
    if (isOwnedByAnother(system, kStateFolder, *daemonUser))
        findings.push_back({.id = "state-permissions",
                            .severity = Severity::Warning,
                            .message = fmt::format("the daemon cannot store anything in {}", kStateFolder),
                            .cure = fmt::format("sudo chown -R plugbridge: {}", kStateFolder)});
}

} // namespace pb::cli::doctor
