#include "decoders/kinect/calibration.hpp"

#include <algorithm>
#include <array>
#include <optional>

namespace pb::kinect {
namespace {

constexpr size_t kGeometryOffset = 92; // In the fixed parameters, after the status.
constexpr size_t kRegistrationWordCount = 29;

using RegistrationWords = std::array<uint32_t, kRegistrationWordCount>;

/// Which words hold an axis. The third differences a to d lie in a row, with the start after them.
struct AxisLayout {
    size_t a, u, v, uu, uv, vv;
};
constexpr AxisLayout kLayoutX{.a = 1, .u = 17, .v = 19, .uu = 21, .uv = 22, .vv = 26};
constexpr AxisLayout kLayoutY{.a = 6, .u = 18, .v = 20, .uu = 23, .uv = 24, .vv = 28};

/// A reader at the data of a reply that reports success.
std::optional<ByteReader> dataOf(Bytes payload) {
    ByteReader in{payload};
    if (in.le16() != 0 || !in.ok())
        return std::nullopt;
    return in;
}

/// Units differ by a few percent, so a factor of two means a garbled reply. False for NaN.
bool isNear(double value, double nominal) {
    return value > nominal / 2 && value < nominal * 2;
}

int32_t signExtended(uint32_t word, int bits) {
    const int unusedBits = 32 - bits;
    return static_cast<int32_t>(word << unusedBits) >> unusedBits;
}

RegistrationAxis axisOf(const RegistrationWords& words, const AxisLayout& layout) {
    constexpr int kStartBits = 19;
    constexpr int kFirstDifferenceBits = 21;
    constexpr int kSecondDifferenceBits = 27;
    return {
        .start = signExtended(words[layout.a + 4], kStartBits),
        .u = signExtended(words[layout.u], kFirstDifferenceBits),
        .v = signExtended(words[layout.v], kFirstDifferenceBits),
        .uu = signExtended(words[layout.uu], kSecondDifferenceBits),
        .uv = signExtended(words[layout.uv], kSecondDifferenceBits),
        .vv = signExtended(words[layout.vv], kSecondDifferenceBits),
        .a = static_cast<int32_t>(words[layout.a]),
        .b = static_cast<int32_t>(words[layout.a + 1]),
        .c = static_cast<int32_t>(words[layout.a + 2]),
        .d = static_cast<int32_t>(words[layout.a + 3]),
    };
}

bool isPlausible(const RegistrationAxis& axis) {
    constexpr int32_t kLargestTerm = 1 << 15; // The largest of three real units is 7255.
    const std::array terms{axis.start, axis.u, axis.v, axis.uu, axis.uv,
                           axis.vv,    axis.a, axis.b, axis.c,  axis.d};
    const auto [least, most] = std::ranges::minmax(terms);
    const bool blank = least == most; // Erased or unread memory.
    return !blank && least >= -kLargestTerm && most <= kLargestTerm;
}

Command algorithmParameters(uint16_t id) {
    constexpr uint16_t kResolution640x480 = 1;
    constexpr uint16_t kFramesPerSecond = 30;
    return {Opcode::AlgorithmParameters, {id, 0, kResolution640x480, kFramesPerSecond, 0}};
}

} // namespace

bool applyFixedParameters(Bytes payload, Calibration& calibration) {
    auto in = dataOf(payload);
    if (!in)
        return false;
    const float baseline = in->skip(kGeometryOffset).leFloat();
    in->skip(sizeof(float)); // The colour camera's baseline, which units understate.
    const float distance = in->leFloat();
    const float pixel = in->leFloat();

    constexpr Calibration kNominal;
    if (!in->ok() || !isNear(baseline, kNominal.projectorBaselineCm) ||
        !isNear(distance, kNominal.referenceDistanceCm) || !isNear(pixel, kNominal.referencePixelCm))
        return false;
    calibration.projectorBaselineCm = baseline;
    calibration.referenceDistanceCm = distance;
    calibration.referencePixelCm = pixel;
    return true;
}

bool applyConstantShift(Bytes payload, Calibration& calibration) {
    auto in = dataOf(payload);
    if (!in)
        return false;
    const uint16_t shift = in->le16();
    if (!in->ok() || !isNear(shift, Calibration{}.constantShift))
        return false;
    calibration.constantShift = shift;
    return true;
}

bool applyRegistration(Bytes payload, Calibration& calibration) {
    auto in = dataOf(payload);
    if (!in)
        return false;
    RegistrationWords words{};
    for (uint32_t& word : words)
        word = in->le32();

    const RegistrationAxis x = axisOf(words, kLayoutX);
    const RegistrationAxis y = axisOf(words, kLayoutY);
    if (!in->ok() || !isPlausible(x) || !isPlausible(y))
        return false;
    calibration.registrationX = x;
    calibration.registrationY = y;
    return true;
}

bool applyPadding(Bytes payload, Calibration& calibration) {
    constexpr uint16_t kMostRows = 120; // A quarter of the picture. Real units report 0.
    auto in = dataOf(payload);
    if (!in)
        return false;
    const Padding padding{.startRows = in->le16(), .endRows = in->le16(), .croppedRows = in->le16()};
    if (!in->ok() || std::max({padding.startRows, padding.endRows, padding.croppedRows}) > kMostRows)
        return false;
    calibration.padding = padding;
    return true;
}

std::vector<CalibrationRead> calibrationReads() {
    constexpr uint16_t kConstantShiftId = 0x00;
    constexpr uint16_t kRegistrationId = 0x40;
    constexpr uint16_t kPaddingId = 0x41;
    return {
        {"fixed parameters", {Opcode::FixedParameters, {0}}, applyFixedParameters},
        {"constant shift", algorithmParameters(kConstantShiftId), applyConstantShift},
        {"registration", algorithmParameters(kRegistrationId), applyRegistration},
        {"padding", algorithmParameters(kPaddingId), applyPadding},
    };
}

} // namespace pb::kinect
