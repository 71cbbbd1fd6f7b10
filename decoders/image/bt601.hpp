#pragma once

namespace pb::bt601 {

/// One component of limited-range BT.601 from 8-bit RGB: `(red * R + green * G + blue * B + bias) / 256`.
struct Weights {
    int red;
    int green;
    int blue;
    int bias; ///< With a half for rounding.
};

constexpr Weights kY{66, 129, 25, 16 * 256 + 128};
constexpr Weights kU{-38, -74, 112, 128 * 256 + 128};
constexpr Weights kV{112, -94, -18, 128 * 256 + 128};

} // namespace pb::bt601
