#pragma once

#include "daemon/outputs/output.hpp"
#include "daemon/outputs/rate_meter.hpp"

#include <mutex>

namespace pb {

/// A unit's connector, as `status` shows it. Drivers reach it through a DisplayStream. Any thread.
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
    mutable std::mutex mutex_;
    std::string node_;
    std::string error_;
    std::string format_; ///< Empty while dark.
    std::string notice_;
    RateMeter frames_;
    uint64_t merged_ = 0;
};

} // namespace pb
