#pragma once

#include "daemon/devices/wiimote/roles.hpp"
#include "decoders/wiimote/commands.hpp"

namespace pb::wiimote {

/// Stands in for Remote while another program drives. It sends nothing, and passes on the dots that the
/// other program has asked for.
class Listener : Pinned {
public:
    /// Only the raw dots are published, so that a game is not clicked on, unless `allRoles`.
    Listener(Roles& roles, bool allRoles) : roles_{roles}, allRoles_{allRoles} {}
    ~Listener() { roles_.release(); }

    void onReport(Bytes report, TimePoint now) {
        // While the camera is being set up, its format and the report's may differ, and make false dots.
        constexpr Duration kSettling = 300ms;
        const auto mode = modeOf(report);
        const auto answer = parseAcknowledgement(report);
        if ((mode && std::exchange(mode_, mode) != mode) || (answer && setsRemoteUp(answer->report)))
            settled_ = now + kSettling;
        const auto sample = decoder_.push(report);
        if (sample && mode)
            format_ = sample->format;
        if (!sample || !sample->format || now < settled_)
            return;
        lastSight_ = now;
        if (allRoles_)
            roles_.publish(controlsIn(*sample, {}, {}), &sample->dots, now);
        else
            roles_.publishRawDots(sample->dots, now);
    }

    void onTick(TimePoint now) {
        if (now - lastSight_ > kSilence)
            roles_.release();
    }

    /// What starts the camera as the other program has it, or nothing if that reads no dots. Its
    /// sensitivity cannot be read back, so the unit's own stands in.
    std::vector<Command> cameraCommands() const {
        if (!format_ || !mode_)
            return {};
        std::vector<Command> commands = startCamera({*format_, cameraSetup(roles_.settings()).sensitivity});
        commands.push_back(selectMode(*mode_));
        return commands;
    }

private:
    Roles& roles_;
    const bool allRoles_;
    SampleDecoder decoder_;
    std::optional<uint8_t> mode_;
    std::optional<DotFormat> format_;
    TimePoint settled_;
    TimePoint lastSight_;
};

} // namespace pb::wiimote
