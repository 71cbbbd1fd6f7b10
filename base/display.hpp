#pragma once

#include "base/bytes.hpp"

#include <array>
#include <string>

// The vocabulary that display sinks and display encoders share.
namespace pb {

template <typename Number>
constexpr Number roundUp(Number value, Number step) {
    return (value + step - 1) / step * step;
}

/// `right` and `bottom` are just outside.
struct Rect {
    int left = 0;
    int top = 0;
    int right = 0;
    int bottom = 0;

    int width() const { return right - left; }
    int height() const { return bottom - top; }
    bool empty() const { return width() <= 0 || height() <= 0; }
    int64_t area() const { return empty() ? 0 : int64_t{width()} * height(); }

    Rect within(const Rect& other) const;
    Rect boundsWith(const Rect& other) const;
    /// Grown until its edges lie on multiples of the steps. It must have no negative edge.
    Rect aligned(int xStep, int yStep) const;

    bool operator==(const Rect&) const = default;
};

/// The parts of a picture that changed, as a few rectangles that do not overlap. It never allocates, and may
/// cover more than was added.
class Damage {
public:
    Damage() = default;
    explicit Damage(const Rect& rect) { add(rect); }

    void add(Rect rect);
    void add(const Damage& other);

    std::span<const Rect> rects() const { return std::span{rects_}.first(count_); }
    bool empty() const { return count_ == 0; }
    int64_t area() const;

private:
    /// The rectangle that `rect` has to become one with, if there is one.
    const Rect* partnerFor(const Rect& rect) const;

    std::array<Rect, 16> rects_;
    size_t count_ = 0;
};

/// One direction of a video timing, in pixels or lines from the start of the picture.
struct SyncTiming {
    int active = 0;
    int syncStart = 0;
    int syncEnd = 0;
    int total = 0;
    bool positive = false;

    int syncWidth() const { return syncEnd - syncStart; }
    bool valid() const {
        return 0 < active && active <= syncStart && syncStart < syncEnd && syncEnd <= total;
    }
    /// With the sync pulse ending before the blanking does, as many EDIDs and the kernel's repair of them
    /// leave it at the very end or beyond.
    SyncTiming withBackPorch() const;
    bool operator==(const SyncTiming&) const = default;
};

struct DisplayMode {
    int clockKhz = 0;
    SyncTiming horizontal;
    SyncTiming vertical;

    int width() const { return horizontal.active; }
    int height() const { return vertical.active; }
    Rect bounds() const { return {0, 0, width(), height()}; }
    bool valid() const { return clockKhz > 0 && horizontal.valid() && vertical.valid(); }
    /// To the nearest hertz. The mode must be valid.
    int refreshRate() const;
    int64_t pixelRate() const { return bounds().area() * refreshRate(); }
    /// "1920x1080@60". The mode must be valid.
    std::string name() const;

    bool operator==(const DisplayMode&) const = default;
};

/// The largest modes that an output can carry.
struct ModeLimits {
    int64_t area = 0;
    int64_t pixelRate = 0; ///< Area times refresh rate.

    bool hold(const DisplayMode& mode) const {
        return mode.bounds().area() <= area && mode.pixelRate() <= pixelRate;
    }
    bool operator==(const ModeLimits&) const = default;
};

/// A desktop's pixels: B, G, R and a spare byte each. kMargin more columns and rows can be read, so that
/// encoders may round a rectangle up.
struct Canvas {
    static constexpr int kMargin = 32;
    static constexpr int kPixelBytes = 4;

    uint8_t* pixels = nullptr;
    int stride = 0; ///< In bytes.
    int width = 0;
    int height = 0;

    Rect bounds() const { return {0, 0, width, height}; }
    uint8_t* at(int x, int y) const { return pixels + ptrdiff_t{y} * stride + ptrdiff_t{x} * kPixelBytes; }
};

/// Owns a canvas, which starts out black.
class CanvasBuffer {
public:
    CanvasBuffer() = default;
    CanvasBuffer(int width, int height);

    Canvas canvas();

private:
    ByteVector memory_;
    int width_ = 0;
    int height_ = 0;
};

constexpr int kCursorSize = 64;
/// B, G, R and alpha, premultiplied.
using CursorImage = std::array<uint8_t, size_t{kCursorSize} * kCursorSize * Canvas::kPixelBytes>;

/// Of the cursor's top left corner, which may be off the screen.
struct CursorPosition {
    int x = 0;
    int y = 0;

    bool operator==(const CursorPosition&) const = default;
};

} // namespace pb
