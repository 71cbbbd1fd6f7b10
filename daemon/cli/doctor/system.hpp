#pragma once

#include "daemon/bus/access.hpp"
#include "daemon/core/device_kind.hpp"
#include "daemon/settings/settings_files.hpp"

#include <nlohmann/json_fwd.hpp>

namespace pb::cli::doctor {

/// A device on the USB bus, as sysfs shows it.
struct UsbEntry {
    std::string port; ///< "1-2.3".
    std::string hub;  ///< "1-2", or "usb1" at the root.
    uint16_t vendor = 0;
    uint16_t product = 0;
    const PartMatch* row = nullptr; ///< Null unless it is in the device table.

    Path attribute(std::string_view name) const;
    /// "045e:02ae".
    std::string id() const;
    /// For people: "the Kinect camera at port 1-2.3".
    std::string label() const;
};

/// The machine under examination. Paths are as the user knows them, and are looked up below `root`.
struct System {
    Path root = "/";
    DeviceKinds kinds;
    Caller user;
    std::shared_ptr<const nlohmann::json> daemonStatus; ///< Null if the daemon does not answer.

    /// This machine and this process's user, without the daemon's status.
    static System running(DeviceKinds kinds);

    Path locate(const Path& path) const { return root / path.relative_path(); }
    bool exists(const Path& path) const;
    /// A short file of /sys or /proc, trimmed. Empty if it cannot be read.
    std::string attribute(const Path& path) const { return readAttribute(locate(path)); }
    /// Empty if it cannot be read.
    std::string content(const Path& path) const;
    /// The names in a folder, sorted.
    Words list(const Path& folder) const;
    /// The fields of a line of /etc/passwd or /etc/group. Empty if there is none for `name`.
    Words account(const Path& database, std::string_view name) const;

    /// Where the daemon leaves a device alone. usbDevices() passes over those.
    Words disabledPorts() const;
    std::vector<UsbEntry> usbDevices() const;
    /// `kind` is the name of a DeviceKind.
    std::vector<UsbEntry> usbDevicesOf(std::string_view kind) const;
    /// Whether a device of the table is plugged in, or known to the daemon.
    bool hasDevice() const;
};

/// 0 if `text` does not start with one.
unsigned leadingNumber(std::string_view text, int base = 10);

} // namespace pb::cli::doctor
