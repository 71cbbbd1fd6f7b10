#include "sim/kinect/scene.hpp"

#include "sim/kinect/calibration.hpp"
#include "sim/room.hpp"

#include <algorithm>

namespace pb::sim {
namespace {

constexpr Lens kDepthLens{.width = kKinectWidth,
                          .height = kKinectHeight,
                          .focalLength = kReferenceDistanceCm / (2 * kReferencePixelCm),
                          .centreX = 320,
                          .centreY = 240};

/// The pinhole that comes closest to the unit's registration, so that registered depth fits the picture.
constexpr Lens kColorLens{.width = kKinectWidth,
                          .height = kKinectHeight,
                          .focalLength = 531.6F,
                          .centreX = 317.4F,
                          .centreY = 256.1F,
                          .offset = 0.026F};

/// The last columns of a real depth frame never have a reading.
constexpr int kBlindColumns = 8;

size_t indexOf(int x, int y) {
    return static_cast<size_t>(y) * kKinectWidth + x;
}

uint8_t bayerSample(int x, int y, const Rgb& color) {
    float level = color.green;
    if (x % 2 != y % 2)
        level = y % 2 == 0 ? color.red : color.blue;
    return static_cast<uint8_t>(std::min(level, 1.0F) * UINT8_MAX);
}

uint16_t disparitySample(int x, const Sight& sight) {
    constexpr float kCmPerMetre = 100;
    constexpr float kStepsPerPixel = 4;
    constexpr float kPixelBias = 0.375F;

    if (sight.glass || x >= kKinectWidth - kBlindColumns)
        return kKinectNoReading;
    const float shiftCm = kProjectorBaselineCm * (1 - kReferenceDistanceCm / (sight.depth * kCmPerMetre));
    return static_cast<uint16_t>(kStepsPerPixel *
                                 (shiftCm / kReferencePixelCm + kPixelBias + kConstantShift));
}

Painter painterOf(ByteVector& bayer) {
    return
        [&bayer](int x, int y, const Sight& sight) { bayer[indexOf(x, y)] = bayerSample(x, y, sight.color); };
}

Painter painterOf(std::vector<uint16_t>& disparity) {
    return [&disparity](int x, int y, const Sight& sight) {
        disparity[indexOf(x, y)] = disparitySample(x, sight);
    };
}

template <typename Frame>
void renderStillIfEmpty(const Frame& recording, Frame& still, const Lens& lens) {
    if (!recording.empty())
        return;
    still.resize(kKinectPixels);
    paintRoom(lens, painterOf(still));
}

template <typename Frame>
const Frame& animate(Frame& frame, const Frame& still, const Lens& lens, Duration time) {
    if (!still.empty()) {
        frame = still;
        paintBall(lens, time, painterOf(frame));
    }
    return frame;
}

} // namespace

KinectScene::KinectScene(ByteVector bayer, std::vector<uint16_t> disparity)
    : bayer_{std::move(bayer)}, disparity_{std::move(disparity)} {
    renderStillIfEmpty(bayer_, stillBayer_, kColorLens);
    renderStillIfEmpty(disparity_, stillDisparity_, kDepthLens);
}

Bytes KinectScene::bayerAt(Duration time) {
    return animate(bayer_, stillBayer_, kColorLens, time);
}

std::span<const uint16_t> KinectScene::disparityAt(Duration time) {
    return animate(disparity_, stillDisparity_, kDepthLens, time);
}

} // namespace pb::sim
