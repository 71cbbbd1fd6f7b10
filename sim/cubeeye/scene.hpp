#pragma once

#include "sim/cubeeye/wire.hpp"
#include "sim/room.hpp"

#include <optional>
#include <span>

namespace pb::sim {

/// The lens of a real unit, whose tangential terms are not known.
struct CubeEyeLens {
    float fx = 393.2538F;
    float fy = 393.4150F;
    float cx = 321.4798F;
    float cy = 239.9168F;
    float k1 = -0.270483F;
    float k2 = 0.106138F;
    float k3 = -0.023670F;
};
constexpr CubeEyeLens kCubeEyeLens;

struct CubeEyeView {
    /// A flat wall this far along the optical axis, in place of the room.
    std::optional<unsigned> wallMm;
    /// The largest error of a range.
    unsigned noiseMm = 3;
};

/// What the camera measures through its lens, with noise, and with flying pixels along edges.
class CubeEyeScene {
public:
    explicit CubeEyeScene(const CubeEyeView& view);

    /// The result lasts until the next call.
    const CubeEyeSamples& expose(Duration time);

private:
    /// A pixel of the undistorted canvas that the samples look at.
    struct Spot {
        uint16_t depthMm = 0;
        uint16_t amplitude = 0;
    };

    struct Ray {
        uint32_t spot = 0;
        uint32_t stretch = 0; ///< Range over depth, in 65536ths. 0 outside the image circle.
    };

    static std::vector<Ray> traceRays();
    static Painter painterOf(std::vector<Spot>& canvas);
    unsigned random(unsigned bound);
    unsigned blurredDepth(size_t sample);

    const CubeEyeView view_;
    std::span<const Ray> rays_;
    std::span<const uint16_t> reportedRange_;
    std::vector<Spot> still_;
    std::vector<Spot> canvas_;
    CubeEyeSamples samples_;
    uint32_t randomState_ = 1;
};

} // namespace pb::sim
