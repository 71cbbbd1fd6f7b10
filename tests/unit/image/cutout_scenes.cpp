#include "tests/unit/image/cutout_scenes.hpp"

#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/registration.hpp"
#include "sim/kinect/scene.hpp"
#include "sim/room.hpp"

#include <libyuv/convert_argb.h>
#include <libyuv/convert_from_argb.h>

#include <algorithm>

namespace pb::test {
namespace {

using cutout::kHeight;
using cutout::kPixels;
using cutout::kWidth;

/// That of the model's colour camera.
constexpr sim::Lens kRoomLens{kWidth, kHeight, 531.6F, 317.4F, 256.1F, 0.026F};

template <typename Value>
void fillPatch(std::vector<Value>& picture, Patch patch, Value value) {
    for (ptrdiff_t y = patch.top; y < patch.bottom; ++y)
        std::fill_n(picture.begin() + y * kWidth + patch.left, patch.right - patch.left, value);
}

/// The projector stands to the right. A step of disparity moves its ray by an eighth of a pixel.
void castShadows(std::span<uint16_t> row) {
    int leftmostRay = INT32_MAX;
    for (int x = kWidth - 1; x >= 0; --x) {
        if (row[x] == kinect::kNoDisparity)
            continue;
        const int ray = 8 * x + row[x];
        if (ray > leftmostRay)
            row[x] = kinect::kNoDisparity;
        leftmostRay = std::min(leftmostRay, ray);
    }
}

} // namespace

Shot& Shot::paint(Patch patch, cutout::Colour colour) {
    for (ptrdiff_t y = patch.top; y < patch.bottom; ++y) {
        uint8_t* row = &yuyv[2 * y * kWidth];
        for (ptrdiff_t x = patch.left; x < patch.right; ++x) {
            row[2 * x] = colour.y;
            row[2 * x + 1] = x % 2 == 0 ? colour.u : colour.v;
        }
    }
    return *this;
}

Shot& Shot::place(Patch patch, uint16_t distance) {
    fillPatch(millimetres, patch, distance);
    return *this;
}

Sides sidesOf(std::initializer_list<Patch> near) {
    Sides sides(kPixels);
    for (const Patch patch : near)
        fillPatch<uint8_t>(sides, patch, UINT8_MAX);
    return sides;
}

Sides keptBy(Cutout& cutout) {
    Sides sides(kPixels);
    for (int pixel = 0; pixel < kWidth * kHeight; ++pixel)
        sides[pixel] = cutout.keeps(pixel % kWidth, pixel / kWidth) ? UINT8_MAX : 0;
    return sides;
}

size_t countOf(const Sides& sides) {
    return std::ranges::count(sides, UINT8_MAX);
}

size_t differences(const Sides& a, const Sides& b) {
    size_t count = 0;
    for (size_t pixel = 0; pixel < kPixels; ++pixel)
        count += a[pixel] != b[pixel] ? 1 : 0;
    return count;
}

Sides nearInRoom(Duration time, int depthMm) {
    Sides sides(kPixels);
    const sim::Painter note = [&](int x, int y, const sim::Sight& sight) {
        sides[y * kWidth + x] = sight.depth * 1000 <= static_cast<float>(depthMm) ? UINT8_MAX : 0;
    };
    sim::paintRoom(kRoomLens, note);
    sim::paintBall(kRoomLens, time, note);
    return sides;
}

RoomCamera::RoomCamera(Duration time) {
    static sim::KinectScene scene{{}, {}};
    std::ranges::copy(scene.bayerAt(time), std::back_inserter(bayer_));
    std::ranges::copy(scene.disparityAt(time), std::back_inserter(disparity_));
    for (size_t start = 0; start < kPixels; start += kWidth)
        castShadows(std::span{disparity_}.subspan(start, kWidth));
}

Shot RoomCamera::shoot(Noise noise, std::mt19937& random) const {
    ByteVector bayer = bayer_;
    std::vector<uint16_t> disparity = disparity_;
    // The camera matches patches of its pattern, so neighbours err together.
    constexpr int kPatch = 4;
    std::vector<uint32_t> patchDice(kWidth / kPatch);
    for (int y = 0; noise == Noise::Real && y < kHeight; ++y) {
        if (y % kPatch == 0)
            std::ranges::generate(patchDice, std::ref(random));
        for (int x = 0; x < kWidth; ++x) {
            const auto shared = static_cast<int>(patchDice[x / kPatch] >> 1);
            const auto own = static_cast<int>(random() >> 1);
            const int fromX = std::clamp(x + shared % 5 - 2, 0, kWidth - 1);
            const int fromY = std::clamp(y + shared / 5 % 3 - 1, 0, kHeight - 1);
            const uint16_t seen = disparity_[fromY * kWidth + fromX];
            const bool missing = seen == kinect::kNoDisparity || own % 50 == 0;
            disparity[y * kWidth + x] = missing ? kinect::kNoDisparity : seen + shared / 15 % 3 - 1;
            bayer[y * kWidth + x] = std::clamp(bayer[y * kWidth + x] + own / 50 % 17 - 8, 0, UINT8_MAX);
        }
    }
    static kinect::Registration registration{kinect::Calibration{}};
    Shot shot;
    demosaicGrbgToYuyv(bayer, kWidth, kHeight, shot.yuyv);
    kinect::disparityToMillimetres(disparity, kinect::Calibration{}, shot.millimetres);
    registration.apply(shot.millimetres);
    return shot;
}

ByteVector yuyvOfRgb(Bytes rgb) {
    ByteVector argb(4 * kPixels);
    ByteVector yuyv(2 * kPixels);
    libyuv::RAWToARGB(rgb.data(), 3 * kWidth, argb.data(), 4 * kWidth, kWidth, kHeight);
    libyuv::ARGBToYUY2(argb.data(), 4 * kWidth, yuyv.data(), 2 * kWidth, kWidth, kHeight);
    return yuyv;
}

} // namespace pb::test
