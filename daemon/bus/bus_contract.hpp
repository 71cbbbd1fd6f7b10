#pragma once

#include "base/clock.hpp"

// What the daemon and its clients agree on. docs/dbus.md describes the interface.
namespace pb {

constexpr const char* kBusName = "org.plugbridge.Daemon1";
constexpr const char* kBusPath = "/org/plugbridge/Daemon1";
constexpr const char* kBusInterface = "org.plugbridge.Daemon1";
constexpr const char* kNoSuchDeviceError = "org.plugbridge.Error.NoSuchDevice";

constexpr unsigned kMostSkippedFrames = 300;

/// Time for the stream to start, and for the skipped frames at a slow rate.
constexpr Duration snapshotDeadline(unsigned skip) {
    return 15s + skip * 250ms;
}

} // namespace pb
