#include "daemon/devices/trigger/monitor_watch.hpp"

namespace pb::trigger {
namespace {

constexpr auto kReadingInterval = 300ms;
constexpr int kEqualReadings = 3;
constexpr int kReadingsOfBadEdid = 8; ///< Two seconds.
constexpr auto kPollInterval = 2s;

} // namespace

MonitorWatch::MonitorWatch(EventLoop& loop, Chip& chip, const Connector& connector, Settled settled)
    : loop_{loop}, chip_{chip}, connector_{connector}, settled_{std::move(settled)} {}

void MonitorWatch::examine() {
    Reading reading = read();
    equalReadings_ = reading == candidate_ ? equalReadings_ + 1 : 1;
    // Unannounced, one odd reading is a garbled reply rather than a replug.
    if (reading != current_ && (connector_.announcesMonitor || equalReadings_ > 1))
        disturbed_ = true;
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
    if (candidate_ == current_)
        return connector_.announcesMonitor || disturbed_ ? kEqualReadings : 1;
    if (candidate_.present && !(candidate_.edid && candidate_.edid->whole()))
        return kReadingsOfBadEdid;
    return current_ ? kEqualReadings : 1;
}

void MonitorWatch::settle() {
    equalReadings_ = 0;
    timer_ = loop_.every(kPollInterval, [this] { poll(); });
    const bool changed = std::exchange(current_, candidate_) != candidate_;
    if (std::exchange(disturbed_, false) || changed)
        settled_(candidate_.present ? std::optional{candidate_.edid.value_or(Edid::stock())} : std::nullopt);
}

void MonitorWatch::poll() {
    if (connector_.announcesMonitor) {
        // In case the announcement was lost.
        if (chip_.hotplugPin(connector_.output) != pin_)
            examine();
        return;
    }
    // Reading the EDID holds up the picture, so while that moves, a pin that stays high is believed.
    const uint64_t sent = chip_.pipe().bytesSent();
    const bool still = std::exchange(sentAtLastPoll_, sent) == sent;
    if (still || !pin_ || !chip_.hotplugPin(connector_.output))
        examine();
}

} // namespace pb::trigger
