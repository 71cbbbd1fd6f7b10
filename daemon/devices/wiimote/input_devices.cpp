#include "daemon/devices/wiimote/input_devices.hpp"

#include <linux/input-event-codes.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

constexpr int kScreenMax = 32767;
constexpr int kStickMax = 32767;
constexpr int kLastSlot = kDotSlots - 1;
constexpr int kLastTrackingId = 65535;
constexpr int kCountsPerG = 1000;
constexpr int kAccelerationMax = 5 * kCountsPerG;
constexpr std::array<uint16_t, 3> kAccelerationAxes{ABS_RX, ABS_RY, ABS_RZ};
constexpr std::array<uint16_t, 4> kStickAxes{ABS_X, ABS_Y, ABS_RX, ABS_RY};

struct KeyBinding {
    uint16_t code = 0;
    uint16_t buttons = 0;
    uint32_t extensionButtons = 0;
};

/// RetroArch binds a mouse's first five buttons. BTN_1 is left out, as SDL takes it for a joystick's.
constexpr auto kPointerKeys = std::to_array<KeyBinding>({
    {BTN_LEFT, B},
    {BTN_RIGHT, A},
    {BTN_MIDDLE, Home},
    {BTN_SIDE, Minus},
    {BTN_EXTRA, Plus},
    {BTN_FORWARD, One},
    {BTN_BACK, Two},
    {BTN_3, 0, NunchukC},
    {BTN_4, 0, NunchukZ},
    {BTN_5, Up},
    {BTN_6, Down},
    {BTN_7, Left},
    {BTN_8, Right},
});
constexpr auto kButtonsKeys = std::to_array<KeyBinding>({
    {BTN_A, A},
    {BTN_B, B},
    {BTN_1, One},
    {BTN_2, Two},
    {BTN_SELECT, Minus},
    {BTN_START, Plus},
    {BTN_MODE, Home},
    {BTN_DPAD_UP, Up},
    {BTN_DPAD_DOWN, Down},
    {BTN_DPAD_LEFT, Left},
    {BTN_DPAD_RIGHT, Right},
});
/// The codes from which SDL maps a pad that it does not know.
constexpr auto kGamepadKeys = std::to_array<KeyBinding>({
    {BTN_A, A, ClassicA},
    {BTN_B, B, ClassicB},
    {BTN_X, One, ClassicX},
    {BTN_Y, Two, ClassicY},
    {BTN_TL, 0, ClassicL | NunchukC},
    {BTN_TR, 0, ClassicR},
    {BTN_TL2, 0, ClassicZl | NunchukZ},
    {BTN_TR2, 0, ClassicZr},
    {BTN_SELECT, Minus, ClassicMinus},
    {BTN_START, Plus, ClassicPlus},
    {BTN_MODE, Home, ClassicHome},
    {BTN_DPAD_UP, Up, ClassicUp},
    {BTN_DPAD_DOWN, Down, ClassicDown},
    {BTN_DPAD_LEFT, Left, ClassicLeft},
    {BTN_DPAD_RIGHT, Right, ClassicRight},
});

std::vector<uint16_t> codesOf(std::span<const KeyBinding> bindings) {
    std::vector<uint16_t> codes(bindings.size());
    std::ranges::transform(bindings, codes.begin(), &KeyBinding::code);
    return codes;
}

void setKeys(InputState& state, std::span<const KeyBinding> bindings, const Controls& controls) {
    for (const KeyBinding& binding : bindings)
        state.setKey(binding.code, (controls.buttons & binding.buttons) != 0 ||
                                       (controls.extension.buttons & binding.extensionButtons) != 0);
}

} // namespace

Controls controlsIn(const Sample& sample, const AccelerometerCalibration& accelerometer,
                    std::optional<Extension> extension) {
    Controls controls{.buttons = sample.buttons};
    if (sample.acceleration)
        controls.acceleration = accelerometer.apply(*sample.acceleration);
    if (sample.extension && extension)
        controls.extension = readExtension(*extension, *sample.extension);
    return controls;
}

/// With no ABS_X, key or property, neither udev nor the kernel takes it for a pointing device.
InputSpec pointsSpec() {
    return {.axes = {{ABS_MT_SLOT, 0, kLastSlot},
                     {ABS_MT_TRACKING_ID, 0, kLastTrackingId},
                     {ABS_MT_POSITION_X, 0, kCameraWidth - 1},
                     {ABS_MT_POSITION_Y, 0, kCameraHeight - 1},
                     {ABS_MT_TOUCH_MAJOR, 0, kLargestDotSize},
                     {ABS_MT_PRESSURE, 0, kLargestIntensity}}};
}

InputSpec pointerSpec() {
    return {.keys = codesOf(kPointerKeys), .axes = {{ABS_X, 0, kScreenMax}, {ABS_Y, 0, kScreenMax}}};
}

InputSpec touchSpec() {
    return {.properties = {INPUT_PROP_DIRECT},
            .keys = {BTN_TOUCH},
            .axes = {{ABS_X, 0, kScreenMax},
                     {ABS_Y, 0, kScreenMax},
                     {ABS_MT_SLOT, 0, kLastSlot},
                     {ABS_MT_TRACKING_ID, 0, kLastTrackingId},
                     {ABS_MT_POSITION_X, 0, kScreenMax},
                     {ABS_MT_POSITION_Y, 0, kScreenMax}}};
}

/// Without INPUT_PROP_ACCELEROMETER, which would let the remote rotate a laptop's screen.
InputSpec buttonsSpec() {
    InputSpec spec{.keys = codesOf(kButtonsKeys)};
    for (const uint16_t axis : kAccelerationAxes)
        spec.axes.push_back({axis, -kAccelerationMax, kAccelerationMax, kCountsPerG});
    return spec;
}

InputSpec penSpec() {
    return {.keys = {BTN_LEFT, BTN_RIGHT, BTN_MIDDLE}, .axes = pointerSpec().axes};
}

/// The same with any extension or none, since a device cannot change while a game has it.
InputSpec gamepadSpec() {
    InputSpec spec{.keys = codesOf(kGamepadKeys), .rumbles = true};
    for (const uint16_t axis : kStickAxes)
        spec.axes.push_back({axis, -kStickMax, kStickMax});
    return spec;
}

int screenAxis(double share) {
    return static_cast<int>(std::lround(std::clamp(share, 0.0, 1.0) * kScreenMax));
}

void setScreenPlace(InputState& state, Point place) {
    state.setAxis(ABS_X, screenAxis(place.x));
    state.setAxis(ABS_Y, screenAxis(place.y));
}

void setPointerKeys(InputState& state, const Controls& controls) {
    setKeys(state, kPointerKeys, controls);
}

void setButtonsAndAcceleration(InputState& state, const Controls& controls) {
    setKeys(state, kButtonsKeys, controls);
    const auto& inG = controls.acceleration;
    for (size_t axis = 0; inG && axis < kAccelerationAxes.size(); ++axis) {
        const auto counts = static_cast<int>(std::lround((*inG)[axis] * kCountsPerG));
        state.setAxis(kAccelerationAxes[axis], std::clamp(counts, -kAccelerationMax, kAccelerationMax));
    }
}

void setGamepad(InputState& state, const Controls& controls) {
    setKeys(state, kGamepadKeys, controls);
    const auto& [buttons, left, right] = controls.extension;
    const std::array shares{left.x, left.y, right.x, right.y};
    for (size_t axis = 0; axis < kStickAxes.size(); ++axis)
        state.setAxis(kStickAxes[axis], static_cast<int>(std::lround(shares[axis] * kStickMax)));
}

} // namespace pb::wiimote
