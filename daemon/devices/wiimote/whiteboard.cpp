#include "daemon/devices/wiimote/whiteboard.hpp"

#include <linux/input-event-codes.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

/// A pen that flickers for less than this stays down.
constexpr Duration kPenHoldTime = 100ms;
/// Lights further than this share of the screen beyond its edges are not pens.
constexpr double kScreenMargin = 0.02;

Homography wholeView() {
    constexpr double kRight = kCameraWidth - 1;
    constexpr double kTop = kCameraHeight - 1;
    return {{{{0, kTop}, {kRight, kTop}, {kRight, 0}, {0, 0}}}, kScreenCorners};
}

bool isOnScreen(const std::optional<Point>& place) {
    return place && std::max(std::abs(place->x - 0.5), std::abs(place->y - 0.5)) <= 0.5 + kScreenMargin;
}

} // namespace

Whiteboard::Whiteboard() : viewToScreen_{wholeView()}, tracker_{kPenHoldTime} {}

void Whiteboard::configure(const Settings& settings, const ScreenFit* fit) {
    mode_ = settings.choice(kPen);
    smoothing_ = std::chrono::milliseconds{settings.integer(kSmoothing)};
    viewToScreen_ = fit != nullptr ? Homography{fit->seen, fit->targets} : wholeView();
}

void Whiteboard::loseSight() {
    tracker_.clear();
    mouse_ = {};
}

void Whiteboard::followPens(const Dots& dots, TimePoint now) {
    Dots onScreen = dots;
    for (auto& dot : onScreen) {
        if (dot && !isOnScreen(viewToScreen_.map(placeOf(*dot))))
            dot.reset();
    }
    const Tracks& tracks = tracker_.update(onScreen, now);
    for (size_t slot = 0; slot < kDotSlots; ++slot) {
        const auto& track = tracks[slot];
        Pen& pen = pens_[slot];
        if (!track || pen.id != track->id)
            pen = Pen{.id = track ? track->id : -1};
        if (track)
            pen.place = viewToScreen_.map(pen.smoother.follow(placeOf(track->dot), now, smoothing_));
    }
}

void Whiteboard::publish(InputState& state, const Dots& dots, TimePoint now) {
    followPens(dots, now);
    if (mode_ != PenMode::Touch) {
        publishMouse(state, now);
        return;
    }
    std::array<std::optional<Contact>, kDotSlots> contacts;
    std::ranges::transform(pens_, contacts.begin(), [](const Pen& pen) -> std::optional<Contact> {
        if (!pen.place)
            return std::nullopt;
        return Contact{pen.id, screenAxis(pen.place->x), screenAxis(pen.place->y)};
    });
    state.setContacts(contacts);
}

void Whiteboard::publishMouse(InputState& state, TimePoint now) {
    // When the leader lifts, one sample goes without a pen, so that its stroke ends where it was.
    const auto* const pen = std::ranges::find_if(
        pens_, [&](const Pen& each) { return each.place && (!leader_ || each.id == leader_); });
    const bool down = pen != pens_.end();
    leader_ = down ? std::optional{pen->id} : std::nullopt;
    const auto place = down ? pen->place : std::nullopt;
    const PenMouse::State mouse =
        mode_ == PenMode::Click ? mouse_.update(place, now) : PenMouse::State{place};
    if (mouse.place)
        setScreenPlace(state, *mouse.place);
    state.setKey(BTN_LEFT, mouse.left);
    state.setKey(BTN_RIGHT, mouse.right);
}

} // namespace pb::wiimote
