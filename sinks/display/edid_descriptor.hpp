#pragma once

#include "base/display.hpp"

#include <optional>

// The 18-byte descriptors of an EDID.
namespace pb::edid {

constexpr size_t kDescriptorsOffset = 54;
constexpr size_t kBaseDescriptors = 4;
constexpr size_t kDescriptorBytes = 18;
using Descriptor = std::array<uint8_t, kDescriptorBytes>;

enum class Tag : uint8_t { Unused = 0x10, Name = 0xfc, Ranges = 0xfd, Text = 0xfe, Serial = 0xff };

/// `bytes` must hold a whole one.
Descriptor descriptorAt(Bytes bytes, size_t offset);
/// Empty for a detailed timing.
std::optional<Tag> tagOf(const Descriptor& descriptor);
Descriptor unusedDescriptor();

/// Of an interlaced timing only the size is given, so it is not valid(). A sync pulse that overruns its
/// blanking is cut to fit.
DisplayMode readDetailedTiming(const Descriptor& descriptor);
/// With the picture's size in millimetres from `model`. Empty if the fields are too narrow for the mode.
std::optional<Descriptor> writeDetailedTiming(const DisplayMode& mode, const Descriptor& model);

/// The signals that a monitor says it can follow.
struct Ranges {
    int lowestHz = 0;
    int highestHz = 0;
    int lowestLineKhz = 0;
    int highestLineKhz = 0;
    int highestClockKhz = 0;

    bool hold(const DisplayMode& mode) const;
};

Ranges readRanges(const Descriptor& descriptor);

} // namespace pb::edid
