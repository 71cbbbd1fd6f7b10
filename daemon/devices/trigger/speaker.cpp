#include "daemon/devices/trigger/speaker.hpp"

#include "decoders/trigger/trigger6_blocks.hpp"

#include <thread>

namespace pb::trigger {
namespace {

constexpr AudioFormat kFormat{.bits = 16, .channels = 2, .rate = 48'000};
constexpr auto kBlockTime = 10ms;
constexpr size_t kBlockFrames = 480;
constexpr std::array<uint8_t, kBlockFrames * 2 * sizeof(int16_t)> kSilence{};
/// Outlasts the longest JPEG that sound can be queued behind on USB 2.
constexpr auto kLead = 90ms;
/// Silence after the end, as a ring that runs dry plays its old content again.
constexpr auto kTail = 200ms;
/// The ring holds 680 ms, which a burst of blocks must not overrun.
constexpr auto kMostAhead = 400ms;

} // namespace

Speaker::Speaker(DriverContext& context, Unit& unit, BulkPipe& pipe, std::function<void(bool)> switchEngine,
                 Fault fault)
    : loop_{context.loop()}, pipe_{pipe}, switchEngine_{std::move(switchEngine)}, fault_{std::move(fault)} {
    stream_.emplace(
        context, unit, "audio", kFormat, kBlockFrames, [this](Bytes block) { play(block); },
        [this] { followDemand(); });
}

Speaker::~Speaker() {
    stream_.reset();
    try {
        const MutexLock lock{mutex_};
        stop();
    } catch (const UsbError&) {
        // The adapter has gone or is stuck, and the next driver stops the engine first.
    }
}

void Speaker::play(Bytes block) {
    const MutexLock lock{mutex_};
    if (failed_)
        return;
    try {
        if (state_ == State::Stopped) {
            switchEngine_(true);
            runsOutAt_ = Clock::now();
            sendSilenceUntil(runsOutAt_ + kLead);
        }
        state_ = State::Playing;
        send(block);
    } catch (const UsbError& error) {
        failed_ = true;
        fault_(error);
    }
}

void Speaker::followDemand() {
    if (stream_->wanted())
        return;
    const MutexLock lock{mutex_};
    if (state_ != State::Playing)
        return;
    state_ = State::Finishing;
    sendSilenceUntil(Clock::now() + kLead + kTail);
    stopTimer_ = loop_.after(kLead + kTail / 2, [this] { stopIfFinished(); });
}

void Speaker::stopIfFinished() {
    const MutexLock lock{mutex_};
    if (state_ == State::Finishing)
        stop();
}

void Speaker::send(Bytes block) {
    std::this_thread::sleep_until(runsOutAt_ - kMostAhead);
    Slot& slot = slots_[nextSlot_++ % slots_.size()];
    pipe_.await(slot.ticket);
    slot.update.clear();
    t6::addSound(slot.update, block);
    slot.ticket = pipe_.submitBetweenBlocks(slot.update.block(0));
    runsOutAt_ += kBlockTime;
}

void Speaker::sendSilenceUntil(TimePoint end) {
    runsOutAt_ = std::max(runsOutAt_, end - kLead - kTail);
    while (runsOutAt_ < end)
        send(kSilence);
}

void Speaker::stop() {
    for (const Slot& slot : slots_)
        pipe_.await(slot.ticket);
    if (std::exchange(state_, State::Stopped) != State::Stopped)
        switchEngine_(false);
}

} // namespace pb::trigger
