#pragma once

#include "decoders/wiimote/gun.hpp"

namespace pb::wiimote {

/// The four marks of a calibration. One from which the camera cannot see the whole bar moves inwards.
class Marks {
public:
    Point place(size_t corner) const;
    /// False if it can go no further, and the player must step back.
    bool moveInwards(size_t corner);

private:
    std::array<int, 2> steps_{}; ///< Of the upper and the lower marks, as the view is least tall.
};

/// Calibrates a gun with no terminal: the pointer itself stands on each mark, and B shoots it.
class CalibrationByRemote {
public:
    /// Held together for kHoldTime, they begin it. Home gives up.
    static constexpr uint16_t kChord = Minus | Plus;
    static constexpr Duration kHoldTime = 3s;

    /// Gives the fit once the last mark has been shot.
    std::optional<ScreenFit> update(uint16_t buttons, const Gun& gun, TimePoint now);
    /// Where the pointer must stand on the picture. Empty unless a calibration is under way.
    std::optional<Point> mark() const;

private:
    struct Run {
        Marks marks;
        size_t corner = 0;
        ScreenFit fit{.distances = Distances{}};
        TimePoint lastShot;
    };

    static void shoot(Run& run, const Gun& gun);

    uint16_t buttons_ = 0;
    std::optional<TimePoint> chordSince_;
    std::optional<Run> run_;
};

} // namespace pb::wiimote
