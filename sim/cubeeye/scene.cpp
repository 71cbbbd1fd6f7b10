#include "sim/cubeeye/scene.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace pb::sim {
namespace {

/// Wide enough for the corners of the image circle.
constexpr Lens kCanvas{.width = 800, .height = 600, .focalLength = 320, .centreX = 400, .centreY = 300};
constexpr unsigned kFarthestReportMm = 7500;
constexpr unsigned kEdgeMm = 200;
constexpr double kRadiusStep = 1.0 / 8192;
constexpr unsigned kStretchOne = 1 << 16;

/// The distorted radius for each step of the true one, for as long as it rises.
std::vector<double> distortedRadii() {
    std::vector<double> radii;
    for (double radius = 0;; radius += kRadiusStep) {
        const double square = radius * radius;
        const double seen =
            radius * (1 + square * (kCubeEyeLens.k1 + square * (kCubeEyeLens.k2 + square * kCubeEyeLens.k3)));
        if (!radii.empty() && seen <= radii.back())
            return radii;
        radii.push_back(seen);
    }
}

std::optional<double> trueRadius(const std::vector<double>& radii, double seen) {
    const auto above = std::ranges::upper_bound(radii, seen);
    if (above == radii.end())
        return std::nullopt;
    const auto below = above - 1;
    return (static_cast<double>(below - radii.begin()) + (seen - *below) / (*above - *below)) * kRadiusStep;
}

/// What a host makes of the range that the camera reports.
double corrected(unsigned reportedMm) {
    constexpr std::array kByRisingPower{3.44344841e-4, -0.076622637,  0.587854516,   -1.66835357,
                                        2.42940077,    -2.09044109,   1.14433615,    -0.415584587,
                                        0.102187397,   -0.0170465988, 1.89463573e-3, -1.33821166e-4,
                                        5.40828695e-6, -9.46306765e-8};
    double millimetres = reportedMm;
    double power = 1000;
    for (const double coefficient : kByRisingPower) {
        millimetres += coefficient * power;
        power *= reportedMm / 1000.0;
    }
    return millimetres;
}

/// What the camera reports for each true range, for as far as it reaches.
std::vector<uint16_t> reportedRanges() {
    std::vector<uint16_t> reported;
    for (unsigned candidate = 0; candidate <= kFarthestReportMm; ++candidate) {
        while (static_cast<double>(reported.size()) <= corrected(candidate))
            reported.push_back(candidate);
    }
    return reported;
}

/// Red stands in for infrared. It fades with distance more gently than real light, to keep the room visible.
uint16_t amplitudeOf(const Sight& sight) {
    constexpr float kAtOneMetre = 1200;
    return static_cast<uint16_t>(kAtOneMetre * (0.1F + sight.color.red) / std::max(sight.depth, 0.25F));
}

} // namespace

CubeEyeScene::CubeEyeScene(const CubeEyeView& view)
    : view_{view}, still_(size_t{kCanvas.width} * kCanvas.height) {
    // The same for every camera, and slow to work out.
    static const std::vector<Ray> kRays = traceRays();
    static const std::vector<uint16_t> kReportedRanges = reportedRanges();
    rays_ = kRays;
    reportedRange_ = kReportedRanges;
    if (!view_.wallMm) {
        paintRoom(kCanvas, painterOf(still_));
        return;
    }
    const Sight wall{.color = {.red = 0.9F}, .depth = static_cast<float>(*view_.wallMm) / 1000};
    std::ranges::fill(still_, Spot{static_cast<uint16_t>(*view_.wallMm), amplitudeOf(wall)});
}

std::vector<CubeEyeScene::Ray> CubeEyeScene::traceRays() {
    const std::vector<double> radii = distortedRadii();
    std::vector<Ray> rays(kCubeEyeSamples);
    for (size_t sample = 0; sample < rays.size(); ++sample) {
        // The samples lie on a checkerboard, with the even columns one row lower.
        const size_t column = sample % kCubeEyeColumns;
        const size_t row = sample / kCubeEyeColumns * 2 + 1 - column % 2;
        const double x = (static_cast<double>(column) - kCubeEyeLens.cx) / kCubeEyeLens.fx;
        const double y = (static_cast<double>(row) - kCubeEyeLens.cy) / kCubeEyeLens.fy;
        const double seen = std::sqrt(x * x + y * y);
        const auto radius = trueRadius(radii, seen);
        if (!radius)
            continue;
        const double scale = kCanvas.focalLength * *radius / seen;
        const long across = std::clamp<long>(std::lround(kCanvas.centreX + x * scale), 0, kCanvas.width - 1);
        const long down = std::clamp<long>(std::lround(kCanvas.centreY + y * scale), 0, kCanvas.height - 1);
        rays[sample] = {.spot = static_cast<uint32_t>(down * kCanvas.width + across),
                        .stretch = static_cast<uint32_t>(kStretchOne * std::sqrt(1 + *radius * *radius))};
    }
    return rays;
}

Painter CubeEyeScene::painterOf(std::vector<Spot>& canvas) {
    return [&canvas](int x, int y, const Sight& sight) {
        const Spot lit{static_cast<uint16_t>(std::lround(sight.depth * 1000)), amplitudeOf(sight)};
        canvas[y * kCanvas.width + x] = sight.glass ? Spot{} : lit;
    };
}

/// A linear congruential generator: under emulation the standard ones would halve the frame rate.
unsigned CubeEyeScene::random(unsigned bound) {
    randomState_ = randomState_ * 1'664'525 + 1'013'904'223;
    return (randomState_ >> 16) * bound >> 16;
}

/// Half the samples on an edge catch light from both of its sides, and land somewhere between them.
unsigned CubeEyeScene::blurredDepth(size_t sample) {
    const unsigned depth = canvas_[rays_[sample].spot].depthMm;
    if ((sample + 1) % kCubeEyeColumns == 0 || rays_[sample + 1].stretch == 0)
        return depth;
    const unsigned beside = canvas_[rays_[sample + 1].spot].depthMm;
    const auto [near, far] = std::minmax(depth, beside);
    if (near == 0 || far - near < kEdgeMm || random(2) == 0)
        return depth;
    return near + (far - near) / 4 + random((far - near) / 2);
}

const CubeEyeSamples& CubeEyeScene::expose(Duration time) {
    canvas_ = still_;
    if (!view_.wallMm)
        paintBall(kCanvas, time, painterOf(canvas_));

    for (size_t sample = 0; sample < kCubeEyeSamples; ++sample) {
        const Ray& ray = rays_[sample];
        const uint64_t exact = (uint64_t{blurredDepth(sample)} * ray.stretch + kStretchOne / 2) / kStretchOne;
        const uint64_t noisy = exact + random(2 * view_.noiseMm + 1) - view_.noiseMm;
        samples_.range[sample] = exact != 0 && noisy < reportedRange_.size() ? reportedRange_[noisy] : 0;
        samples_.amplitude[sample] = exact != 0 ? canvas_[ray.spot].amplitude : 0;
    }
    return samples_;
}

} // namespace pb::sim
