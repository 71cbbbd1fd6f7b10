#pragma once

#include "base/image.hpp"
#include "decoders/image/cutout_blur.hpp"
#include "decoders/image/cutout_holes.hpp"

namespace pb {

/// Keeps what is near in one stream of colour pictures, and replaces the rest.
class Cutout {
public:
    static constexpr ImageFormat kFormat{PixelFormat::Yuyv, cutout::kWidth, cutout::kHeight};

    struct Options {
        uint16_t depthMm = 0; ///< What is farther is replaced.
        Bytes background;     ///< A picture in kFormat. Without one the real background is blurred.
        Bytes alwaysKept;     ///< 255 or 0 for each pixel, or empty.
    };

    /// `millimetres` is registered to the picture, with 0 for no reading. The result lasts until the next
    /// call. Throws if anything is not one whole frame.
    Bytes apply(Bytes yuyv, std::span<const uint16_t> millimetres, const Options& options);

    /// Whether the last apply() kept this pixel.
    bool keeps(int x, int y) { return planes_.kept.row(y)[x] != 0; }

private:
    cutout::Planes planes_;
    std::vector<cutout::Cell> cells_ = std::vector<cutout::Cell>(cutout::kCells);
    cutout::HoleJudge holes_;
    cutout::BackgroundBlur blur_;
    uint16_t lastDepthMm_ = 0;
    ByteVector picture_ = ByteVector(kFormat.size());
};

/// Shrinks a YUYV picture of twice the cutout's width and height into `half`.
void halveForCutout(Bytes yuyv, MutableBytes half);

/// A background of the green that chroma key filters expect: 0, 255, 0.
ByteVector greenScreen();

} // namespace pb
