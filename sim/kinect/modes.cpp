#include "sim/kinect/modes.hpp"

#include "sim/kinect/firmware.hpp"

#include <algorithm>
#include <array>
#include <climits>

namespace pb::sim {
namespace {

/// A sensor runs while `control` holds `on`. Its resolution and frame rate follow its format register.
struct Sensor {
    uint16_t control;
    uint16_t on;
    uint16_t formatRegister;
};

constexpr Sensor kColor{.control = 0x05, .on = 1, .formatRegister = 0x0c};
constexpr Sensor kInfrared{.control = 0x05, .on = 3, .formatRegister = 0x19};
constexpr Sensor kDepth{.control = 0x06, .on = 2, .formatRegister = 0x12};

constexpr uint16_t kVga = 1;

// Measured on a real unit: the two streams drift past each other.
constexpr KinectTicks kColorPeriod{1'997'580};
constexpr KinectTicks kDepthPeriod{2'002'155};

void filmBayer(KinectScene& scene, Duration time, ByteVector& frame) {
    const Bytes bayer = scene.bayerAt(time);
    frame.assign(bayer.begin(), bayer.end());
}

/// One stream of bits, the most significant first. Values too large for the width saturate.
template <unsigned bits>
void filmPackedDepth(KinectScene& scene, Duration time, ByteVector& frame) {
    constexpr uint16_t kLargest = (1U << bits) - 1;
    frame.resize(kKinectPixels * bits / CHAR_BIT);
    uint8_t* out = frame.data();
    uint32_t held = 0;
    unsigned heldBits = 0;
    for (const uint16_t disparity : scene.disparityAt(time)) {
        held = held << bits | std::min(disparity, kLargest);
        heldBits += bits;
        while (heldBits >= CHAR_BIT) {
            heldBits -= CHAR_BIT;
            *out++ = static_cast<uint8_t>(held >> heldBits);
        }
    }
}

struct Row {
    const Sensor* sensor;
    uint16_t format;
    uint16_t resolution;
    uint16_t framesPerSecond;
    KinectMode mode;
};

constexpr std::array kModes{
    Row{&kColor, 0, kVga, 30, {kColorPeriod, filmBayer}},
    Row{&kDepth, 2, kVga, 30, {kDepthPeriod, filmPackedDepth<10>}},
    Row{&kDepth, 3, kVga, 30, {kDepthPeriod, filmPackedDepth<11>}},
};

bool runs(const KinectFirmware& firmware, const Sensor& sensor) {
    return firmware.cameraRegister(sensor.control) == sensor.on;
}

bool isSelected(const KinectFirmware& firmware, const Row& row) {
    const uint16_t first = row.sensor->formatRegister;
    return runs(firmware, *row.sensor) && firmware.cameraRegister(first) == row.format &&
           firmware.cameraRegister(first + 1) == row.resolution &&
           firmware.cameraRegister(first + 2) == row.framesPerSecond;
}

} // namespace

KinectSelection selectionOf(const KinectFirmware& firmware) {
    KinectSelection selection{
        .videoOn = runs(firmware, kColor) || runs(firmware, kInfrared),
        .depthOn = runs(firmware, kDepth),
        .projectorOn = runs(firmware, kDepth) || runs(firmware, kInfrared),
    };
    for (const Row& row : kModes)
        if (isSelected(firmware, row))
            (row.sensor == &kDepth ? selection.depth : selection.video) = &row.mode;
    return selection;
}

} // namespace pb::sim
