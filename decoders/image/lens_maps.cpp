#include "decoders/image/lens_maps.hpp"

#include <algorithm>
#include <cmath>

namespace pb {
namespace {

constexpr uint32_t kUnseen = UINT32_MAX;

template <typename Compute>
auto mapPixels(const Intrinsics& lens, const Compute& compute) {
    std::vector<decltype(compute(Point2{}))> values;
    values.reserve(static_cast<size_t>(lens.width) * lens.height);
    for (int y = 0; y < lens.height; ++y) {
        for (int x = 0; x < lens.width; ++x)
            values.push_back(compute({static_cast<double>(x), static_cast<double>(y)}));
    }
    return values;
}

} // namespace

std::vector<uint16_t> zOverRange(const Intrinsics& lens) {
    constexpr double kOne = 1 << 16;
    return mapPixels(lens, [&](const Point2& pixel) -> uint16_t {
        const auto ray = lens.ray(pixel);
        if (!ray)
            return 0;
        const double length = std::sqrt(1 + ray->x * ray->x + ray->y * ray->y);
        return static_cast<uint16_t>(std::min<long>(std::lround(kOne / length), UINT16_MAX));
    });
}

Intrinsics pinholeOf(const Intrinsics& lens) {
    Intrinsics pinhole = lens;
    pinhole.distortion = {};
    return pinhole;
}

Undistortion::Undistortion(const Intrinsics& lens)
    : sources_{mapPixels(lens, [&](const Point2& pixel) {
          const Point2 seen = lens.project({(pixel.x - lens.cx) / lens.fx, (pixel.y - lens.cy) / lens.fy, 1});
          const double x = std::round(seen.x);
          const double y = std::round(seen.y);
          const bool inside = x >= 0 && x < lens.width && y >= 0 && y < lens.height;
          return inside ? static_cast<uint32_t>(y * lens.width + x) : kUnseen;
      })} {}

void Undistortion::apply(std::span<const uint16_t> seen, std::span<uint16_t> pinhole) const {
    std::ranges::transform(sources_, pinhole.first(sources_.size()).begin(), [seen](uint32_t source) {
        return source < seen.size() ? seen[source] : uint16_t{0};
    });
}

} // namespace pb
