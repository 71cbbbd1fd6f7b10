#include "daemon/devices/wiimote/roles.hpp"

#include "daemon/core/outputs/input_output.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/unit.hpp"
#include "daemon/devices/wiimote/settings.hpp"

#include <linux/input-event-codes.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

constexpr int kScreenMax = 32767;
constexpr int kLastSlot = kDotSlots - 1;
constexpr int kLastTrackingId = 65535;
constexpr int kCountsPerG = 1000;
constexpr int kAccelerationMax = 5 * kCountsPerG;
constexpr std::array<uint16_t, 3> kAccelerationAxes{ABS_RX, ABS_RY, ABS_RZ};

/// A pen that flickers for less than this stays down.
constexpr Duration kPenHoldTime = 100ms;
/// Lights further than this share of the screen beyond its edges are not pens.
constexpr double kScreenMargin = 0.02;

struct KeyBinding {
    Button button;
    uint16_t code;
};

constexpr auto kPointerKeys = std::to_array<KeyBinding>({{B, BTN_LEFT}, {A, BTN_RIGHT}, {Home, BTN_MIDDLE}});
constexpr auto kGamepadKeys = std::to_array<KeyBinding>({
    {A, BTN_A},
    {B, BTN_B},
    {One, BTN_1},
    {Two, BTN_2},
    {Minus, BTN_SELECT},
    {Plus, BTN_START},
    {Home, BTN_MODE},
    {Up, BTN_DPAD_UP},
    {Down, BTN_DPAD_DOWN},
    {Left, BTN_DPAD_LEFT},
    {Right, BTN_DPAD_RIGHT},
});

using Contacts = std::array<std::optional<Contact>, kDotSlots>;

std::vector<uint16_t> codesOf(std::span<const KeyBinding> bindings) {
    std::vector<uint16_t> codes(bindings.size());
    std::ranges::transform(bindings, codes.begin(), &KeyBinding::code);
    return codes;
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
    InputSpec spec{.keys = codesOf(kGamepadKeys)};
    for (const uint16_t axis : kAccelerationAxes)
        spec.axes.push_back({axis, -kAccelerationMax, kAccelerationMax, kCountsPerG});
    return spec;
}

/// A role's device is made when the role is first turned on.
InputOutput* outputFor(const FlagSetting& role, const Settings& settings, const InputSpec& spec, Unit& unit,
                       DriverContext& context) {
    const std::string name{role.key};
    const bool on = settings.flag(role);
    if (!on && unit.findOutput(name) == nullptr)
        return nullptr;
    auto& output = unit.output<InputOutput>(name, unit, *context.sinks().input, name, spec);
    if (on)
        output.enable(context.loop());
    else
        output.disable();
    return on ? &output : nullptr;
}

Homography wholeView() {
    constexpr double kRight = kCameraWidth - 1;
    constexpr double kTop = kCameraHeight - 1;
    return {{{{0, kTop}, {kRight, kTop}, {kRight, 0}, {0, 0}}}, kScreenCorners};
}

int screenAxis(double share) {
    return static_cast<int>(std::lround(std::clamp(share, 0.0, 1.0) * kScreenMax));
}

bool isOnScreen(const std::optional<Point>& place) {
    return place && std::max(std::abs(place->x - 0.5), std::abs(place->y - 0.5)) <= 0.5 + kScreenMargin;
}

void setKeys(InputState& state, std::span<const KeyBinding> bindings, uint16_t buttons) {
    for (const KeyBinding& binding : bindings)
        state.setKey(binding.code, (buttons & binding.button) != 0);
}

} // namespace

Roles::Roles(DriverContext& context, Unit& unit, std::string_view identity)
    : context_{context},
      unit_{unit},
      calibration_{context.stateFolder(), identity},
      pointTracker_{Duration::zero()},
      aimToScreen_{nominalScreen(barPlace_)},
      penTracker_{kPenHoldTime},
      viewToScreen_{wholeView()} {
    if (const std::string problem = calibration_.load(); !problem.empty())
        unit_.reportError(problem);
}

Roles::~Roles() {
    release();
    for (InputOutput* output : {points_, pointer_, touch_, buttons_}) {
        if (output != nullptr)
            output->disconnect();
    }
}

void Roles::configure(const Settings& settings) {
    points_ = outputFor(kPoints, settings, pointsSpec(), unit_, context_);
    pointer_ = outputFor(kPointer, settings, pointerSpec(), unit_, context_);
    touch_ = outputFor(kTouch, settings, touchSpec(), unit_, context_);
    buttons_ = outputFor(kButtons, settings, buttonsSpec(), unit_, context_);
    barPlace_ = settings.choice(kSensorBar);
    smoothing_ = std::chrono::milliseconds{settings.integer(kSmoothing)};
    applyCalibration();
}

