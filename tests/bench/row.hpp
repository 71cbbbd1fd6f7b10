#pragma once

#include "base/bytes.hpp"

#include <functional>
#include <memory>
#include <string>

namespace pb::bench {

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
};

/// Sets a row up. Only one exists at a time.
using RowMaker = Row (*)();

// One for each device, in the file of its name.
std::vector<RowMaker> kinectRows();
std::vector<RowMaker> cubeEyeRows();
std::vector<RowMaker> triggerRows();

} // namespace pb::bench
