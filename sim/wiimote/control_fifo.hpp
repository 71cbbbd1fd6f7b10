#pragma once

#include "base/event_loop.hpp"
#include "base/files.hpp"

#include <thread>

namespace pb::sim {

/// Reads the lines that any program writes to a FIFO, on a thread of its own.
class ControlFifo : Pinned {
public:
    /// Makes the FIFO if need be. What `obey` throws is logged.
    ControlFifo(const Path& path, std::function<void(const std::string& line)> obey);
    ~ControlFifo();

private:
    void read();

    const std::function<void(const std::string&)> obey_;
    UniqueFd fifo_;
    std::string line_;
    EventLoop loop_;
    EventLoop::Source watch_;
    std::jthread thread_;
};

} // namespace pb::sim
