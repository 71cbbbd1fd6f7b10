#include "sim/wiimote/scene.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace pb::sim::wii {
namespace {

constexpr int kWidth = 1024;
constexpr int kHeight = 768;
constexpr double kFocalLength = 1310;
constexpr double kScreenHeight = 9.0 / 16;
constexpr double kBarWidth = 0.195;
constexpr double kTurn = 2 * std::numbers::pi;
constexpr Place kUp{0, 1, 0};

Place blend(Place first, double firstShare, Place second, double secondShare) {
    return {first.x * firstShare + second.x * secondShare, first.y * firstShare + second.y * secondShare,
            first.z * firstShare + second.z * secondShare};
}

Place between(Place from, Place to) {
    return blend(to, 1, from, -1);
}

double dot(Place first, Place second) {
    return first.x * second.x + first.y * second.y + first.z * second.z;
}

Place cross(Place first, Place second) {
    return {first.y * second.z - first.z * second.y, first.z * second.x - first.x * second.z,
            first.x * second.y - first.y * second.x};
}

Place direction(Place step) {
    return blend(step, 1 / std::sqrt(dot(step, step)), {}, 0);
}

double phase(Duration time, Duration period) {
    return kTurn * (std::chrono::duration<double>{time} / period);
}

} // namespace

View viewFrom(const Pose& pose, std::span<const Place> lights) {
    const Place forward = direction(between(pose.from, pose.towards));
    const Place levelRight = direction(cross(forward, kUp));
    const Place levelUp = cross(levelRight, forward);
    const double roll = pose.rollDegrees * kTurn / 360;
    const Place right = blend(levelRight, std::cos(roll), levelUp, -std::sin(roll));
    const Place up = cross(right, forward);

    // The accelerometer's X points to the holder's left, and its Y back at the holder.
    View view{.acceleration = {-dot(kUp, right), -dot(kUp, forward), dot(kUp, up)}};
    for (const Place light : lights) {
        const Place ray = between(pose.from, light);
        const double depth = dot(ray, forward);
        if (depth <= 0)
            continue;
        const double x = std::floor(kWidth / 2.0 + kFocalLength * dot(ray, right) / depth);
        const double y = std::floor(kHeight / 2.0 + kFocalLength * dot(ray, up) / depth);
        if (x >= 0 && x < kWidth && y >= 0 && y < kHeight)
            view.blobs.push_back({static_cast<int>(x), static_cast<int>(y)});
    }
    return view;
}

Place onScreen(double across, double down) {
    return {across - 0.5, (0.5 - down) * kScreenHeight, 0};
}

std::array<Place, 2> sensorBar() {
    const double height = -kScreenHeight / 2;
    return {{{-kBarWidth / 2, height, 0}, {kBarWidth / 2, height, 0}}};
}

Pose whiteboardPose() {
    return {.from = {1.1, 0, 1.1}, .towards = {0.1, 0, 0.1}};
}

View capView(const HeadPose& head) {
    const auto turn = [](double& from, double& towards, double degrees) {
        const double angle = degrees * kTurn / 360;
        towards = std::exchange(from, from * std::cos(angle) - towards * std::sin(angle)) * std::sin(angle) +
                  towards * std::cos(angle);
    };
    std::array<Place, 3> lights{{{0, 0, 0}, {-0.04, 0.06, -0.1}, {0.04, 0.06, -0.1}}};
    for (Place& light : lights) {
        turn(light.x, light.y, head.roll);
        turn(light.z, light.y, head.pitch);
        turn(light.z, light.x, head.yaw);
    }
    return viewFrom({.from = {0, 0, 0.7}}, lights);
}

Scene headScene() {
    return [](Duration time) {
        return capView({25 * std::sin(phase(time, 4s)), 12 * std::sin(phase(time, 3s)), 0});
    };
}

Scene stillScene(View view) {
    return [still = std::move(view)](Duration) { return still; };
}

Scene wavingScene() {
    return [](Duration time) {
        const double angle = phase(time, 3s);
        const Place target = onScreen(0.5 + 0.4 * std::sin(angle), 0.7 + 0.25 * std::sin(2 * angle));
        return viewFrom({{0, 0, 2}, target, 40 * std::sin(phase(time, 5s))}, sensorBar());
    };
}

Scene penScene() {
    return [](Duration time) {
        const double angle = phase(time, 3s);
        std::vector pens{onScreen(0.3 + 0.15 * std::cos(angle), 0.5 + 0.27 * std::sin(angle))};
        if (std::cos(angle) > -0.5)
            pens.push_back(onScreen(0.75 + 0.1 * std::sin(3 * angle), 0.5 + 0.35 * std::sin(angle)));
        return viewFrom(whiteboardPose(), pens);
    };
}

} // namespace pb::sim::wii
