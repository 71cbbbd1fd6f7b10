#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"

#include <string>
#include <vector>

// BlueZ scans with the general inquiry, which many clones ignore, and its D-Bus interface offers no other.
// The kernel lets any user make the limited one.
namespace pb::wiimote {

/// Whether a Bluetooth class of device is a joystick's or a gamepad's, as a remote's is.
constexpr bool isPadClass(unsigned deviceClass) {
    const unsigned kind = deviceClass & 0x1f3c;
    return kind == 0x0504 || kind == 0x0508;
}

/// The addresses of the pads that an HCI event packet reports, if it is an inquiry's result.
std::vector<std::string> padsInHciEvent(Bytes event);
/// The addresses of the pads that answer within about 4 s. Throws an Error.
std::vector<std::string> inquireLimited(unsigned adapterNumber);

/// Links to a device's service records. While that lasts, BlueZ knows the device and its name, as if it
/// had found it. Empty if the device does not answer.
UniqueFd introduceToBluez(const std::string& adapterAddress, const std::string& address);

} // namespace pb::wiimote
