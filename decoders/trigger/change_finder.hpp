#pragma once

#include "base/display.hpp"

namespace pb::trigger {

/// Narrows damage to what really changed, for compositors that report the whole screen for every frame.
class ChangeFinder {
public:
    /// Starts from a copy of `canvas`. With `mayRest`, it only samples a few rows while nearly all that is
    /// reported does change, as in a film or a game.
    explicit ChangeFinder(const Canvas& canvas, bool mayRest = false);

    /// Covers the parts of `reported` that differ from when they were last seen.
    Damage narrow(const Canvas& canvas, const Damage& reported);
    bool resting() const { return resting_; }

private:
    /// The rows in which a column of cells changed. None if `bottom` is zero.
    struct Rows {
        int top = 0;
        int bottom = 0;
    };

    Damage compare(const Canvas& canvas, const Damage& reported);
    Damage sample(const Canvas& canvas, const Damage& reported);
    /// Brings one row of the copy up to date, notes its changes in `cells_`, and returns how many pixels the
    /// changed cells have.
    int refreshRow(const Canvas& canvas, const Rect& rect, int y);
    void collectCells(const Rect& rect, Damage& changed);

    const bool mayRest_;
    CanvasBuffer seen_;
    std::vector<Rows> cells_;
    int futileFrames_ = 0;
    bool resting_ = false;
};

} // namespace pb::trigger
