#include "decoders/trigger/change_finder.hpp"

#include <algorithm>
#include <cstring>

namespace pb::trigger {
namespace {

constexpr int kCellWidth = 32;
constexpr int kBandHeight = 32;
/// Changes that are this many cells apart go into one rectangle, as each has a cost of its own.
constexpr int kBridgedCells = 2;
constexpr int kFutileFramesBeforeRest = 3;

bool isLarge(const Damage& damage, const Canvas& canvas) {
    return damage.area() >= canvas.bounds().area() / 4;
}

void copyCanvas(const Canvas& from, const Canvas& to) {
    for (int y = 0; y < from.height; ++y)
        std::copy(from.at(0, y), from.at(from.width, y), to.at(0, y));
}

} // namespace

ChangeFinder::ChangeFinder(const Canvas& canvas, bool mayRest)
    : mayRest_{mayRest}, seen_{canvas.width, canvas.height}, cells_(canvas.width / kCellWidth + 1) {
    copyCanvas(canvas, seen_.canvas());
}

Damage ChangeFinder::narrow(const Canvas& canvas, const Damage& reported) {
    if (resting_)
        return sample(canvas, reported);
    const Damage changed = compare(canvas, reported);
    if (mayRest_ && isLarge(reported, canvas)) {
        futileFrames_ = changed.area() > reported.area() * 7 / 8 ? futileFrames_ + 1 : 0;
        resting_ = futileFrames_ >= kFutileFramesBeforeRest;
    }
    return changed;
}

Damage ChangeFinder::compare(const Canvas& canvas, const Damage& reported) {
    Damage changed;
    for (const Rect& rect : reported.rects()) {
        for (int y = rect.top; y < rect.bottom; ++y) {
            refreshRow(canvas, rect, y);
            if ((y + 1) % kBandHeight == 0 || y + 1 == rect.bottom)
                collectCells(rect, changed);
        }
    }
    return changed;
}

/// Only the first row of each band is kept up to date, so the rest of the copy has to be made afresh.
Damage ChangeFinder::sample(const Canvas& canvas, const Damage& reported) {
    int64_t sampled = 0;
    int64_t changed = 0;
    for (const Rect& rect : reported.rects()) {
        for (int y = roundUp(rect.top, kBandHeight); y < rect.bottom; y += kBandHeight) {
            sampled += rect.width();
            changed += refreshRow(canvas, rect, y);
        }
    }
    if (isLarge(reported, canvas) && changed < sampled / 2) {
        copyCanvas(canvas, seen_.canvas());
        std::ranges::fill(cells_, Rows{});
        futileFrames_ = 0;
        resting_ = false;
    }
    return reported;
}

int ChangeFinder::refreshRow(const Canvas& canvas, const Rect& rect, int y) {
    const uint8_t* const now = canvas.at(0, y);
    uint8_t* const before = seen_.canvas().at(0, y);
    const auto bytes = [](int pixels) { return static_cast<size_t>(pixels) * Canvas::kPixelBytes; };
    const auto differs = [&](int left, int right) {
        return std::memcmp(before + bytes(left), now + bytes(left), bytes(right - left)) != 0;
    };
    if (!differs(rect.left, rect.right))
        return 0;

    int changed = 0;
    for (int cell = rect.left / kCellWidth; cell * kCellWidth < rect.right; ++cell) {
        const int left = std::max(cell * kCellWidth, rect.left);
        const int right = std::min((cell + 1) * kCellWidth, rect.right);
        if (!differs(left, right))
            continue;
        std::memcpy(before + bytes(left), now + bytes(left), bytes(right - left));
        Rows& rows = cells_[cell];
        rows = {rows.bottom == 0 ? y : rows.top, y + 1};
        changed += right - left;
    }
    return changed;
}

void ChangeFinder::collectCells(const Rect& rect, Damage& changed) {
    Rect run;
    for (int cell = rect.left / kCellWidth; cell * kCellWidth < rect.right; ++cell) {
        const Rows rows = std::exchange(cells_[cell], {});
        if (rows.bottom == 0)
            continue;
        const Rect found = rect.within({cell * kCellWidth, rows.top, (cell + 1) * kCellWidth, rows.bottom});
        if (!run.empty() && found.left - run.right <= kBridgedCells * kCellWidth)
            run = run.boundsWith(found);
        else
            changed.add(std::exchange(run, found));
    }
    changed.add(run);
}

} // namespace pb::trigger
