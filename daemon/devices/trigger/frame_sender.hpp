#pragma once

#include "daemon/core/outputs/display_lease.hpp"
#include "daemon/devices/trigger/chip.hpp"
#include "daemon/devices/trigger/settings.hpp"
#include "decoders/trigger/change_finder.hpp"

#include <thread>

namespace pb::trigger {

/// Carries a screen to one lit output: the whole picture, and then its damage, as fast as USB takes it.
/// Destroying it waits for the update that is under way, which is never cut short.
class FrameSender : Pinned {
public:
    struct Options {
        IdleRefresh idleRefresh = IdleRefresh::Off;
        CompareFrames compareFrames = CompareFrames::Auto;
    };

    FrameSender(DisplayLease& stream, BulkPipe& pipe, Signal signal, const Options& options, Fault fault);

private:
    void run(const std::stop_token& stop);
    void sendUpdate(bool idle);
    Damage changes(const Canvas& canvas, const Damage& reported);
    Rect nextRefresh();

    DisplayLease& stream_;
    BulkPipe& pipe_;
    const Rect bounds_;
    const std::unique_ptr<Encoder> encoder_;
    const Options options_;
    const Fault fault_;

    bool wholeDue_ = true;
    std::optional<ChangeFinder> finder_;
    int refreshRow_ = 0;
    TimePoint lastSent_ = Clock::now();
    Update update_;
    std::jthread thread_;
};

} // namespace pb::trigger
