#include "daemon/drivers/trigger/monitor_watch.hpp"

namespace pb::trigger {
namespace {

constexpr auto kReadingInterval = 300ms;
constexpr int kEqualReadings = 3;
constexpr int kReadingsWithoutEdid = 8; ///< Two seconds.
constexpr auto kPollInterval = 2s;

} // namespace

MonitorWatch::MonitorWatch(EventLoop& loop, Chip& chip, const Connector& connector, Settled settled)
    : loop_{loop}, chip_{chip}, connector_{connector}, settled_{std::move(settled)} {}

void MonitorWatch::examine() {
    Reading reading = read();
    equalReadings_ = reading == candidate_ ? equalReadings_ + 1 : 1;
    disturbed_ = disturbed_ || reading != current_;
    candidate_ = std::move(reading);
    if (equalReadings_ >= readingsNeeded())
        settle();
    else
        timer_ = loop_.after(kReadingInterval, [this] { examine(); });
}

MonitorWatch::Reading MonitorWatch::read() {
    pin_ = chip_.hotplugPin(connector_.output);
    // At the start too, as the last driver left the output off.
    const bool mayBeAsleep = !lit_ && (!current_ || current_->present);
    if (!pin_ && !assumed_ && connector_.announcesMonitor && !mayBeAsleep)
        return {};
    auto edid = Edid::read([this](unsigned block) { return chip_.readEdidBlock(connector_.output, block); });
    return {pin_ || assumed_ || edid.has_value(), std::move(edid)};
}

int MonitorWatch::readingsNeeded() const {
    if (!disturbed_)
        return connector_.announcesMonitor ? kEqualReadings : 1;
    if (candidate_.present && !candidate_.edid)
        return kReadingsWithoutEdid;
    return current_ ? kEqualReadings : 1;
}

void MonitorWatch::settle() {
    equalReadings_ = 0;
    if (current_ && current_->present && candidate_.present && candidate_ != current_) {
        // Desktops notice a swap only if they see the connector empty in between.
        current_ = Reading{};
        settled_(std::nullopt);
        examine();
        return;
    }
    current_ = candidate_;
    timer_ = connector_.announcesMonitor ? nullptr : loop_.every(kPollInterval, [this] { poll(); });
    if (std::exchange(disturbed_, false))
        settled_(candidate_.present ? std::optional{candidate_.edid.value_or(Edid::stock())} : std::nullopt);
}

void MonitorWatch::poll() {
    // Reading the EDID holds up the picture, so while that moves, a pin that stays high is believed.
    const uint64_t sent = chip_.pipe().bytesSent();
    const bool still = std::exchange(sentAtLastPoll_, sent) == sent;
    if (still || !pin_ || !chip_.hotplugPin(connector_.output))
        examine();
}

} // namespace pb::trigger
