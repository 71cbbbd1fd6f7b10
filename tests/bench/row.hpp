#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace pb::bench {

/// What each side sends to a device for a frame.
struct UsbBytes {
    size_t ours = 0;
    size_t peers = 0;
};

/// One frame's work, done by us and by a peer. Each returns the frame that it made.
struct Row {
    std::string name;
    std::string peer;
    std::function<Bytes()> runOurs;
    std::function<Bytes()> runPeer;
    /// Whether the two made the same picture. A row that disagrees is not timed.
    std::function<bool(Bytes ours, Bytes peers)> agree;
    /// Readies the input before each round, outside the timing.
    std::function<void()> prepare = [] {};
    /// Where frames differ in cost, a run does several, and the figures are their mean.
    size_t framesPerRound = 1;
    std::optional<UsbBytes> usbBytes;
    /// Where a run streams for seconds on several threads: what a frame cost us and the peer in the last
    /// runs.
    std::function<std::pair<Duration, Duration>()> lastCosts;
};

/// Sets a row up. Only one exists at a time.
using RowMaker = Row (*)();

Row kinectWholeRow();

// One for each device, in the file of its name.
std::vector<RowMaker> kinectRows();
std::vector<RowMaker> cubeEyeRows();
std::vector<RowMaker> triggerRows();

/// One of the Kinect's.
Row cutoutRow();

} // namespace pb::bench
