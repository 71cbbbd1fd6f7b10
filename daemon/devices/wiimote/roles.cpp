#include "daemon/devices/wiimote/roles.hpp"

#include "base/error.hpp"
#include "daemon/core/module_loader.hpp"
#include "daemon/core/outputs/input_output.hpp"
#include "daemon/core/outputs/video_lease.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/unit.hpp"
#include "decoders/wiimote/dot_picture.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

/// A frame is drawn for each of the camera's samples.
constexpr VideoFormat kDotsFormat{DotPicture::kFormat, 100};

} // namespace

Roles::Roles(DriverContext& context, Unit& unit, std::string_view identity, Task changed)
    : context_{context},
      unit_{unit},
      changed_{std::move(changed)},
      tasks_{context.loop()},
      calibration_{context.stateFolder(), identity},
      pointTracker_{Duration::zero()} {
    if (const std::string problem = calibration_.load(); !problem.empty())
        unit_.reportError(problem);
}

Roles::~Roles() {
    release();
    for (InputOutput* output : {points_, pointer_, touch_, buttons_, gamepad_}) {
        if (output != nullptr)
            output->disconnect();
    }
}

/// A role's device is made when the role is first turned on.
InputOutput* Roles::outputFor(std::string_view name, bool on, const InputSpec& spec) {
    if (!on && unit_.findOutput(name) == nullptr)
        return nullptr;
    auto& output =
        unit_.output<InputOutput>(std::string{name}, unit_, *context_.sinks().input, std::string{name}, spec);
    if (on)
        output.enable(context_.loop());
    else
        output.disable();
    return on ? &output : nullptr;
}

void Roles::configure(const Settings& settings) {
    settings_ = settings;
    const auto role = [&](const FlagSetting& flag, const InputSpec& spec) {
        return outputFor(flag.key, settings.flag(flag), spec);
    };
    points_ = role(kPoints, pointsSpec());
    pointer_ = role(kPointer, pointerSpec());
    const bool asMouse = settings.choice(kPen) != PenMode::Touch;
    InputOutput* const screen = outputFor(kTouch.key, settings.flag(kTouch) && !asMouse, touchSpec());
    InputOutput* const mouse = outputFor(kPen.key, settings.flag(kTouch) && asMouse, penSpec());
    touch_ = asMouse ? mouse : screen;
    buttons_ = role(kButtons, buttonsSpec());
    gamepad_ = role(kGamepad, gamepadSpec());
    if (gamepad_ != nullptr)
        gamepad_->followRumble([this](bool on) {
            tasks_.post([this, on] {
                if (std::exchange(rumbling_, on) != on)
                    changed_();
            });
        });

    if (settings.flag(kDots) && !dotsNode_) {
        if (context_.sinks().modules != nullptr)
            context_.sinks().modules->load({"v4l2loopback"});
        dotsNode_ =
            std::make_unique<VideoLease>(context_, unit_, std::string{kDots.key}, kDotsFormat, changed_);
    }
    picture_ = settings.flag(kDots) ? std::make_unique<DotPicture>() : nullptr;
    if (dotsNode_ && !picture_)
        dotsNode_->pause("turned off");
    applyCalibration();
}

bool Roles::anyIsOn() const {
    return picture_ || needCamera() || needControls();
}

bool Roles::needCamera() const {
    return points_ != nullptr || pointer_ != nullptr || touch_ != nullptr ||
           (picture_ && dotsNode_->wanted());
}

void Roles::calibrate(const std::string& role, const std::optional<ScreenFit>& fit) {
    calibration_.replace(role, fit);
    applyCalibration();
}

void Roles::applyCalibration() {
    const ScreenFit* const view = calibration_.find(kTouch.key);
    gun_.configure(settings_, calibration_.find(kPointer.key));
    whiteboard_.configure(settings_, view);
    if (touch_ != nullptr)
        touch_->setNotice(view != nullptr
                              ? ""
                              : fmt::format("not calibrated; run `plugbridge calibrate {}`", unit_.name()));
}

void Roles::publish(const Controls& controls, const Dots* dots, TimePoint now) {
    if (dots != nullptr)
        gun_.see(*dots, controls, now);
    if (pointer_ != nullptr)
        publishPointer(controls, now);
    if (touch_ != nullptr && dots != nullptr) {
        whiteboard_.publish(touch_->state(), now < mutedUntil_ ? Dots{} : *dots, now);
        touch_->flush(now);
    }
    if (gamepad_ != nullptr) {
        setGamepad(gamepad_->state(), controls);
        gamepad_->flush(now);
    }
    if (buttons_ != nullptr) {
        setButtonsAndAcceleration(buttons_->state(), controls);
        buttons_->flush(now);
    }
    if (dots != nullptr)
        publishRawDots(*dots, now);
}

void Roles::publishPointer(const Controls& controls, TimePoint now) {
    std::optional<ScreenFit> fit;
    if (now < mutedUntil_)
        setPointerKeys(pointer_->state(), {});
    else
        fit = gun_.publish(pointer_->state(), controls, now);
    pointer_->flush(now);
    if (!fit)
        return;
    try {
        calibrate(std::string{kPointer.key}, fit);
        unit_.log().info("the pointer was calibrated from the remote");
    } catch (const Error& error) {
        unit_.reportError(fmt::format("the calibration from the remote was not kept: {}", error.what()));
    }
}

void Roles::publishRawDots(const Dots& dots, TimePoint now) {
    if (points_ != nullptr) {
        std::array<std::optional<Contact>, kDotSlots> contacts;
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
    if (picture_ && dotsNode_->takesFrames())
        dotsNode_->write(picture_->draw(dots), now);
}

void Roles::loseSight() {
    gun_.loseSight();
    pointTracker_.clear();
    whiteboard_.loseSight();
    for (InputOutput* output : {points_, touch_}) {
        if (output != nullptr)
            output->release();
    }
}

void Roles::release() {
    loseSight();
    if (gamepad_ != nullptr)
        setGamepad(gamepad_->state(), {});
    for (InputOutput* output : {pointer_, buttons_, gamepad_}) {
        if (output != nullptr)
            output->release();
    }
}

} // namespace pb::wiimote
