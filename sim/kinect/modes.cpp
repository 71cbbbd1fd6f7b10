#include "sim/kinect/modes.hpp"

#include "sim/kinect/film.hpp"
#include "sim/kinect/firmware.hpp"

#include <array>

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
constexpr uint16_t kSxga = 2;

// Measured on a real unit: the two streams drift past each other.
constexpr KinectTicks kColorPeriod{1'997'580};
constexpr KinectTicks kDepthPeriod{2'002'155};
// At 1280x1024 the endpoint carries fewer frames than the register asks for.
constexpr KinectTicks kLargeColorPeriod = 100ms;
constexpr KinectTicks kLargeInfraredPeriod = 111ms;

struct Row {
    const Sensor* sensor;
    uint16_t format;
    uint16_t resolution;
    uint16_t framesPerSecond;
    KinectMode mode;
};

constexpr std::array kModes{
    Row{&kColor, 0, kVga, 30, {kColorPeriod, filmBayer}},
    Row{&kColor, 0, kSxga, 15, {kLargeColorPeriod, filmLargeBayer}},
    Row{&kColor, 1, kVga, 15, {2 * kColorPeriod, filmCompressedYuv}},
    Row{&kColor, 5, kVga, 15, {2 * kColorPeriod, filmUyvy}},
    Row{&kInfrared, 0, kVga, 30, {kDepthPeriod, filmInfrared}},
    Row{&kInfrared, 0, kSxga, 15, {kLargeInfraredPeriod, filmLargeInfrared}},
    Row{&kDepth, 1, kVga, 30, {kDepthPeriod, filmCompressedDepth}},
    Row{&kDepth, 2, kVga, 30, {kDepthPeriod, filmDepth10}},
    Row{&kDepth, 3, kVga, 30, {kDepthPeriod, filmDepth11}},
};

bool runs(const KinectFirmware& firmware, const Sensor& sensor) {
    return firmware.cameraRegister(sensor.control) == sensor.on;
}

bool isSelected(const KinectFirmware& firmware, const Row& row) {
    const bool isLargeInfrared = row.sensor == &kInfrared && row.resolution == kSxga;
    if (isLargeInfrared && (!firmware.depthHasRun() || runs(firmware, kDepth)))
        return false;
    const uint16_t first = row.sensor->formatRegister;
    return runs(firmware, *row.sensor) && firmware.cameraRegister(first) == row.format &&
           firmware.cameraRegister(first + 1) == row.resolution &&
           firmware.cameraRegister(first + 2) == row.framesPerSecond;
}

} // namespace

bool depthRuns(const KinectFirmware& firmware) {
    return runs(firmware, kDepth);
}

KinectSelection selectionOf(const KinectFirmware& firmware) {
    KinectSelection selection{
        .videoOn = runs(firmware, kColor) || runs(firmware, kInfrared),
        .depthOn = runs(firmware, kDepth),
        .projectorOn = firmware.projectorLit() && (runs(firmware, kDepth) || runs(firmware, kInfrared)),
    };
    for (const Row& row : kModes)
        if (isSelected(firmware, row))
            (row.sensor == &kDepth ? selection.depth : selection.video) = &row.mode;
    return selection;
}

} // namespace pb::sim
