#include "daemon/devices/wiimote/pointer_role.hpp"

namespace pb::wiimote {

void PointerRole::configure(const Settings& settings, const ScreenFit* fit) {
    offScreen_ = settings.choice(kOffScreen);
    gun_.configure(GunScreen{fit != nullptr ? *fit : nominalScreen(settings.choice(kSensorBar))},
                   {std::chrono::milliseconds{settings.integer(kSmoothing)}, settings.choice(kAspect)});
}

void PointerRole::see(const Dots& dots, const Controls& controls, TimePoint now) {
    const auto place = gun_.update(dots, controls.acceleration, now);
    place_ = gun_.aim() || offScreen_ != OffScreen::Stay ? place : std::nullopt;
}

void PointerRole::loseSight() {
    gun_.loseSight();
    place_.reset();
}

std::optional<ScreenFit> PointerRole::publish(InputState& state, Controls controls, TimePoint now) {
    const auto fit = calibration_.update(controls.buttons, gun_, now);
    const auto mark = calibration_.mark();
    if (mark)
        setScreenPlace(state, *mark);
    else if (place_)
        setScreenPlace(state, place_->onPicture);

    // Neither the shots at the marks nor the press that ends a calibration is a click.
    awaitingRelease_ = mark || (awaitingRelease_ && controls.buttons != 0);
    controls.buttons = withTriggerRule(awaitingRelease_ ? 0 : controls.buttons);
    setPointerKeys(state, controls);
    return fit;
}

uint16_t PointerRole::withTriggerRule(uint16_t buttons) {
    if ((buttons & B) == 0)
        trigger_ = 0;
    else if (trigger_ == 0 && !(place_ && place_->unsure))
        trigger_ = offScreen_ == OffScreen::Reload && place_ && place_->offScreen ? A : B;
    return (buttons & ~B) | trigger_;
}

} // namespace pb::wiimote
