#pragma once

#include "daemon/core/unit.hpp"
#include "daemon/transport/lateness_meter.hpp"

namespace pb {

/// The counters that all of a unit's isochronous streams share, and that `doctor` reads.
inline LatenessMeter::Totals latenessTotals(Unit& unit) {
    return {.worstMicroseconds = unit.counter("usb_worst_lateness_us"),
            .overruns = unit.counter("usb_overruns")};
}

} // namespace pb
