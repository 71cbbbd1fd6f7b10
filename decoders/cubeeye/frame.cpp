#include "decoders/cubeeye/frame.hpp"

#include <algorithm>
#include <array>

namespace pb::cubeeye {

FrameHeader readHeader(Bytes frame) {
    constexpr size_t kKnownBytes = 24;
    constexpr size_t kUnknownRun = 8;
    constexpr double kStepsPerDegree = 256;

    if (frame.size() < kKnownBytes / kGroupWords * kGroupBytes)
        return {};
    std::array<uint8_t, kKnownBytes> bytes{};
    for (size_t index = 0; index < bytes.size(); ++index)
        bytes[index] = static_cast<uint8_t>(wordAt(frame, index));

    ByteReader in{bytes};
    FrameHeader header;
    header.width = in.skip(kUnknownRun).le16();
    header.height = in.le16();
    header.sensorCelsius = static_cast<int16_t>(in.skip(kUnknownRun).le16()) / kStepsPerDegree;
    header.laserCelsius = static_cast<int16_t>(in.le16()) / kStepsPerDegree;
    return header;
}

FrameState inspect(Bytes frame) {
    if (frame.size() != kFrameSize)
        return frame.empty() ? FrameState::Empty : FrameState::WrongLength;
    if (std::ranges::all_of(frame.first(kWireFormat.stride()), [](uint8_t byte) { return byte == 0; }))
        return FrameState::Blank;
    const FrameHeader header = readHeader(frame);
    const bool known = header.width == kWidth && header.height == kWireFormat.height;
    return known ? FrameState::Whole : FrameState::OtherDimensions;
}

} // namespace pb::cubeeye
