#include "base/display.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb {
namespace {

constexpr int kCacheLine = 64;

int strideFor(int width) {
    return roundUp((width + Canvas::kMargin) * Canvas::kPixelBytes, kCacheLine);
}

} // namespace

Rect Rect::within(const Rect& other) const {
    return {std::max(left, other.left), std::max(top, other.top), std::min(right, other.right),
            std::min(bottom, other.bottom)};
}

Rect Rect::boundsWith(const Rect& other) const {
    return {std::min(left, other.left), std::min(top, other.top), std::max(right, other.right),
            std::max(bottom, other.bottom)};
}

Rect Rect::aligned(int xStep, int yStep) const {
    return {left - left % xStep, top - top % yStep, roundUp(right, xStep), roundUp(bottom, yStep)};
}

void Damage::add(Rect rect) {
    if (rect.empty())
        return;
    while (const Rect* partner = partnerFor(rect)) {
        rect = rect.boundsWith(*partner);
        rects_[partner - rects_.data()] = rects_[--count_];
    }
    rects_[count_++] = rect;
}

const Rect* Damage::partnerFor(const Rect& rect) const {
    const auto waste = [&](const Rect& other) {
        return rect.boundsWith(other).area() - rect.area() - other.area();
    };
    for (const Rect& other : rects()) {
        if (!rect.within(other).empty() || waste(other) == 0)
            return &other;
    }
    return count_ == rects_.size() ? &*std::ranges::min_element(rects_, {}, waste) : nullptr;
}

void Damage::add(const Damage& other) {
    for (const Rect& rect : other.rects())
        add(rect);
}

int64_t Damage::area() const {
    int64_t total = 0;
    for (const Rect& rect : rects())
        total += rect.area();
    return total;
}

SyncTiming SyncTiming::withBackPorch() const {
    const int end = std::min(syncEnd, total - 1);
    if (end == syncEnd)
        return *this;
    return {active, std::max(active + 1, end - syncWidth()), end, total, positive};
}

std::string DisplayMode::name() const {
    return fmt::format("{}x{}@{}", width(), height(), refreshRate());
}

int DisplayMode::refreshRate() const {
    const int64_t clocksPerFrame = int64_t{horizontal.total} * vertical.total;
    return static_cast<int>((int64_t{clockKhz} * 1000 + clocksPerFrame / 2) / clocksPerFrame);
}

CanvasBuffer::CanvasBuffer(int width, int height)
    : memory_(static_cast<size_t>(strideFor(width)) * (height + Canvas::kMargin)),
      width_{width},
      height_{height} {}

Canvas CanvasBuffer::canvas() {
    return {memory_.data(), strideFor(width_), width_, height_};
}

} // namespace pb
