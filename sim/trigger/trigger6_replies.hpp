#pragma once

#include "base/display.hpp"
#include "sim/trigger/adapter.hpp"
#include "sim/usb_descriptors.hpp"

// What a Trigger 6 says of itself, after a j5create JCD543: HDMI up to 4K on output 0, and VGA on output 1.
namespace pb::sim::trigger6 {

constexpr uint8_t kBulkEndpoint = 0x02;
constexpr uint8_t kInterruptEndpoint = 0x83;
constexpr uint8_t kMemoryMebibytes = 58;
constexpr uint32_t kSoundRingBytes = 128 << 10;

UsbDescription describeAdapter(UsbSpeed speed);
std::optional<ByteVector> information(unsigned index);
ByteVector displaySection(const TriggerOptions& options);
ByteVector modeTable(size_t output, const TriggerOptions& options);
ByteVector soundState();

/// Throws an Error if the record would leave a monitor dark. A replay does not know the reference clock.
DisplayMode checkTiming(Bytes record, bool checkClock);

} // namespace pb::sim::trigger6