void Roles::calibrate(const std::string& role, const std::optional<Homography>& screen) {
    calibration_.replace(role, screen);
    applyCalibration();
}

void Roles::applyCalibration() {
    const Homography* aim = calibration_.find(kPointer.key);
    const Homography* view = calibration_.find(kTouch.key);
    aimToScreen_ = aim != nullptr ? *aim : nominalScreen(barPlace_);
    viewToScreen_ = view != nullptr ? *view : wholeView();
    if (touch_ != nullptr)
        touch_->setNotice(view != nullptr
                              ? ""
                              : fmt::format("not calibrated; run `plugbridge calibrate {}`", unit_.name()));
}

void Roles::publish(uint16_t buttons, const std::optional<Acceleration>& acceleration, const Dots* dots,
                    TimePoint now) {
    if (dots != nullptr)
        aim_ = bar_.update(*dots, acceleration, now);
    const bool muted = now < mutedUntil_;
    if (pointer_ != nullptr)
        publishPointer(muted ? 0 : buttons, dots != nullptr && !muted, now);
    if (touch_ != nullptr && dots != nullptr)
        publishTouch(muted ? Dots{} : *dots, now);
    if (buttons_ != nullptr)
        publishButtons(buttons, acceleration, now);
    if (points_ != nullptr && dots != nullptr)
        publishPoints(*dots, now);
}

void Roles::publishPointer(uint16_t buttons, bool newAim, TimePoint now) {
    InputState& state = pointer_->state();
    if (newAim && aim_) {
        if (const auto place = aimToScreen_.map(aimSmoother_.follow(*aim_, now, smoothing_))) {
            state.setAxis(ABS_X, screenAxis(place->x));
            state.setAxis(ABS_Y, screenAxis(place->y));
        }
    }
    setKeys(state, kPointerKeys, buttons);
    pointer_->flush(now);
}

void Roles::publishTouch(const Dots& dots, TimePoint now) {
    Dots onScreen = dots;
    for (auto& dot : onScreen) {
        if (dot && !isOnScreen(viewToScreen_.map(placeOf(*dot))))
            dot.reset();
    }
    const Tracks& tracks = penTracker_.update(onScreen, now);
    Contacts contacts;
    for (size_t slot = 0; slot < kDotSlots; ++slot) {
        const auto& track = tracks[slot];
        if (!track)
            continue;
        Pen& pen = pens_[slot];
        if (pen.id != track->id)
            pen = Pen{.id = track->id};
        if (const auto place = viewToScreen_.map(pen.smoother.follow(placeOf(track->dot), now, smoothing_)))
            contacts[slot] = Contact{track->id, screenAxis(place->x), screenAxis(place->y)};
    }
    touch_->state().setContacts(contacts);
    touch_->flush(now);
}

void Roles::publishPoints(const Dots& dots, TimePoint now) {
    Contacts contacts;
    std::ranges::transform(pointTracker_.update(dots, now), contacts.begin(),
                           [](const std::optional<Track>& track) -> std::optional<Contact> {
                               if (!track)
                                   return std::nullopt;
                               const Dot& dot = track->dot;
                               return Contact{track->id, dot.x, dot.y, dot.size, dot.intensity};
                           });
    points_->state().setContacts(contacts);
    points_->flush(now);
}

void Roles::publishButtons(uint16_t buttons, const std::optional<Acceleration>& acceleration, TimePoint now) {
    InputState& state = buttons_->state();
    setKeys(state, kGamepadKeys, buttons);
    for (size_t axis = 0; acceleration && axis < kAccelerationAxes.size(); ++axis) {
        const auto counts = static_cast<int>(std::lround((*acceleration)[axis] * kCountsPerG));
        state.setAxis(kAccelerationAxes[axis], std::clamp(counts, -kAccelerationMax, kAccelerationMax));
    }
    buttons_->flush(now);
}

void Roles::loseSight() {
    aim_.reset();
    pointTracker_.clear();
    penTracker_.clear();
    for (InputOutput* output : {points_, touch_}) {
        if (output != nullptr)
            output->release();
    }
}

void Roles::release() {
    loseSight();
    for (InputOutput* output : {pointer_, buttons_}) {
        if (output != nullptr)
            output->release();
    }
}

} // namespace pb::wiimote
