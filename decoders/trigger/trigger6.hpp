#pragma once

#include "base/display.hpp"

#include <optional>
#include <string>

// The control and interrupt messages of Trigger 6.
namespace pb::trigger::t6 {

constexpr size_t kOutputs = 2;
constexpr size_t kDisplaySectionBytes = 0x70;
constexpr size_t kTimingBytes = 32;
constexpr size_t kEventBytes = 64;

/// An output as the display section lists it.
struct Link {
    int output = 0;
    bool vga = false;
    bool digital = false;
    size_t modeCount = 0;
};

/// The outputs that are present. None if this is no display section.
std::vector<Link> parseDisplaySection(Bytes section);

/// Text that is padded with zeros, made printable.
std::string paddedText(Bytes field);
/// As the vendor writes a version, in eight hexadecimal digits.
std::string versionText(uint32_t version);

/// The pixel clock is reference x (whole + numerator / denominator) / divider.
struct Pll {
    uint16_t numerator = 0;
    uint16_t denominator = 0;
    uint8_t whole = 0;
    uint8_t dividerSelect = 0;

    bool operator==(const Pll&) const = default;
};

int referenceKhz(uint32_t platform);
/// Empty if the clock is out of the chip's range.
std::optional<Pll> computePll(int clockKhz, int referenceKhz);

/// A row of an output's mode table, and the payload of the request that sets a mode.
struct Timing {
    DisplayMode mode;
    uint8_t refreshRate = 0;
    Pll pll;
    uint8_t reducedBlanking = 0;
    uint8_t flags = 0;
};

/// Leaves out records that make no sense.
std::vector<Timing> parseTimings(Bytes table);
ByteVector timingPayload(const Timing& timing);

struct Events {
    std::array<bool, kOutputs> monitorChanged{};
    std::optional<uint32_t> fence;
    bool jpegError = false;
    bool pictureLost = false; ///< The picture and the cursor have to be sent again.
};

Events parseEvents(Bytes message);

ByteVector cursorPayload(const CursorImage& image);

/// Sound is 48 kHz, 16 bit, stereo. The chip starts to play once it holds this much.
constexpr size_t kSoundLeadBytes = 9600;
constexpr size_t kSoundStateBytes = 16;

ByteVector fullVolumePayload();
/// `state` is the chip's report of its sound engine.
ByteVector soundEnginePayload(bool running, Bytes state);
/// Sound travels in the pause between two lines, which some modes make too short.
bool carriesSound(const DisplayMode& mode);

} // namespace pb::trigger::t6
