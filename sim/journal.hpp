#pragma once

#include "base/ownership.hpp"

#include <functional>
#include <mutex>
#include <string>
#include <vector>

namespace pb::sim {

/// Where models say what happens to them. Any thread.
class Journal : Pinned {
public:
    /// Gets one line at a time, on a model's thread. It must not call into a model or the journal.
    using Listener = std::function<void(const std::string& line)>;

    explicit Journal(Listener listener = {}) : listener_{std::move(listener)} {}

    /// A change of state, such as "projector on".
    void event(const std::string& line);
    /// Something that would wedge or damage a real device. The listener gets "violation: WHAT".
    void violation(const std::string& what);

    /// The earliest violations.
    std::vector<std::string> violations() const;

private:
    const Listener listener_;
    mutable std::mutex mutex_;
    std::vector<std::string> violations_;
};

} // namespace pb::sim
