#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace pb {

/// Which filters run, in this order. The defaults are all off.
struct DepthFilterChoice {
    uint16_t nearestMm = 0;
    uint16_t farthestMm = UINT16_MAX;
    /// Drops pixels that are fainter than this.
    uint16_t leastAmplitude = 0;
    /// Drops pixels that are fainter than this share of the picture's mean. Light that scatters inside the
    /// lens grows with that mean, and gives faint pixels the distance of bright ones.
    unsigned scatteringPercent = 0;
    /// Fills a single missing pixel whose four neighbours lie on one surface.
    bool deadPixel = false;
    /// The median of 3x3 pixels, unless it lies across an edge.
    bool median = false;
    /// Drops pixels that share a surface with fewer than two of their eight neighbours.
    bool outlier = false;
    /// Drops pixels that hang between a nearer and a farther surface.
    bool flyingPixel = false;
    /// Averages each pixel over about four frames, and starts afresh when it changes surface.
    bool temporal = false;

    /// Two distances lie on one surface if they differ by no more than this share, plus 10 mm.
    unsigned edgePercent = 3;

    bool needsAmplitude() const { return leastAmplitude > 0 || scatteringPercent > 0; }
    bool limitsRange() const { return nearestMm > 0 || farthestMm < UINT16_MAX; }
    bool any() const {
        return limitsRange() || needsAmplitude() || deadPixel || median || outlier || flyingPixel || temporal;
    }
};

/// Cleans one stream of depth pictures, in which 0 is no reading. No filter mixes two surfaces or takes a
/// missing reading for a distance. It has no memory until a filter runs.
class DepthFilters {
public:
    DepthFilters(int width, int height);

    /// The result lasts until the next call. With no filter on, it is `millimetres` itself.
    /// Without an `amplitude` picture, the filters that need one are left out.
    std::span<const uint16_t> apply(const DepthFilterChoice& choice, std::span<const uint16_t> millimetres,
                                    std::span<const uint16_t> amplitude = {});

    /// The next picture does not follow the last.
    void forget() { history_.clear(); }

private:
    /// A picture with zeros all round it, so that no pass has edges to treat.
    using Plane = std::vector<uint16_t>;

    uint16_t* firstPixel(Plane& plane) const;
    void fill(Plane& plane, std::span<const uint16_t> picture) const;

    size_t width_;
    size_t height_;
    size_t stride_;
    Plane current_;
    Plane spare_;
    Plane amplitude_;
    Plane history_;
    std::vector<uint16_t> result_;
};

} // namespace pb
