#pragma once

#include "base/mutex.hpp"
#include "daemon/core/output.hpp"
#include "daemon/core/outputs/rate_meter.hpp"

namespace pb {

/// A unit's connector, as `status` shows it. Drivers reach it through a DisplayLease. Any thread.
class DisplayOutput : public Output {
public:
    explicit DisplayOutput(std::string name) : name_{std::move(name)} {}

    StreamStatus status() const override;

    /// `error` says why there is no node, or why the monitor could not be connected to it.
    void setNode(std::string node, std::string error);
    void showing(std::string format);
    void dark(std::string notice);
    void countFrame(uint64_t merged);

private:
    const std::string name_;
    mutable Mutex mutex_;
    std::string node_ PB_GUARDED_BY(mutex_);
    std::string error_ PB_GUARDED_BY(mutex_);
    std::string format_ PB_GUARDED_BY(mutex_); ///< Empty while dark.
    std::string notice_ PB_GUARDED_BY(mutex_);
    RateMeter frames_ PB_GUARDED_BY(mutex_);
    uint64_t merged_ PB_GUARDED_BY(mutex_) = 0;
};

} // namespace pb
