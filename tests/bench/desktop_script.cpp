#include "tests/bench/desktop_script.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace pb::bench {
namespace {

constexpr Rect kTextWindow{400, 300, 1200, 800};
constexpr Rect kVideoWindow{1240, 100, 1880, 460};
constexpr int kLineHeight = 20;
constexpr int kLetterSize = kLineHeight / 2;
constexpr int kFramesPerPart = 3;

template <typename ColourAt>
void fill(const Canvas& canvas, const Rect& rect, ColourAt colourAt) {
    for (int y = rect.top; y < rect.bottom; ++y) {
        for (int x = rect.left; x < rect.right; ++x)
            std::ranges::copy(colourAt(x, y), canvas.at(x, y));
    }
}

/// Every line has marks in its upper half.
void drawText(const Canvas& canvas, const Rect& rect) {
    std::minstd_rand random;
    fill(canvas, rect, [&](int /*x*/, int y) {
        const int grey = y % kLineHeight < kLetterSize && random() % 4 == 0 ? 30 : 250;
        return std::array{grey, grey, grey};
    });
}

void typeLetters(const Canvas& canvas, int count) {
    const int top = kTextWindow.bottom - kLineHeight;
    drawText(canvas, {kTextWindow.left, top, kTextWindow.left + count * kLetterSize, top + kLetterSize});
}

void scrollText(const Canvas& canvas, int lines) {
    const Rect& window = kTextWindow;
    CanvasBuffer before = drawDesktop();
    for (int y = window.top; y < window.bottom; ++y) {
        const int source = window.top + (y - window.top + lines * kLineHeight) % window.height();
        std::copy(before.canvas().at(window.left, source), before.canvas().at(window.right, source),
                  canvas.at(window.left, y));
    }
}

/// Drifting waves of colour with a film's grain.
void playVideo(const Canvas& canvas, int frame) {
    std::minstd_rand random(frame + 1);
    fill(canvas, kVideoWindow, [&](int x, int y) {
        const auto wave = [&](double phase) { return static_cast<int>(120 + 100 * std::sin(phase + frame)); };
        const auto grain = static_cast<int>(random() % 8);
        return std::array{wave(x / 40.0) + grain, wave((x + y) / 25.0) + grain, wave(y / 30.0) + grain};
    });
}

} // namespace

CanvasBuffer drawDesktop() {
    CanvasBuffer buffer{kDesktopBounds.width(), kDesktopBounds.height()};
    const Canvas canvas = buffer.canvas();
    fill(canvas, kDesktopBounds, [](int x, int y) { return std::array{140 + x / 20, 60 + y / 10, 10}; });
    drawText(canvas, kTextWindow);
    playVideo(canvas, 0);
    return buffer;
}

std::vector<CanvasBuffer> drawDesktopScript() {
    const CanvasBuffer still = drawDesktop();
    std::vector<CanvasBuffer> frames;
    for (const auto change : {typeLetters, scrollText, playVideo}) {
        for (int step = 1; step <= kFramesPerPart; ++step)
            change(frames.emplace_back(still).canvas(), step % kFramesPerPart);
    }
    return frames;
}

} // namespace pb::bench
