#include "decoders/image/cutout_holes.hpp"

#include <algorithm>
#include <cstdlib>

namespace pb::cutout {
namespace {

constexpr int kCellPixels = kCellSide * kCellSide;
/// Fewer readings of a kind than this, in one cell, may be noise.
constexpr int kSeveral = 4;

// In cells.
constexpr int kWidestBlindMargin = 8;
constexpr int kWidestSmallHole = 4;
/// The projector is 5 cm from the colour camera, so a thing at half a metre casts a shadow of 53 pixels.
constexpr int kWidestShadow = 8;

bool isHole(const Cell& cell) {
    constexpr int kLeastMissing = 12;
    return kCellPixels - cell.near - cell.far >= kLeastMissing;
}

bool looksAlike(Colour a, Colour b) {
    constexpr int kTolerance = 24;
    return std::abs(a.y - b.y) + 2 * (std::abs(a.u - b.u) + std::abs(a.v - b.v)) < kTolerance;
}

/// How many lines of cells, from `first` inwards, are mostly holes.
int blindLines(std::span<const Cell> cells, int first, int inwards, int along, int length) {
    int lines = 0;
    for (; lines < kWidestBlindMargin; ++lines) {
        int holes = 0;
        for (int place = 0; place < length; ++place)
            holes += isHole(cells[first + lines * inwards + place * along]) ? 1 : 0;
        if (2 * holes < length)
            break;
    }
    return lines;
}

} // namespace

HoleJudge::HoleJudge()
    : room_(kCells), rims_(kCells), mayBeTooNear_(kCells), tooNear_(kCells), holeIsNear_(kCells) {
    front_.reserve(kCells);
}

Bytes HoleJudge::judge(std::span<const Cell> cells) {
    findView(cells);
    markWhatMayBeTooNear(cells);
    spreadTooNear(cells);
    judgeByRims(cells);
    extendBeyondView(cells);
    rememberRoom(cells);
    return holeIsNear_;
}

void HoleJudge::findView(std::span<const Cell> cells) {
    view_ = {.left = blindLines(cells, 0, 1, kColumns, kRows),
             .right = kColumns - 1 - blindLines(cells, kColumns - 1, -1, kColumns, kRows),
             .top = blindLines(cells, 0, kColumns, 1, kColumns),
             .bottom = kRows - 1 - blindLines(cells, kCells - kColumns, -kColumns, 1, kColumns)};
}

/// A hole that still shows the room is a shadow. Where the room was never seen, only its width can tell.
void HoleJudge::markWhatMayBeTooNear(std::span<const Cell> cells) {
    std::ranges::fill(mayBeTooNear_, 0);
    for (int row = view_.top; row <= view_.bottom; ++row) {
        const int last = row * kColumns + view_.right;
        for (int start = row * kColumns + view_.left; start <= last; ++start) {
            int end = start;
            while (end <= last && isHole(cells[end]))
                ++end;
            for (int index = start; index < end; ++index) {
                const Room& room = room_[index];
                const bool changed =
                    room.known == Known::Nothing || !looksAlike(room.colour, cells[index].colour);
                mayBeTooNear_[index] =
                    changed && (room.known == Known::Measured || end - start > kWidestShadow);
            }
            start = end;
        }
    }
}

/// What is too near begins beside readings that are almost so. It stays, even with none of those left, where
/// it hides a part of the room that will give readings again once it has gone.
void HoleJudge::spreadTooNear(std::span<const Cell> cells) {
    front_.clear();
    for (int index = 0; index < kCells; ++index) {
        const bool stays =
            tooNear_[index] != 0 && mayBeTooNear_[index] != 0 && room_[index].known == Known::Measured;
        const bool begins = cells[index].close >= kSeveral;
        tooNear_[index] = (stays || begins) && std::exchange(mayBeTooNear_[index], 0) != 0;
        if (stays || begins)
            front_.push_back(index);
    }
    while (!front_.empty()) {
        const int index = front_.back();
        front_.pop_back();
        const int column = index % kColumns;
        for (const int next : {column > 0 ? index - 1 : index, column < kColumns - 1 ? index + 1 : index,
                               index - kColumns, index + kColumns}) {
            if (next >= 0 && next < kCells && std::exchange(mayBeTooNear_[next], 0) != 0) {
                tooNear_[next] = 1;
                front_.push_back(next);
            }
        }
    }
}

/// Tells each hole on one line of cells what lies at its two ends.
void HoleJudge::lookAlong(std::span<const Cell> cells, int first, int step, int count) {
    const auto isFar = [&](int place) {
        // Nobody hangs from the ceiling, whereas people do reach the picture's other borders.
        if (place < 0 || place >= count)
            return place < 0 && step == kColumns;
        return cells[first + place * step].far >= kSeveral && tooNear_[first + place * step] == 0;
    };
    const auto isOpen = [&](int place) {
        return isHole(cells[first + place * step]) && tooNear_[first + place * step] == 0 && !isFar(place);
    };
    for (int start = 0; start < count; ++start) {
        int end = start;
        while (end < count && isOpen(end))
            ++end;
        if (end == start)
            continue;
        const int far = (isFar(start - 1) ? 1 : 0) + (isFar(end) ? 1 : 0);
        const int near = (start > 0 && !isFar(start - 1) ? 1 : 0) + (end < count && !isFar(end) ? 1 : 0);
        for (int place = start; place < end; ++place) {
            Rim& rim = rims_[first + place * step];
            rim.near += near;
            rim.far += far;
            rim.narrow = rim.narrow || (near == 2 && end - start <= kWidestSmallHole);
        }
        start = end;
    }
}

/// A shadow has something far on one side, and a hole in a near thing does not.
void HoleJudge::judgeByRims(std::span<const Cell> cells) {
    std::ranges::fill(rims_, Rim{});
    for (int row = view_.top; row <= view_.bottom; ++row)
        lookAlong(cells, row * kColumns + view_.left, 1, view_.right - view_.left + 1);
    for (int column = view_.left; column <= view_.right; ++column)
        lookAlong(cells, view_.top * kColumns + column, kColumns, view_.bottom - view_.top + 1);

    for (int index = 0; index < kCells; ++index) {
        const Cell& cell = cells[index];
        const Rim& rim = rims_[index];
        const bool enclosed = rim.narrow || (rim.far == 0 && rim.near >= 3);
        holeIsNear_[index] = isHole(cell) ? tooNear_[index] != 0 || enclosed : cell.near > cell.far;
    }
}

/// The view's edge on one row. Parallax moves it inwards for near things, and the lens does in the corners.
int HoleJudge::lastSeen(std::span<const Cell> cells, int row, int edge, int inwards) {
    constexpr int kLargestParallax = 4;
    const bool hasMargin = edge != 0 && edge != kColumns - 1;
    for (int step = 0; hasMargin && step <= kLargestParallax; ++step) {
        if (!isHole(cells[row * kColumns + edge + step * inwards]))
            return edge + step * inwards;
    }
    return edge;
}

void HoleJudge::extendBeyondView(std::span<const Cell> cells) {
    for (int row = 0; row < kRows; ++row) {
        const int seenRow = std::clamp(row, view_.top, view_.bottom);
        const int left = lastSeen(cells, seenRow, view_.left, 1);
        const int right = lastSeen(cells, seenRow, view_.right, -1);
        for (int column = 0; column < kColumns; ++column) {
            const int index = row * kColumns + column;
            const int seen = seenRow * kColumns + std::clamp(column, left, right);
            if (seen == index || !isHole(cells[index]))
                continue;
            const Cell& model = cells[seen];
            const int near = holeIsNear_[seen] != 0 ? kCellPixels - model.far : model.near;
            holeIsNear_[index] = 2 * near > kCellPixels;
        }
    }
}

void HoleJudge::rememberRoom(std::span<const Cell> cells) {
    for (int index = 0; index < kCells; ++index) {
        const Cell& cell = cells[index];
        if (cell.near >= kSeveral || holeIsNear_[index] != 0)
            continue;
        if (!isHole(cell))
            room_[index] = {cell.colour, Known::Measured};
        else if (room_[index].known != Known::Measured)
            room_[index] = {cell.colour, Known::Guessed};
    }
}

} // namespace pb::cutout
