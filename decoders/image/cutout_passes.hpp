#pragma once

#include "base/bytes.hpp"

// The cutout's work on single pixels, in vector code. cutout.cpp says how the passes fit together.
namespace pb::cutout {

constexpr int kWidth = 640;
constexpr int kHeight = 480;
constexpr size_t kPixels = size_t{kWidth} * kHeight;

/// Holes and blur are worked out on square cells of this many pixels a side.
constexpr int kCellSide = 8;
constexpr int kColumns = kWidth / kCellSide;
constexpr int kRows = kHeight / kCellSide;
constexpr int kCells = kColumns * kRows;

struct Colour {
    uint8_t y = 0;
    uint8_t u = 0;
    uint8_t v = 0;
};

/// A cell's mean colour, and how many of its pixels have each kind of reading.
struct Cell {
    Colour colour;
    uint8_t near = 0;
    uint8_t far = 0;
    uint8_t close = 0; ///< Those of `near` that are almost too near to measure.
};

/// A byte for each pixel, with a margin of zeros so that no pass has edges to treat.
class Plane {
public:
    static constexpr ptrdiff_t kMargin = 16;
    static constexpr ptrdiff_t kStride = kWidth + 2 * kMargin;

    uint8_t* row(int y) { return bytes_.data() + (kMargin + y) * kStride + kMargin; }

private:
    ByteVector bytes_ = ByteVector(kStride * (kHeight + 2 * kMargin));
};

struct Planes {
    Plane y, u, v;
    Plane readings; ///< What depth says of each pixel, or lately said.
    Plane sides;    ///< Near or far, with the holes filled.
    Plane around;   ///< The sides that occur in each pixel's neighbourhood.
    Plane votes;    ///< This frame's case for keeping each pixel. 128 is undecided.
    Plane belief;   ///< The votes, averaged over time.
    Plane kept;     ///< 255 or 0.
};

/// The distances that sort readings, in millimetres.
struct Limits {
    uint16_t depth = 0;
    uint16_t hysteresis = 0; ///< A pixel changes side only this far past `depth`.
    uint16_t close = 0;
};

/// Takes in a frame, and sums it up in kCells `cells`.
void readFrame(const uint8_t* yuyv, const uint16_t* millimetres, Limits limits, Planes& planes, Cell* cells);

/// Decides every pixel. `holeIsNear` has a flag for each cell, and `alwaysKept` 255 or 0 for each pixel, or
/// is null.
void decidePixels(const uint8_t* holeIsNear, const uint8_t* alwaysKept, Planes& planes);

/// Lays the kept pixels of `yuyv` over `background`, with a soft edge.
void compose(const uint8_t* yuyv, const uint8_t* background, Planes& planes, uint8_t* out);

} // namespace pb::cutout
