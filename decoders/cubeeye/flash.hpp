#pragma once

#include "base/bytes.hpp"
#include "decoders/cubeeye/frame.hpp"
#include "decoders/image/intrinsics.hpp"

#include <array>

namespace pb::cubeeye {

constexpr size_t kPageSize = 256;
using Page = std::array<uint8_t, kPageSize>;

constexpr uint16_t kLensPage = 0x0005;

/// What the vendor's software assumes of a unit that was never calibrated.
constexpr Intrinsics kNominalLens{
    .width = kWidth,
    .height = kHeight,
    .fx = 393.5001,
    .fy = 393.5718,
    .cx = 325.2355,
    .cy = 253.5986,
    .distortion = {.k1 = -0.274271, .k2 = 0.111065, .p1 = 0.000014, .p2 = 0.000242, .k3 = -0.025501}};

/// The page in the reply to Command::readPage(). Empty if the reply is something else.
std::optional<Page> pageIn(Bytes reply);

/// Only the identity and lens pages have a checksum.
bool checksumMatches(const Page& page);

/// Empty if the page describes no lens that this camera could have, as in an uncalibrated unit.
std::optional<Intrinsics> lensIn(const Page& page);

} // namespace pb::cubeeye
