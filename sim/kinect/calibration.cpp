#include "sim/kinect/calibration.hpp"

#include <array>

namespace pb::sim {
namespace {

// The words around the four lengths of the fixed parameters. No known driver reads them.
constexpr auto kWordsBeforeLengths = std::to_array<uint32_t>(
    {0, 5000000, 1, 0xfffff, 0, 5, 5, 1, 6, 6, 1, 0, 1, 1, 1, 93, 0, 1, 1, 1, 72, 1, 1});
constexpr auto kWordsAfterLengths = std::to_array<uint32_t>(
    {0x40013, 4, 5,   5,      0, 300, 300,   20,    0,   1,   0,   1,    0,  2000, 200, 200, 1,    50, 500,
     10,      5, 500, 6000,   1, 0,   2000,  15,    0,   100, 300, 6125, 90, 90,   200, 200, 1300, 35, 100,
     100000,  5, 0,   0xffff, 1, 1,   0x45e, 0x2ae, 100, 2,   5,   1,    10, 50,   0});

/// The coefficients that map depth pixels to colour pixels, each in its own width of two's complement.
constexpr auto kRegistration = std::to_array<int32_t>({
    1914374944,                                             // Unused.
    1859,       -108,      16,        528,       979,       // x: a, b, c, d, P.
    55,         2713,      623,       26,        7255,      // y: a, b, c, d, P.
    10062,      130801,    0,         0,         170,  136, // Unused.
    2096438,    990,       725,       2096329,              // U and V, for x and y.
    134215091,  134217140, 134217016, 134216799,            // x: UU, UV. y: UU, UV.
    0,          134217143, 0,         134214882,            // VV for x and y, each after an unused word.
});

/// The Xbox reads these; their meaning is not known.
constexpr auto kUnnamedBlock = std::to_array<uint32_t>({1, 0x3f81afdb, 0xc1ce9fde});

enum AlgorithmId : uint16_t { kShiftId = 0x00, kRegistrationId = 0x40, kPaddingId = 0x41, kUnnamedId = 0xc0 };

} // namespace

ByteVector kinectVersion() {
    constexpr uint8_t kMajor = 5;
    constexpr uint8_t kMinor = 1;
    constexpr uint16_t kBuild = 4;
    constexpr uint32_t kChip = 0x00202020;
    constexpr uint16_t kFpga = 0x010b;
    constexpr uint16_t kSystem = 7;
    constexpr auto kTrailer = std::to_array<uint16_t>({0x0101, 0x2025, 0});

    ByteVector bytes;
    ByteWriter out{bytes};
    out.u8(kMinor).u8(kMajor).le16(kBuild).le32(kChip).le16(kFpga).le16(kSystem).bytes(asBytes(kTrailer));
    return bytes;
}

ByteVector kinectFixedParameters() {
    ByteVector bytes;
    ByteWriter out{bytes};
    out.bytes(asBytes(kWordsBeforeLengths));
    out.leFloat(kProjectorBaselineCm).leFloat(kColorBaselineCm);
    out.leFloat(kReferenceDistanceCm).leFloat(kReferencePixelCm);
    out.bytes(asBytes(kWordsAfterLengths));
    return bytes;
}

std::optional<ByteVector> kinectAlgorithmParameters(uint16_t id) {
    ByteVector bytes;
    ByteWriter out{bytes};
    switch (id) {
    case kShiftId: out.le16(kConstantShift); break;
    case kRegistrationId: out.bytes(asBytes(kRegistration)); break;
    case kPaddingId: out.le16(0).le16(0).le16(0); break; // Start, end and cropping lines.
    case kUnnamedId: out.bytes(asBytes(kUnnamedBlock)); break;
    default: return std::nullopt;
    }
    return bytes;
}

} // namespace pb::sim
