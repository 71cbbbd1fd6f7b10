#pragma once

#include "sim/kinect/camera.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

#include <array>

namespace pb::test {

constexpr uint16_t kVideoRegister = 0x05;

/// Disparity and millimetres of the real unit that the model copies, as libfreenect has them.
constexpr std::array<std::pair<uint16_t, uint16_t>, 7> kDistances{
    {{400, 501}, {500, 586}, {700, 887}, {800, 1193}, {1000, 3864}, {1054, 9757}, {2047, 0}}};

/// Its colour is red on the left and black on the right. Its depth is stripes of the seven distances: seven
/// does not divide a packet's pixels, so a misplaced packet shows.
inline std::shared_ptr<sim::KinectCamera>
stripedCamera(sim::KinectModel model = sim::KinectModel::Xbox1414,
              std::shared_ptr<sim::Journal> journal = std::make_shared<sim::Journal>()) {
    sim::KinectCameraOptions options{.model = model};
    for (size_t pixel = 0; pixel < sim::kKinectPixels; ++pixel) {
        const size_t x = pixel % sim::kKinectWidth;
        const size_t y = pixel / sim::kKinectWidth;
        options.bayer.push_back(x < sim::kKinectWidth / 2 && x % 2 == 1 && y % 2 == 0 ? UINT8_MAX : 0);
        options.disparity.push_back(kDistances.at(pixel % kDistances.size()).first);
    }
    return std::make_shared<sim::KinectCamera>(std::move(options), std::move(journal));
}

inline bool showsStripes(Bytes frame) {
    size_t pixel = 0;
    for (const int millimetres : samples16(frame)) {
        if (std::abs(millimetres - kDistances.at(pixel++ % kDistances.size()).second) > 1)
            return false;
    }
    return pixel == sim::kKinectPixels;
}

/// A camera with no other part of a Kinect beside it.
struct PluggedKinect : Pinned {
    ~PluggedKinect() { CHECK(camera->violations().empty()); }

    void plugIn() { plug = rig.host().plugUsb(camera, ""); }
    std::string lastError() { return rig.unit("kinect0").status().lastError; }

    Rig rig;
    std::shared_ptr<sim::KinectCamera> camera = stripedCamera();
    std::unique_ptr<sim::Plug> plug;
};

} // namespace pb::test
