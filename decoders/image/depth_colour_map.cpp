#include "decoders/image/depth_colour_map.hpp"

#include "base/error.hpp"
#include "decoders/image/bt601.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

namespace pb {
namespace {

struct Colour {
    double red = 0, green = 0, blue = 0;
};

// Even steps along "plasma" by Nathaniel Smith and Stefan van der Walt (CC0), from its bright end.
constexpr std::array<Colour, 9> kStops{{
    {240, 249, 33},
    {253, 197, 39},
    {248, 149, 64},
    {229, 107, 93},
    {204, 71, 120},
    {169, 35, 149},
    {126, 3, 168},
    {76, 2, 161},
    {13, 8, 135},
}};

/// `farness` runs from 0 to 1.
Colour colourAt(double farness) {
    const double position = farness * (kStops.size() - 1);
    const size_t stop = std::min(static_cast<size_t>(position), kStops.size() - 2);
    const double part = position - static_cast<double>(stop);
    const Colour& from = kStops[stop];
    const Colour& to = kStops[stop + 1];
    return {std::lerp(from.red, to.red, part), std::lerp(from.green, to.green, part),
            std::lerp(from.blue, to.blue, part)};
}

uint32_t component(const Colour& colour, const bt601::Weights& weights) {
    const double sum = weights.red * colour.red + weights.green * colour.green + weights.blue * colour.blue;
    return static_cast<uint32_t>(sum + weights.bias) >> 8;
}

uint32_t entryFor(const Colour& colour) {
    const uint32_t luma = component(colour, bt601::kY);
    const uint32_t halfU = component(colour, bt601::kU) / 2;
    const uint32_t halfV = component(colour, bt601::kV) / 2;
    return luma | halfU << 8 | luma << 16 | halfV << 24;
}

} // namespace

DepthColourMap::DepthColourMap(uint16_t nearMm, uint16_t farMm) : table_(size_t{farMm} + 1) {
    if (nearMm >= farMm)
        throw Error{"the depth view's range is empty", "set its near end below its far end"};
    const double start = std::max<double>(nearMm, 0.5); // 0 has no logarithm.
    table_[0] = entryFor(Colour{});
    for (size_t distance = 1; distance < table_.size(); ++distance) {
        const double farness = std::log(static_cast<double>(distance) / start) / std::log(farMm / start);
        table_[distance] = entryFor(colourAt(std::max(farness, 0.0)));
    }
}

void DepthColourMap::paint(std::span<const uint16_t> millimetres, MutableBytes yuyv) const {
    constexpr uint32_t kFirstLuma = 0x0000'00ff;
    constexpr uint32_t kSecondLuma = 0x00ff'0000;
    const std::span table{table_}; // A local, which the stores below cannot be changing.
    const size_t farthest = table.size() - 1;

    const size_t pairs = std::min(millimetres.size() / 2, yuyv.size() / sizeof(uint32_t));
    for (size_t pair = 0; pair < pairs; ++pair) {
        const uint32_t first = table[std::min<size_t>(millimetres[2 * pair], farthest)];
        const uint32_t second = table[std::min<size_t>(millimetres[2 * pair + 1], farthest)];
        const uint32_t both = (first & ~kSecondLuma) + (second & ~kFirstLuma);
        std::memcpy(&yuyv[pair * sizeof both], &both, sizeof both);
    }
}

} // namespace pb
