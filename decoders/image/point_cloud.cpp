#include "decoders/image/point_cloud.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pb {
namespace {

using Rgb = std::array<uint8_t, 3>;

constexpr Rgb kOutsideTexture{128, 128, 128};
constexpr double kMmPerMetre = 1000;

/// Sixteen bits have no agreed white, so all but the brightest hundredth of the pixels are made to fit.
ByteVector greyToRgb(Bytes y16) {
    std::vector<uint16_t> levels(y16.size() / 2);
    ByteReader in{y16};
    std::ranges::generate(levels, [&] { return in.le16(); });
    std::vector<uint16_t> ranked = levels;
    const auto bright = ranked.begin() + std::ssize(ranked) * 99 / 100;
    std::ranges::nth_element(ranked, bright);
    const unsigned white = std::max<unsigned>(*bright, 1);

    ByteVector rgb;
    for (const unsigned level : levels)
        rgb.insert(rgb.end(), Rgb{}.size(), static_cast<uint8_t>(std::min(level, white) * UINT8_MAX / white));
    return rgb;
}

ByteVector toRgb(const Image& image) {
    switch (image.format.pixels) {
    case PixelFormat::Yuyv: return yuyvToRgb(image.format, image.data).data;
    case PixelFormat::Y16: return greyToRgb(image.data);
    case PixelFormat::Rgb24: break;
    }
    return image.data;
}

Rgb colourOf(const Point3& point, const Intrinsics& lens, Bytes rgb) {
    const Point2 pixel = lens.project(point);
    const long x = std::lround(pixel.x);
    const long y = std::lround(pixel.y);
    if (x < 0 || x >= lens.width || y < 0 || y >= lens.height)
        return kOutsideTexture;
    const Bytes found = rgb.subspan(static_cast<size_t>(y * lens.width + x) * Rgb{}.size());
    return {found[0], found[1], found[2]};
}

float metres(double millimetres) {
    return static_cast<float>(millimetres / kMmPerMetre);
}

} // namespace

std::vector<CloudPoint> makePointCloud(const View& depth, DepthMeasure measure, const View& texture) {
    const ByteVector rgb = toRgb(texture.image);
    const Point3 shift{depth.positionMm.x - texture.positionMm.x, depth.positionMm.y - texture.positionMm.y,
                       depth.positionMm.z - texture.positionMm.z};
    std::vector<CloudPoint> points;
    ByteReader distances{depth.image.data};
    for (int row = 0; row < depth.lens.height; ++row) {
        for (int column = 0; column < depth.lens.width; ++column) {
            const double distance = distances.le16();
            const auto ray = depth.lens.ray({static_cast<double>(column), static_cast<double>(row)});
            if (distance == 0 || !ray)
                continue;
            const double z =
                measure == DepthMeasure::AlongRay ? distance / std::hypot(ray->x, ray->y, 1.0) : distance;
            const double x = ray->x * z;
            const double y = ray->y * z;
            points.push_back({.metres = {metres(x), metres(y), metres(z)},
                              .rgb = colourOf({x + shift.x, y + shift.y, z + shift.z}, texture.lens, rgb)});
        }
    }
    return points;
}

ByteVector encodePly(std::span<const CloudPoint> points) {
    const std::string header = fmt::format("ply\n"
                                           "format binary_little_endian 1.0\n"
                                           "comment metres; x right, y down, z forward\n"
                                           "element vertex {}\n"
                                           "property float x\n"
                                           "property float y\n"
                                           "property float z\n"
                                           "property uchar red\n"
                                           "property uchar green\n"
                                           "property uchar blue\n"
                                           "end_header\n",
                                           points.size());
    ByteVector file;
    ByteWriter out{file};
    out.bytes(asBytes(header));
    for (const CloudPoint& point : points)
        out.bytes(asBytes(point.metres)).bytes(point.rgb);
    return file;
}

} // namespace pb
