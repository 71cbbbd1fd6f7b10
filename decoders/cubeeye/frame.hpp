#pragma once

#include "base/image.hpp"

// A frame is a header row and 240 rows of samples. Each row has 640 amplitudes, then 640 ranges.
namespace pb::cubeeye {

/// What the camera declares. The bytes are not colour.
constexpr ImageFormat kWireFormat{PixelFormat::Yuyv, 1600, 241};
constexpr size_t kFrameSize = kWireFormat.size();

constexpr int kWidth = 640;
constexpr int kSampleRows = 240;
constexpr int kHeight = 2 * kSampleRows;
constexpr ImageFormat kPictureFormat{PixelFormat::Y16, kWidth, kHeight};
constexpr size_t kPixels = size_t{kWidth} * kHeight;

/// Five bytes hold four 10-bit words, as in MIPI RAW10.
constexpr size_t kGroupBytes = 5;
constexpr size_t kGroupWords = 4;

/// The word at `index` of packed bytes, which must hold its whole group.
constexpr unsigned wordAt(Bytes packed, size_t index) {
    const Bytes group = packed.subspan(index / kGroupWords * kGroupBytes, kGroupBytes);
    const size_t place = index % kGroupWords;
    return group[place] << 2 | (group.back() >> 2 * place & 3);
}

struct FrameHeader {
    int width = 0;
    int height = 0; ///< With the header's own row.
    double sensorCelsius = 0;
    double laserCelsius = 0;
};

/// All zeros if `frame` is too short to hold one.
FrameHeader readHeader(Bytes frame);

enum class FrameState {
    Whole,
    Empty,           ///< The first few of a stream are.
    WrongLength,     ///< Part of it was lost.
    Blank,           ///< The sensor has not started.
    OtherDimensions, ///< Whole, but the fields that seem to be its size hold something else.
};

FrameState inspect(Bytes frame);

} // namespace pb::cubeeye
