#include "daemon/devices/trigger/frame_sender.hpp"

#include "base/heartbeat.hpp"
#include "base/thread.hpp"

namespace pb::trigger {
namespace {

constexpr Duration kRefreshInterval = 1s;
constexpr Duration kNoRefresh = 24h;
constexpr int kStripRows = 32;

} // namespace

FrameSender::FrameSender(DisplayLease& stream, BulkPipe& pipe, Signal signal, const Options& options,
                         Fault fault)
    : stream_{stream},
      pipe_{pipe},
      bounds_{signal.mode.bounds()},
      encoder_{std::move(signal.encoder)},
      options_{options},
      fault_{std::move(fault)},
      thread_{startThread("display", [this](const std::stop_token& stop) { run(stop); })} {}

void FrameSender::run(const std::stop_token& stop) {
    const Duration timeout = options_.idleRefresh == IdleRefresh::Off ? kNoRefresh : kRefreshInterval;
    try {
        while (!stop.stop_requested()) {
            heartbeat();
            sendUpdate(Clock::now() >= lastSent_ + timeout);
            pauseHeartbeat();
            stream_.screen().awaitDamage(bounds_, stop, lastSent_ + timeout);
        }
    } catch (const std::exception& error) {
        fault_(error);
    }
}

void FrameSender::sendUpdate(bool idle) {
    // The turn comes first, so that the pixels are the newest. The screen is held only while encoding.
    BulkPipe::Turn turn{pipe_};
    update_.clear();
    bool changed = false;
    stream_.screen().read(bounds_, [&](const Canvas& canvas, const Damage& reported) {
        Damage damage = changes(canvas, reported);
        changed = !damage.empty();
        if (idle && !changed)
            damage.add(nextRefresh());
        if (!damage.empty())
            encoder_->encode(canvas, damage, update_);
    });
    turn.send(update_);
    if (changed)
        stream_.output().countFrame(stream_.screen().takeMergedFrames());
    if (changed || idle)
        lastSent_ = Clock::now();
}

Damage FrameSender::changes(const Canvas& canvas, const Damage& reported) {
    if (!std::exchange(wholeDue_, false))
        return finder_ ? finder_->narrow(canvas, reported) : reported;
    if (options_.compareFrames != CompareFrames::Never)
        finder_.emplace(canvas, options_.compareFrames == CompareFrames::Auto);
    return Damage{bounds_};
}

Rect FrameSender::nextRefresh() {
    if (options_.idleRefresh == IdleRefresh::Frame)
        return bounds_;
    const Rect strip = bounds_.within({0, refreshRow_, bounds_.right, refreshRow_ + kStripRows});
    refreshRow_ = strip.bottom % bounds_.bottom;
    return strip;
}

} // namespace pb::trigger
