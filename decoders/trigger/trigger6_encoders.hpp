#pragma once

#include "decoders/trigger/trigger6_blocks.hpp"

#include <memory>

namespace pb::trigger::t6 {

/// In the order of the `encoding` setting's words.
enum class Encoding { Auto, Rgb, Yuv, Jpeg };

/// A stretch of video memory.
struct Region {
    uint32_t start = 0;
    uint32_t size = 0;
};

/// Where an encoder's pictures go.
struct Target {
    int output = 0;
    int width = 0;
    int height = 0;
    Region memory;
    /// The number of the adapter's last command. Outputs share it, so they must take turns to encode.
    uint32_t* fence = nullptr;
    /// Never send a rectangle, or a flip without data.
    bool wholeFrames = false;
};

/// Each encoder rotates this many frame buffers, and never writes raw pixels to the visible one.
constexpr size_t kFrameBuffers = 3;
/// Frame buffers start on multiples of this.
constexpr uint32_t kPageBytes = 4096;

/// The video memory that the encoders need for a picture of this size. `format` is Nv12 or Bgr.
uint32_t rawMemory(Format format, int width, int height);
uint32_t jpegMemory(int width, int height);

/// Writes what the next buffer lacks, and flips to it.
std::unique_ptr<Encoder> makeRawEncoder(const Target& target, Format format);
/// Flips to a whole picture when much changed, and patches the visible one otherwise.
std::unique_ptr<Encoder> makeJpegEncoder(const Target& target, int quality);

} // namespace pb::trigger::t6
