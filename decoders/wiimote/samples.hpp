#pragma once

#include "base/bytes.hpp"

#include <array>
#include <optional>

// A remote's data reports. Byte 0 of a report is its id.
namespace pb::wiimote {

constexpr int kCameraWidth = 1024;
constexpr int kCameraHeight = 768;
constexpr size_t kDotSlots = 4;
constexpr int kLargestDotSize = 15;
constexpr int kLargestIntensity = 255;

/// How much the camera says about each dot.
enum class DotFormat { Basic, Extended, Full };

/// As in the `format` setting.
std::string_view nameOf(DotFormat format);

/// A light as the camera sees it. The origin is at the bottom left of its view.
struct Dot {
    int x = 0;
    int y = 0;
    int size = 0;             ///< Not in the basic format.
    int intensity = 0;        ///< Only in the full format.
    std::array<int, 4> box{}; ///< Least x, least y, greatest x, greatest y. Only in the full format.

    bool operator==(const Dot&) const = default;
};

/// A dot's slot says nothing about which light it is.
using Dots = std::array<std::optional<Dot>, kDotSlots>;

/// Bits of a report's bytes 1 and 2, read little-endian.
enum Button : uint16_t {
    Left = 0x0001,
    Right = 0x0002,
    Down = 0x0004,
    Up = 0x0008,
    Plus = 0x0010,
    Two = 0x0100,
    One = 0x0200,
    B = 0x0400,
    A = 0x0800,
    Minus = 0x1000,
    Home = 0x8000,
};

/// X, Y and Z in ten bits each.
using RawAcceleration = std::array<int, 3>;

/// As much of an extension's data as a Nunchuk or a Classic Controller fills.
using ExtensionBytes = std::array<uint8_t, 6>;

struct Sample {
    uint16_t buttons = 0;
    std::optional<RawAcceleration> acceleration;
    std::optional<DotFormat> format; ///< Empty if the report says nothing about dots.
    Dots dots;
    std::optional<ExtensionBytes> extension;
};

/// The report that carries `format` and the accelerometer. The full format takes the next id too.
uint8_t reportModeFor(DotFormat format);
constexpr uint8_t kButtonsMode = 0x30;
constexpr uint8_t kAccelerometerMode = 0x31;
/// The accelerometer and an extension, without the camera.
constexpr uint8_t kExtensionMode = 0x35;

/// Of an input report, with its id. Zero for any other id.
size_t inputReportLength(uint8_t id);
bool carriesDots(uint8_t id);

/// The mode that a data report belongs to. Empty for other reports.
std::optional<uint8_t> modeOf(Bytes report);

/// Turns input reports into samples, and joins the halves of the full format.
class SampleDecoder {
public:
    /// Empty if the report has no buttons. A short report or a half gives its buttons alone.
    std::optional<Sample> push(Bytes report);
    /// Drops a first half, whose partner is overdue.
    void forgetHalf();

    /// Reports that were short, and halves that had no partner.
    uint64_t damaged() const { return damaged_; }

private:
    Sample joinHalves(Sample half, Bytes report);

    std::optional<Sample> firstHalf_;
    uint64_t damaged_ = 0;
};

} // namespace pb::wiimote
