#pragma once

#include "decoders/cubeeye/frame.hpp"

// Each takes a frame of kFrameSize bytes and fills a picture of kPixels, or throws std::invalid_argument.
// Distances are millimetres, with 0 for no reading.
namespace pb::cubeeye {

/// Corrected range as it was sampled: 640x240, and so half of kPixels.
void decodeSamples(Bytes frame, std::span<uint16_t> range);

/// Distance along each pixel's ray. The samples lie on a checkerboard, and a gap is filled only from two
/// neighbours that agree.
void decodeRange(Bytes frame, std::span<uint16_t> range);

/// Distance along the optical axis, by the factors of zOverRange(). Samples are converted before gaps are
/// filled: towards the corners, the range of a flat wall curves too sharply to interpolate.
void decodeZ(Bytes frame, std::span<const uint16_t> zOverRange, std::span<uint16_t> z);

void decodeAmplitude(Bytes frame, std::span<uint16_t> amplitude);

} // namespace pb::cubeeye
