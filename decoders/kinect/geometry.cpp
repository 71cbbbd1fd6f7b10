#include "decoders/kinect/geometry.hpp"

#include "decoders/kinect/depth.hpp"

namespace pb::kinect {
namespace {

/// Steps through a RegistrationAxis with the camera's own fixed-point rounding.
class AxisWalk {
public:
    /// Begins at the left end of row `y`.
    AxisWalk(const RegistrationAxis& axis, int y)
        : a_{axis.a},
          offset_{int64_t{axis.start} << (kOffsetBits - kStartBits)},
          u_{int64_t{axis.u} << kExtraBits},
          uu_{int64_t{axis.uu} << kExtraBits} {
        int64_t v = int64_t{axis.v} << kExtraBits;
        int64_t uv = int64_t{axis.uv} << kExtraBits;
        int64_t vv = int64_t{axis.vv} << kExtraBits;
        for (int row = 0; row <= y; ++row) {
            uu_ += axis.c;
            u_ += uv >> kSecondShift;
            uv += axis.d;
            offset_ += v >> kFirstShift;
            v += vv >> kSecondShift;
            vv += axis.b;
        }
    }

    /// This column's offset in pixels. It then moves on to the next.
    double next() {
        const double pixels = static_cast<double>(offset_) / (1 << kOffsetBits);
        offset_ += u_ >> kFirstShift;
        u_ += uu_ >> kSecondShift;
        uu_ += a_;
        return pixels;
    }

private:
    static constexpr int kOffsetBits = 17; ///< Of a pixel's fraction.
    static constexpr int kStartBits = 8;
    static constexpr int kExtraBits = 8; ///< That differences have while they are summed.
    static constexpr int kFirstShift = 6;
    static constexpr int kSecondShift = 8;

    int64_t a_;
    int64_t offset_;
    int64_t u_;
    int64_t uu_;
};

/// The reference pixel is one of 1280 columns.
double pixelCm(const Calibration& calibration) {
    return 2.0 * calibration.referencePixelCm;
}

} // namespace

std::vector<Point2> colourPlacesOfRow(const Calibration& calibration, int y) {
    // No unit with padding has been seen. This follows PrimeSense's driver.
    const int row = y + calibration.padding.startRows - calibration.padding.croppedRows;
    AxisWalk across{calibration.registrationX, y};
    AxisWalk down{calibration.registrationY, y};
    std::vector<Point2> places(kDepthWidth);
    for (int x = 0; x < kDepthWidth; ++x)
        places[x] = {x + 1 + across.next(), row + 1 + down.next()};
    return places;
}

Parallax parallaxOf(const Calibration& calibration) {
    constexpr double kColourBaselineCm = 2.4; // Units report 2.3, which OpenNI and libfreenect both overrule.
    constexpr double kOffset = 0.375;
    const double baseline = kColourBaselineCm / pixelCm(calibration);
    return {.far = baseline + kOffset, .scale = baseline * calibration.referenceDistanceCm * kMmPerCm};
}

Intrinsics depthLens(const Calibration& calibration) {
    const double focalLength = calibration.referenceDistanceCm / pixelCm(calibration);
    return {kDepthWidth, kDepthHeight, focalLength, focalLength, kDepthWidth / 2.0, kDepthHeight / 2.0};
}

Intrinsics colourLens(const Calibration& calibration) {
    constexpr int kSpacing = 16;
    constexpr double kToCentre = 0.5;
    const Intrinsics depth = depthLens(calibration);
    const double farParallax = parallaxOf(calibration).far;

    std::vector<Sighting> sightings;
    for (int y = kSpacing / 2; y < kDepthHeight; y += kSpacing) {
        const std::vector<Point2> places = colourPlacesOfRow(calibration, y);
        for (int x = kSpacing / 2; x < kDepthWidth; x += kSpacing) {
            sightings.push_back({.direction = {(x - depth.cx) / depth.fx, (y - depth.cy) / depth.fy},
                                 .pixel = {places[x].x + farParallax - kToCentre, places[x].y - kToCentre}});
        }
    }
    return fitIntrinsics(kDepthWidth, kDepthHeight, sightings);
}

} // namespace pb::kinect
