#include "decoders/wiimote/dot_picture.hpp"

#include "decoders/wiimote/optics.hpp"

#include <algorithm>

namespace pb::wiimote {
namespace {

constexpr int kPictureWidth = DotPicture::kFormat.width;
constexpr int kPictureHeight = DotPicture::kFormat.height;
constexpr double kPixelsPerUnit = static_cast<double>(kPictureWidth) / kCameraWidth;
constexpr Point kPictureMiddle{(kPictureWidth - 1) / 2.0, (kPictureHeight - 1) / 2.0};
/// In pixels. opentrack takes blobs from 2.5 to 50 across.
constexpr int kDiscRadius = 4;

constexpr uint8_t kBlackLuma = 16;
constexpr uint8_t kWhiteLuma = 235;
constexpr uint8_t kNoChroma = 128;

} // namespace

Intrinsics DotPicture::lens() {
    return {.width = kPictureWidth,
            .height = kPictureHeight,
            .fx = kFocalLength * kPixelsPerUnit,
            .fy = kFocalLength * kPixelsPerUnit,
            .cx = kPictureMiddle.x,
            .cy = kPictureMiddle.y};
}

DotPicture::DotPicture() : pixels_(kFormat.size(), kNoChroma) {
    for (size_t luma = 0; luma < pixels_.size(); luma += 2)
        pixels_[luma] = kBlackLuma;
}

Bytes DotPicture::draw(const Dots& dots) {
    paint(std::exchange(drawn_, dots), false);
    paint(dots, true);
    return pixels_;
}

void DotPicture::paint(const Dots& dots, bool lit) {
    for (const auto& dot : dots) {
        if (!dot)
            continue;
        const Point centre =
            kPictureMiddle + Point{dot->x - kViewMiddle.x, kViewMiddle.y - dot->y} * kPixelsPerUnit;
        const auto first = [](double middle) { return std::max(static_cast<int>(middle) - kDiscRadius, 0); };
        const auto end = [](double middle, int size) {
            return std::min(static_cast<int>(middle) + kDiscRadius + 2, size);
        };
        for (int y = first(centre.y); y < end(centre.y, kPictureHeight); ++y) {
            for (int x = first(centre.x); x < end(centre.x, kPictureWidth); ++x) {
                const double cover =
                    std::clamp(kDiscRadius + 0.5 - std::hypot(x - centre.x, y - centre.y), 0.0, 1.0);
                const auto shade = static_cast<uint8_t>(kBlackLuma + cover * (kWhiteLuma - kBlackLuma));
                uint8_t& luma = pixels_[2 * static_cast<size_t>(y * kPictureWidth + x)];
                luma = lit ? std::max(luma, shade) : kBlackLuma;
            }
        }
    }
}

} // namespace pb::wiimote
