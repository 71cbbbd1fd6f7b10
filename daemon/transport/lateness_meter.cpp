#include "daemon/transport/lateness_meter.hpp"

#include <algorithm>
#include <utility>

namespace pb {

void LatenessMeter::transferEnded(TimePoint now) {
    // USB 2.0 lets the bus's clock be off by 0.05%, which must not add up to lateness.
    const Duration slowestBeat = period_ + period_ / 200;
    const Duration gap = now - std::exchange(last_, now).value_or(now);
    lateness_ = std::max(lateness_ + gap - slowestBeat, Duration::zero());
    if (const auto micros = static_cast<uint64_t>(lateness_ / 1us); micros > totals_.worstMicroseconds)
        totals_.worstMicroseconds = micros;

    const Duration slack = period_ * static_cast<int64_t>(transfers_ - 1);
    if (lateness_ > slack) {
        ++totals_.overruns;
        lateness_ = slack; // The beat starts anew with this transfer.
        // The ring's other transfers are whole. The hole comes after them, and shows in the next packet with
        // data.
        transfersInDoubt_ = 2 * transfers_;
    } else if (transfersInDoubt_ > 0) {
        --transfersInDoubt_;
    }
}

} // namespace pb
