#pragma once

#include "base/display.hpp"

#include <vector>

namespace pb::bench {

constexpr Rect kDesktopBounds{0, 0, 1920, 1080};

/// A smooth wallpaper with a window of text-like marks and a paused video. Smooth pictures are JPEG's best
/// case.
CanvasBuffer drawDesktop();

/// Equally many frames of typing, of scrolling the 800x500 window by a line, and of the 640x360 video. Each
/// part ends with the picture of drawDesktop(), so the script can be repeated.
std::vector<CanvasBuffer> drawDesktopScript();

} // namespace pb::bench
