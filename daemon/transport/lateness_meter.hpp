#pragma once

#include "base/clock.hpp"

#include <atomic>
#include <cstdint>
#include <optional>

namespace pb {

/// Measures how late the USB thread comes to a ring of isochronous transfers. The bus ends those on a steady
/// beat, whatever the device or the cable does, so a break in the beat is this machine's. USB thread only.
class LatenessMeter {
public:
    struct Totals {
        std::atomic<uint64_t>& worstMicroseconds;
        /// How often the whole ring had ended, so that the bus had nowhere to put packets.
        std::atomic<uint64_t>& overruns;
    };

    /// `period` is the bus's time for one of the ring's `transfers`.
    LatenessMeter(Duration period, size_t transfers, const Totals& totals)
        : period_{period}, transfers_{transfers}, totals_{totals} {}

    void transferEnded(TimePoint now);
    /// Whether packets that are found missing now fell into an overrun, and so were not lost by the link.
    bool explainsLoss() const { return transfersInDoubt_ > 0; }

private:
    Duration period_;
    size_t transfers_;
    Totals totals_;
    std::optional<TimePoint> last_;
    Duration lateness_{};
    size_t transfersInDoubt_ = 0;
};

} // namespace pb
