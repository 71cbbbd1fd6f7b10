#pragma once

#include "decoders/image/cutout_passes.hpp"

namespace pb::cutout {

/// Guesses, cell by cell, on which side the pixels without a reading belong. A depth camera gives the same
/// "no reading" for the projector's shadow, glass, dark cloth, and whatever is too far or too near.
class HoleJudge {
public:
    HoleJudge();

    /// A flag for each cell: its pixels without a reading are near. It lasts until the next call.
    Bytes judge(std::span<const Cell> cells);

private:
    /// The cells that the depth camera sees, whose view is narrower than the colour camera's. Inclusive.
    struct View {
        int left = 0;
        int right = kColumns - 1;
        int top = 0;
        int bottom = kRows - 1;
    };

    enum class Known : uint8_t { Nothing, Guessed, Measured };

    /// What a cell showed when it last was background.
    struct Room {
        Colour colour;
        Known known = Known::Nothing;
    };

    /// What lies beyond a hole's rim, in the four directions from one of its cells.
    struct Rim {
        uint8_t near = 0;
        uint8_t far = 0;
        bool narrow = false; ///< The hole is a small gap between near things.
    };

    void findView(std::span<const Cell> cells);
    void markWhatMayBeTooNear(std::span<const Cell> cells);
    void spreadTooNear(std::span<const Cell> cells);
    void lookAlong(std::span<const Cell> cells, int first, int step, int count);
    void judgeByRims(std::span<const Cell> cells);
    static int lastSeen(std::span<const Cell> cells, int row, int edge, int inwards);
    void extendBeyondView(std::span<const Cell> cells);
    void rememberRoom(std::span<const Cell> cells);

    View view_;
    std::vector<Room> room_;
    std::vector<Rim> rims_;
    ByteVector mayBeTooNear_;
    ByteVector tooNear_;
    ByteVector holeIsNear_;
    std::vector<int> front_;
};

} // namespace pb::cutout
