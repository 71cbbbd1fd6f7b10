#pragma once

#include "base/clock.hpp"

#include <map>
#include <optional>

namespace pb {

/// The force-feedback effects that programs have given a device whose one motor is on or off.
class RumbleEffects {
public:
    struct Effect {
        unsigned strength = 0; ///< Up to 65535.
        Duration delay{};
        Duration length{}; ///< Zero plays until it is stopped.
    };

    /// An effect that is playing starts again, as with the kernel's own drivers.
    void upload(int id, const Effect& effect, TimePoint now) {
        Slot& slot = slots_[id];
        const bool playing = slot.repeatsLeft > 0;
        slot.effect = effect;
        if (playing)
            slot.start = now + effect.delay;
    }
    void erase(int id) { slots_.erase(id); }
    /// Zero `repeats` stop it.
    void play(int id, int repeats, TimePoint now) {
        if (const auto found = slots_.find(id); found != slots_.end())
            found->second = {found->second.effect, now + found->second.effect.delay, repeats};
    }

    struct Motor {
        bool on = false;
        std::optional<TimePoint> nextChange;
    };

    Motor advance(TimePoint now) {
        Motor motor;
        for (auto& [id, slot] : slots_) {
            const bool endless = slot.effect.length == Duration::zero();
            for (; slot.repeatsLeft > 0 && !endless && now >= slot.start + slot.effect.length;
                 --slot.repeatsLeft)
                slot.start += slot.effect.length + slot.effect.delay;
            if (slot.repeatsLeft <= 0)
                continue;
            const bool begun = now >= slot.start;
            motor.on = motor.on || (begun && slot.effect.strength > 0);
            const TimePoint change = begun ? slot.start + slot.effect.length : slot.start;
            if (!begun || !endless)
                motor.nextChange = std::min(change, motor.nextChange.value_or(change));
        }
        return motor;
    }

private:
    struct Slot {
        Effect effect;
        TimePoint start;
        int repeatsLeft = 0;
    };

    std::map<int, Slot> slots_;
};

} // namespace pb
