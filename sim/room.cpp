#include "sim/room.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

namespace pb::sim {
namespace {

/// Metres: x to the right, y up from the floor, z away from the camera.
struct Point {
    float x = 0;
    float y = 0;
    float z = 0;
};

Point operator+(Point a, Point b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
}
Point operator*(Point a, float factor) {
    return {a.x * factor, a.y * factor, a.z * factor};
}
Point operator-(Point a, Point b) {
    return a + b * -1;
}
float dot(Point a, Point b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}
Rgb operator*(Rgb color, float light) {
    return {color.red * light, color.green * light, color.blue * light};
}

struct Box {
    Point low;
    Point high;
    Rgb color;
    bool glass = false;
};

constexpr float kCameraHeight = 0.85F;
constexpr Point kTowardsLight{-0.42F, 0.72F, -0.55F};

constexpr Rgb kPlaster{0.93F, 0.89F, 0.80F};
constexpr Rgb kTeal{0.36F, 0.62F, 0.66F};
constexpr Rgb kWhite{1.0F, 1.0F, 0.97F};
constexpr Rgb kOak{0.76F, 0.56F, 0.35F};
constexpr Rgb kWalnut{0.45F, 0.29F, 0.18F};
constexpr Rgb kRed{0.82F, 0.17F, 0.16F};
constexpr Rgb kYellow{0.98F, 0.78F, 0.22F};
constexpr Rgb kGreen{0.25F, 0.60F, 0.30F};
constexpr Rgb kBlue{0.16F, 0.32F, 0.72F};
constexpr Rgb kSky{0.72F, 0.95F, 1.2F};

constexpr Box kWalls{{-1.75F, 0, 0}, {1.85F, 2.35F, 4.0F}, kPlaster};

constexpr auto kFurniture = std::to_array<Box>({
    // A sofa: seat, back, arms and a cushion.
    {{-1.35F, 0.06F, 3.15F}, {0.25F, 0.42F, 3.9F}, kRed},
    {{-1.35F, 0.42F, 3.7F}, {0.25F, 0.92F, 3.9F}, kRed},
    {{-1.53F, 0, 3.08F}, {-1.35F, 0.64F, 3.9F}, kRed},
    {{0.25F, 0, 3.08F}, {0.43F, 0.64F, 3.9F}, kRed},
    {{-1.25F, 0.42F, 3.55F}, {-0.87F, 0.78F, 3.7F}, kYellow},
    // A window: frame and two panes.
    {{-1.15F, 1.15F, 3.95F}, {0.05F, 2.05F, 4.0F}, kWhite},
    {{-1.09F, 1.21F, 3.94F}, {-0.58F, 1.99F, 3.95F}, kSky, true},
    {{-0.52F, 1.21F, 3.94F}, {-0.01F, 1.99F, 3.95F}, kSky, true},
    // A bookcase: sides, shelves and books.
    {{0.75F, 0, 3.6F}, {0.79F, 1.8F, 4.0F}, kWalnut},
    {{1.61F, 0, 3.6F}, {1.65F, 1.8F, 4.0F}, kWalnut},
    {{0.79F, 0, 3.6F}, {1.61F, 0.55F, 4.0F}, kWalnut},
    {{0.79F, 0.95F, 3.6F}, {1.61F, 0.99F, 4.0F}, kWalnut},
    {{0.79F, 1.36F, 3.6F}, {1.61F, 1.4F, 4.0F}, kWalnut},
    {{0.79F, 1.76F, 3.6F}, {1.61F, 1.8F, 4.0F}, kWalnut},
    {{0.82F, 0.99F, 3.66F}, {0.9F, 1.28F, 3.9F}, kYellow},
    {{0.91F, 0.99F, 3.64F}, {1.0F, 1.24F, 3.9F}, kBlue},
    {{1.01F, 0.99F, 3.68F}, {1.08F, 1.3F, 3.9F}, kWhite},
    {{1.36F, 1.4F, 3.66F}, {1.46F, 1.68F, 3.9F}, kRed},
    {{1.47F, 1.4F, 3.64F}, {1.58F, 1.64F, 3.9F}, kGreen},
    {{0.9F, 0.55F, 3.64F}, {1.25F, 0.72F, 3.9F}, kWhite},
    // A picture on the left wall.
    {{-1.75F, 1.1F, 3.3F}, {-1.72F, 1.8F, 3.8F}, kBlue},
    // A table near the camera, with two blocks on it.
    {{0.42F, 0.46F, 1.25F}, {1.1F, 0.5F, 1.75F}, kWhite},
    {{0.45F, 0, 1.28F}, {0.49F, 0.46F, 1.32F}, kWalnut},
    {{0.45F, 0, 1.68F}, {0.49F, 0.46F, 1.72F}, kWalnut},
    {{1.03F, 0, 1.68F}, {1.07F, 0.46F, 1.72F}, kWalnut},
    {{0.52F, 0.5F, 1.35F}, {0.62F, 0.6F, 1.45F}, kGreen},
    {{0.7F, 0.5F, 1.55F}, {0.8F, 0.72F, 1.65F}, kYellow},
});

constexpr float kBallRadius = 0.17F;

/// Half-open ranges of columns and rows.
struct Area {
    int left = 0;
    int top = 0;
    int right = 0;
    int bottom = 0;

