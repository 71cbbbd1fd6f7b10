#include "decoders/cubeeye/flash.hpp"

#include "decoders/cubeeye/commands.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace pb::cubeeye {
namespace {

constexpr uint16_t kPageReply = 0x0020;

/// Wide limits, which no NaN meets.
bool isPlausible(const Intrinsics& lens) {
    constexpr double kLargestCoefficient = 10;
    const auto near = [](double value, double nominal) { return std::abs(value - nominal) < nominal / 2; };
    const auto small = [](double coefficient) { return std::abs(coefficient) < kLargestCoefficient; };
    const auto [k1, k2, p1, p2, k3] = lens.distortion;
    return near(lens.fx, kNominalLens.fx) && near(lens.fy, kNominalLens.fy) &&
           near(lens.cx, kNominalLens.cx) && near(lens.cy, kNominalLens.cy) &&
           std::ranges::all_of(std::array{k1, k2, p1, p2, k3}, small);
}

} // namespace

std::optional<Page> pageIn(Bytes reply) {
    if (reply.size() != kCodeSize + kPageSize || ByteReader{reply}.be16() != kPageReply)
        return std::nullopt;
    Page page{};
    std::ranges::copy(reply.last(kPageSize), page.begin());
    return page;
}

bool checksumMatches(const Page& page) {
    return std::accumulate(page.begin(), page.end() - 1, 0, std::bit_xor{}) == page.back();
}

std::optional<Intrinsics> lensIn(const Page& page) {
    ByteReader in{page};
    Intrinsics lens{.width = kWidth, .height = kHeight};
    Distortion& distortion = lens.distortion;
    for (double* value :
         {&lens.fx, &lens.fy, &lens.cx, &lens.cy, &distortion.k1, &distortion.k2, &distortion.k3})
        *value = in.leFloat();
    in.skip(3 * sizeof(float)); // k4 to k6, which the vendor's software ignores too.
    distortion.p1 = in.leFloat();
    distortion.p2 = in.leFloat();
    return isPlausible(lens) ? std::optional{lens} : std::nullopt;
}

} // namespace pb::cubeeye
