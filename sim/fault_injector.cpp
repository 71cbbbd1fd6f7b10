#include "sim/fault_injector.hpp"

#include <algorithm>

namespace pb::sim {
namespace {

/// The most steps between seeded faults, in the order of UsbTransferType.
constexpr std::array<uint64_t, kTransferTypes.size()> kLongestCalm{400, 20'000, 4'000, 4'000};

size_t laneOf(UsbTransferType type) {
    return static_cast<size_t>(type);
}

} // namespace

void FaultInjector::plan(const Fault& fault) {
    const std::lock_guard lock{mutex_};
    planned_.push_back(fault);
}

void FaultInjector::planFromSeed(uint64_t seed) {
    // A generator for each type, so that the faults do not depend on how the types interleave.
    std::mt19937_64 seeds{seed};
    const std::lock_guard lock{mutex_};
    for (const UsbTransferType type : kTransferTypes) {
        lanes_[laneOf(type)].random.emplace(seeds());
        draw(type);
    }
}

void FaultInjector::draw(UsbTransferType type) {
    Lane& lane = lanes_[laneOf(type)];
    std::minstd_rand& random = *lane.random;
    const FaultKind kind = kFaultKinds[random() % kFaultKinds.size()];
    lane.drawn = Fault{kind, type, lane.steps + 1 + random() % kLongestCalm[laneOf(type)]};
}

void FaultInjector::relent() {
    const std::lock_guard lock{mutex_};
    planned_.clear();
    for (Lane& lane : lanes_)
        lane.drawn.reset();
}

uint64_t FaultInjector::steps(UsbTransferType type) const {
    const std::lock_guard lock{mutex_};
    return lanes_[laneOf(type)].steps;
}

uint64_t FaultInjector::strikes() const {
    const std::lock_guard lock{mutex_};
    return strikes_;
}

std::optional<FaultKind> FaultInjector::takeDue(UsbTransferType type) {
    const Lane& lane = lanes_[laneOf(type)];
    const auto isDue = [&](const Fault& fault) {
        return fault.type == type && fault.firstStep <= lane.steps && lane.steps <= fault.lastStep;
    };
    if (lane.drawn && isDue(*lane.drawn)) {
        const FaultKind kind = lane.drawn->kind;
        draw(type);
        return kind;
    }
    const auto planned = std::ranges::find_if(planned_, isDue);
    return planned == planned_.end() ? std::nullopt : std::optional{planned->kind};
}

std::optional<Fault> FaultInjector::step(UsbTransferType type) {
    std::unique_lock lock{mutex_};
    const uint64_t number = ++lanes_[laneOf(type)].steps;
    const auto kind = takeDue(type);
    if (!kind)
        return std::nullopt;

    ++strikes_;
    if (kind == FaultKind::Silence)
        silentUntil_ = Clock::now() + timing_.silence;
    if (kind == FaultKind::Unplug) {
        unplugged_ = true;
        pulled_.notify_all();
    }
    lock.unlock();
    const Fault fault{*kind, type, number};
    journal_->event("fault " + describe(fault));
    return fault;
}

bool FaultInjector::unplugged() const {
    const std::lock_guard lock{mutex_};
    return unplugged_;
}

TimePoint FaultInjector::silentUntil() const {
    const std::lock_guard lock{mutex_};
    return silentUntil_;
}

bool FaultInjector::awaitUnplug(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    return pulled_.wait(lock, stop, [this] { return unplugged_; }) && !stop.stop_requested();
}

void FaultInjector::replug() {
    const std::lock_guard lock{mutex_};
    unplugged_ = false;
}

} // namespace pb::sim
