#include "daemon/devices/wiimote/sharing.hpp"

#include "decoders/wiimote/commands.hpp"
#include "decoders/wiimote/replies.hpp"

#include <utility>

namespace pb::wiimote {
namespace {

/// Ten of the longest gaps that real links leave.
constexpr Duration kListeningTime = 300ms;
constexpr Duration kRivalSilence = 3s;

} // namespace

void Sharing::listen(TimePoint now) {
    listenUntil_ = now + kListeningTime;
    mode_ = kButtonsMode;
}

void Sharing::setOpeners(unsigned openers) {
    // One that merely looked in, as each game does when it lists pads, has not replaced an unseen rival.
    const bool unseenLeft = std::exchange(openers_, openers) == 0 && openers == 0;
    if (unseenLeft || !rivalUnseen_)
        dismissUnseenRival();
}

void Sharing::dismissUnseenRival() {
    if (openers_ == 0 || rivalUnseen_)
        abandoned_ = std::exchange(rival_, false) || abandoned_;
}

void Sharing::observe(Bytes report, const std::optional<OwnUse>& own, TimePoint now) {
    const auto mode = modeOf(report);
    const bool switched = mode && std::exchange(mode_, *mode) != *mode;
    const auto answer = parseAcknowledgement(report);

    bool sign = answer && setsRemoteUp(answer->report);
    if (own) {
        abandoned_ = false;
        sign = sign || (hasOpeners() && switched && mode != own->mode && mode != own->kernelMode);
    } else if (mode && mode != kButtonsMode && !abandoned_) {
        sign = true;
    }
    if (sign) {
        if (!hasRival(now))
            rivalUnseen_ = !hasOpeners();
        rival_ = true;
        abandoned_ = false;
        lastSign_ = now;
    }
}

bool Sharing::hasRival(TimePoint now) const {
    return rival_ && ((hasOpeners() && !rivalUnseen_) || now - lastSign_ < kRivalSilence);
}

} // namespace pb::wiimote
