#pragma once

#include "base/display.hpp"

namespace pb::trigger {

/// Narrows damage to what really changed, for compositors that report the whole screen for every frame.
class ChangeFinder {
public:
    /// Starts from a copy of `canvas`.
    explicit ChangeFinder(const Canvas& canvas);

    /// The parts of `reported` that differ from when they were last seen.
    Damage narrow(const Canvas& canvas, const Damage& reported);

private:
    /// Brings the copy up to date, and says whether it was not.
    bool refresh(const Canvas& canvas, const Rect& tile);

    CanvasBuffer seen_;
};

} // namespace pb::trigger