    bool contains(int x, int y) const { return y >= top && y < bottom && x >= left && x < right; }
};

/// The direction's z is 1, so distance along the ray is depth.
struct Ray {
    Point origin;
    Point direction;

    Point at(float depth) const { return origin + direction * depth; }
};

struct Hit {
    float depth = 0;
    Point normal;
};

Ray rayThrough(const Lens& lens, int x, int y) {
    const float right = (static_cast<float>(x) - lens.centreX) / lens.focalLength;
    const float up = (lens.centreY - static_cast<float>(y)) / lens.focalLength;
    return {{lens.offset, kCameraHeight, 0}, {right, up, 1}};
}

/// The pixels that may show the box between two corners.
Area areaOf(const Lens& lens, Point low, Point high) {
    Area area{.left = lens.width, .top = lens.height};
    for (const float depth : {low.z, high.z}) {
        const float scale = lens.focalLength / depth;
        const auto column = [&](float x) {
            return static_cast<int>(lens.centreX + (x - lens.offset) * scale);
        };
        const auto row = [&](float y) {
            return static_cast<int>(lens.centreY - (y - kCameraHeight) * scale);
        };
        area.left = std::clamp(column(low.x), 0, area.left);
        area.top = std::clamp(row(high.y), 0, area.top);
        area.right = std::clamp(column(high.x) + 1, area.right, lens.width);
        area.bottom = std::clamp(row(low.y) + 1, area.bottom, lens.height);
    }
    return area;
}

/// Where a ray enters and leaves a box. It misses if it leaves first.
struct Passage {
    Hit entry;
    Hit exit;
};

Passage passage(const Ray& ray, const Box& box) {
    Passage result{.entry = {box.low.z, {0, 0, -1}}, .exit = {box.high.z, {0, 0, -1}}};
    for (const auto axis : {&Point::x, &Point::y}) {
        const float slope = ray.direction.*axis != 0 ? ray.direction.*axis : 1e-9F;
        const float toLow = (box.low.*axis - ray.origin.*axis) / slope;
        const float toHigh = (box.high.*axis - ray.origin.*axis) / slope;
        Point normal;
        normal.*axis = slope > 0 ? -1 : 1;
        if (std::min(toLow, toHigh) > result.entry.depth)
            result.entry = {std::min(toLow, toHigh), normal};
        if (std::max(toLow, toHigh) < result.exit.depth)
            result.exit = {std::max(toLow, toHigh), normal};
    }
    return result;
}

/// Light from a lamp above and behind the camera, which fades towards the floor and the far wall.
float lightAt(Point point, Point normal) {
    const float facing = 0.76F + 0.3F * dot(normal, kTowardsLight);
    return facing * (1.06F + 0.07F * point.y - 0.035F * point.z - 0.03F * point.x * point.x);
}

Rgb floorColor(Point point) {
    constexpr float kBoardWidth = 0.18F;
    constexpr float kJoint = 0.05F;
    constexpr std::array kTones{1.0F, 0.9F, 0.96F, 0.86F, 1.04F};

    const float across = std::max(point.x - kWalls.low.x, 0.0F) / kBoardWidth;
    const auto board = static_cast<size_t>(across);
    const bool joint = across - static_cast<float>(board) < kJoint;
    return kOak * (joint ? 0.7F : kTones[board % kTones.size()]);
}

Sight wallSight(const Ray& ray) {
    constexpr float kSkirtingHeight = 0.09F;
    const Hit hit = passage(ray, kWalls).exit;
    const Point point = ray.at(hit.depth);
    Rgb color = hit.normal.z != 0 ? kTeal : kWalls.color;
    if (hit.normal.y > 0)
        color = floorColor(point);
    else if (hit.normal.y < 0)
        color = kWhite * 1.4F;
    else if (point.y < kSkirtingHeight)
        color = kWhite;
    return {.color = color * lightAt(point, hit.normal), .depth = hit.depth};
}

void lookAt(const Box& box, const Ray& ray, Sight& nearest) {
    const auto [entry, exit] = passage(ray, box);
    if (entry.depth <= exit.depth && entry.depth < nearest.depth)
        nearest = {box.color * lightAt(ray.at(entry.depth), entry.normal), entry.depth, box.glass};
}

/// The ball circles where no furniture can hide it.
Point ballCentre(Duration time) {
    constexpr Duration kLap = 8s;
    constexpr float kBouncesPerLap = 7;
    constexpr float kBounceHeight = 0.85F;

    const float lap = std::chrono::duration<float>{time % kLap} / kLap;
    const float angle = 2 * std::numbers::pi_v<float> * lap;
    const float bounce = std::fmod(lap * kBouncesPerLap + 0.4F, 1.0F);
    return {.x = -0.25F + 0.6F * std::sin(angle),
            .y = kBallRadius + kBounceHeight * 4 * bounce * (1 - bounce),
            .z = 2.45F - 0.3F * std::cos(angle)};
}

template <typename Visit>
void forEachRay(const Lens& lens, const Area& area, const Visit& visit) {
    for (int y = area.top; y < area.bottom; ++y)
        for (int x = area.left; x < area.right; ++x)
            visit(x, y, rayThrough(lens, x, y));
}

void paintShadow(const Lens& lens, Point ball, const Painter& paint) {
    const Point centre{ball.x, 0, ball.z};
    const Point reach{kBallRadius, 0, kBallRadius};
    const float strength = 0.6F - 0.35F * ball.y;
    forEachRay(lens, areaOf(lens, centre - reach, centre + reach), [&](int x, int y, const Ray& ray) {
        Sight sight = wallSight(ray);
        const Point away = ray.at(sight.depth) - centre;
        const float cover = 1 - dot(away, away) / (kBallRadius * kBallRadius);
        if (cover <= 0)
            return;
        sight.color = sight.color * (1 - strength * cover);
        paint(x, y, sight);
    });
}

} // namespace

void paintRoom(const Lens& lens, const Painter& paint) {
    std::vector<Area> areas;
    areas.reserve(kFurniture.size());
    for (const Box& box : kFurniture)
        areas.push_back(areaOf(lens, box.low, box.high));

    forEachRay(lens, {.right = lens.width, .bottom = lens.height}, [&](int x, int y, const Ray& ray) {
        Sight sight = wallSight(ray);
        for (size_t index = 0; index < kFurniture.size(); ++index)
            if (areas[index].contains(x, y))
                lookAt(kFurniture[index], ray, sight);
        paint(x, y, sight);
    });
}

void paintBall(const Lens& lens, Duration time, const Painter& paint) {
    constexpr Point kStripeAxis{0.5F, 0.85F, 0.15F};
    constexpr float kStripeHalfWidth = 0.22F;
    constexpr Point kReach{kBallRadius, kBallRadius, kBallRadius};

    const Point centre = ballCentre(time);
    paintShadow(lens, centre, paint);
    forEachRay(lens, areaOf(lens, centre - kReach, centre + kReach), [&](int x, int y, const Ray& ray) {
        const Point toCentre = centre - ray.origin;
        const float along = dot(toCentre, ray.direction);
        const float scale = dot(ray.direction, ray.direction);
        const float discriminant =
            along * along - scale * (dot(toCentre, toCentre) - kBallRadius * kBallRadius);
        if (discriminant < 0)
            return;
        const float depth = (along - std::sqrt(discriminant)) / scale;
        const Point normal = (ray.at(depth) - centre) * (1 / kBallRadius);
        const Rgb color = std::abs(dot(normal, kStripeAxis)) < kStripeHalfWidth ? kWhite : kBlue;
        paint(x, y, {.color = color * lightAt(ray.at(depth), normal), .depth = depth});
    });
}

} // namespace pb::sim
