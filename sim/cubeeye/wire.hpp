#pragma once

#include "base/bytes.hpp"

// How the CubeEye lays a frame out.
namespace pb::sim {

constexpr int kCubeEyeColumns = 640;
constexpr int kCubeEyeRows = 240;
constexpr size_t kCubeEyeSamples = size_t{kCubeEyeColumns} * kCubeEyeRows;
constexpr size_t kCubeEyeRowBytes = 3200;
constexpr size_t kCubeEyeFrameBytes = kCubeEyeRowBytes * (kCubeEyeRows + 1);

/// One exposure as the camera reports it, row by row.
struct CubeEyeSamples {
    std::vector<uint16_t> amplitude = std::vector<uint16_t>(kCubeEyeSamples);
    std::vector<uint16_t> range = std::vector<uint16_t>(kCubeEyeSamples); ///< Before gradient correction.
};

/// The header is a real camera's, but for the width that it announces.
void packCubeEyeFrame(const CubeEyeSamples& samples, ByteVector& frame,
                      unsigned announcedWidth = kCubeEyeColumns);

} // namespace pb::sim
