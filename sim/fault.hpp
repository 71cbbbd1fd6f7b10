#pragma once

#include "base/usb.hpp"

#include <array>
#include <string>
#include <string_view>

namespace pb::sim {

enum class FaultKind { Stall, Timeout, Short, Corrupt, Unplug, Silence };

inline constexpr std::array kFaultKinds{FaultKind::Stall,   FaultKind::Timeout, FaultKind::Short,
                                        FaultKind::Corrupt, FaultKind::Unplug,  FaultKind::Silence};
inline constexpr std::array kTransferTypes{UsbTransferType::Control, UsbTransferType::Isochronous,
                                           UsbTransferType::Bulk, UsbTransferType::Interrupt};

/// What goes wrong, and when. A step is one transfer. Each type counts its own, from 1, over all the parts
/// of a product. On Bluetooth, output reports count as control and input reports as interrupt.
struct Fault {
    FaultKind kind = FaultKind::Stall;
    UsbTransferType type = UsbTransferType::Control;
    uint64_t firstStep = 1;
    uint64_t lastStep = firstStep;
};

/// Such as "stall@control/12" or "short@bulk/3-9".
std::string describe(const Fault& fault);
/// The reverse. Throws an Error.
Fault parseFault(std::string_view text);
/// A step or a seed. Throws an Error.
uint64_t parseFaultNumber(std::string_view text);

/// Cuts short or garbles what a device sent, if the fault is of such a kind, and returns its length. The
/// same fault always does the same damage.
size_t spoil(const Fault& fault, MutableBytes data);

} // namespace pb::sim
