#pragma once

#include "base/event_loop.hpp"

#include <atomic>

namespace pb {

class Witness;

/// Whether a driver should run a stream. It starts false and changes on the driver's loop alone, so that a
/// replay can give the same changes in the same order. Made and destroyed there; otherwise any thread.
class Demand : Pinned {
public:
    /// `changed` runs on `loop` after each change, and once at the start. `witness` may be null.
    Demand(EventLoop& loop, Witness* witness, std::string stream, const std::atomic<bool>& hasReader,
           Task changed);
    ~Demand();

    const std::string& stream() const { return stream_; }
    bool wanted() const { return wanted_; }
    bool hasReader() const { return hasReader_; }

    void followReaders();
    /// For the witness that adopted it. `token` is held until the driver has dealt with the change.
    void dictate(bool wanted, std::shared_ptr<void> token);

private:
    void change(bool wanted);

    Witness* const witness_;
    const std::string stream_;
    const std::atomic<bool>& hasReader_;
    const Task changed_;
    std::atomic<bool> wanted_ = false;
    TaskScope tasks_;
    bool dictated_ = false;
};

} // namespace pb
