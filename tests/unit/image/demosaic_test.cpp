#include "decoders/image/demosaic.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/vector_code.hpp"

#include <array>
#include <cmath>

using namespace pb;
using namespace pb::test;

namespace {

using Rgb = std::array<double, 3>;

// The vector code rounds after each mean and has 8-bit weights.
constexpr int kTolerance = 1;

struct Mosaic {
    int width = 0;
    int height = 0;
    ByteVector samples;

    static size_t channelAt(int x, int y) {
        constexpr std::array<size_t, 4> kGrbg{1, 0, 2, 1};
        return kGrbg[(y & 1) * 2 + (x & 1)];
    }

    /// Beyond an edge, the outermost pair of pixels repeats.
    uint8_t at(int x, int y) const {
        const auto inside = [](int place, int size) {
            return std::clamp(place & ~1, 0, size - 2) + (place & 1);
        };
        return samples[inside(y, height) * width + inside(x, width)];
    }
};

/// A missing colour is the mean of the neighbours that have it.
Rgb bilinear(const Mosaic& mosaic, int x, int y) {
    Rgb sum{};
    Rgb count{};
    for (int row = y - 1; row <= y + 1; ++row) {
        for (int column = x - 1; column <= x + 1; ++column) {
            sum[Mosaic::channelAt(column, row)] += mosaic.at(column, row);
            ++count[Mosaic::channelAt(column, row)];
        }
    }
    Rgb colour{sum[0] / count[0], sum[1] / count[1], sum[2] / count[2]};
    colour[Mosaic::channelAt(x, y)] = mosaic.at(x, y);
    return colour;
}

/// Bilinear, plus a share of how far the pixel stands out from the nearest ones of its colour: half of that
/// in Malvar, He and Cutler's paper. Green follows a clear edge.
Rgb gradientCorrected(const Mosaic& mosaic, int x, int y) {
    const double own = mosaic.at(x, y);
    const double across = mosaic.at(x - 2, y) + mosaic.at(x + 2, y);
    const double down = mosaic.at(x, y - 2) + mosaic.at(x, y + 2);
    const double corners =
        mosaic.at(x - 1, y - 1) + mosaic.at(x + 1, y - 1) + mosaic.at(x - 1, y + 1) + mosaic.at(x + 1, y + 1);
    Rgb colour = bilinear(mosaic, x, y);
    if (Mosaic::channelAt(x, y) == 1) {
        colour[Mosaic::channelAt(x + 1, y)] += 5.0 / 16 * (own - (corners + across - down / 2) / 5);
        colour[Mosaic::channelAt(x, y + 1)] += 5.0 / 16 * (own - (corners + down - across / 2) / 5);
    } else {
        const auto change = [&](int dx, int dy, double far) {
            return std::abs(mosaic.at(x - dx, y - dy) - mosaic.at(x + dx, y + dy)) + std::abs(2 * own - far);
        };
        if (change(1, 0, across) + 16 < change(0, 1, down))
            colour[1] = (mosaic.at(x - 1, y) + mosaic.at(x + 1, y)) / 2.0 + (own - across / 2) / 4;
        else if (change(0, 1, down) + 16 < change(1, 0, across))
            colour[1] = (mosaic.at(x, y - 1) + mosaic.at(x, y + 1)) / 2.0 + (own - down / 2) / 4;
        else
            colour[1] += (own - (across + down) / 4) / 4;
        colour[Mosaic::channelAt(x + 1, y + 1)] += 3.0 / 8 * (own - (across + down) / 4);
    }
    for (double& level : colour)
        level = std::clamp(level, 0.0, 255.0);
    return colour;
}

double lumaOf(const Rgb& colour) {
    return 0.299 * colour[0] + 0.587 * colour[1] + 0.114 * colour[2];
}

/// Straight from the definitions of BT.601.
ByteVector reference(const Mosaic& mosaic, Demosaic method) {
    const auto interpolate = method == Demosaic::Fast ? bilinear : gradientCorrected;
    ByteVector yuyv;
    for (int y = 0; y < mosaic.height; ++y) {
        for (int x = 0; x < mosaic.width; x += 2) {
            const Rgb first = interpolate(mosaic, x, y);
            const Rgb second = interpolate(mosaic, x + 1, y);
            const double luma = (lumaOf(first) + lumaOf(second)) / 2;
            const double u = ((first[2] + second[2]) / 2 - luma) / 1.772;
            const double v = ((first[0] + second[0]) / 2 - luma) / 1.402;
            for (const double value : {16 + lumaOf(first) * 219 / 255, 128 + u * 224 / 255,
                                       16 + lumaOf(second) * 219 / 255, 128 + v * 224 / 255})
                yuyv.push_back(static_cast<uint8_t>(std::lround(value)));
        }
    }
    return yuyv;
}

ByteVector demosaic(const Mosaic& mosaic, Demosaic method = Demosaic::Fast, Fence fence = Fence::After) {
    const Fenced bayer{mosaic.samples, fence};
    const Fenced yuyv{ByteVector(2 * mosaic.samples.size()), fence};
    demosaicGrbgToYuyv(bayer.span(), mosaic.width, mosaic.height, yuyv.span(), method);
    return yuyv.copy();
}

void checkAgainstReference(const Mosaic& mosaic, Demosaic method = Demosaic::Fast) {
    CAPTURE(mosaic.width, mosaic.height);
    const ByteVector best = demosaic(mosaic, method, Fence::Before);
    CHECK(largestDifference(best, reference(mosaic, method)) <= kTolerance);
    forEachVectorTarget([&] { CHECK((demosaic(mosaic, method) == best)); });
}

} // namespace

TEST_CASE("demosaicing noise matches the reference at every width") {
    std::mt19937 random{1};
    for (int width = 2; width <= 140; width += 2) {
        for (const int height : {2, 6}) {
            const Mosaic noise{width, height, randomBytes(static_cast<size_t>(width) * height, random)};
            checkAgainstReference(noise, Demosaic::Fast);
            checkAgainstReference(noise, Demosaic::Fine);
        }
    }
    checkAgainstReference({1280, 1024, randomBytes(size_t{1280} * 1024, random)});
}

TEST_CASE("demosaicing real frames matches the reference") {
    for (const std::string scene : {"room", "door"}) {
        if (const auto samples = recording("kinect/bayer_grbg_640x480_" + scene + ".raw"))
            checkAgainstReference({640, 480, *samples});
    }
}

TEST_CASE("the fine method restores real scenes better") {
    const std::string scene = GENERATE("room", "door");
    const auto samples = recording("kinect/bayer_grbg_640x480_" + scene + ".raw");
    if (!samples)
        return;
    // Each cell of a real frame is one pixel whose three colours were all measured.
    const Mosaic real{640, 480, *samples};
    Mosaic mosaic{.width = 320, .height = 240};
    std::vector<double> lumas;
    for (int y = 0; y < real.height; y += 2) {
        for (int x = 0; x < real.width; x += 2) {
            const Rgb truth{1.0 * real.at(x + 1, y), (real.at(x, y) + real.at(x + 1, y + 1)) / 2.0,
                            1.0 * real.at(x, y + 1)};
            mosaic.samples.push_back(static_cast<uint8_t>(truth[Mosaic::channelAt(x / 2, y / 2)]));
            lumas.push_back(16 + lumaOf(truth) * 219 / 255);
        }
    }
    const auto squaredError = [&](Demosaic method) {
        const ByteVector yuyv = demosaic(mosaic, method);
        double sum = 0;
        for (size_t pixel = 0; pixel < lumas.size(); ++pixel)
            sum += std::pow(yuyv[2 * pixel] - lumas[pixel], 2);
        return sum;
    };
    CHECK(squaredError(Demosaic::Fine) < 0.75 * squaredError(Demosaic::Fast));
}

TEST_CASE("colour bars have their BT.601 values, out to the edges") {
    struct Bar {
        ByteVector rgb;
        uint8_t y, u, v;
    };
    const Bar bar = GENERATE(Bar{{0, 0, 0}, 16, 128, 128}, Bar{{255, 255, 255}, 235, 128, 128},
                             Bar{{255, 0, 0}, 81, 90, 240}, Bar{{0, 255, 0}, 145, 54, 34},
                             Bar{{0, 0, 255}, 41, 240, 110}, Bar{{255, 255, 0}, 210, 16, 146});
    Mosaic mosaic{.width = 80, .height = 4};
    ByteVector expected;
    for (int y = 0; y < mosaic.height; ++y) {
        for (int x = 0; x < mosaic.width; ++x) {
            mosaic.samples.push_back(bar.rgb[Mosaic::channelAt(x, y)]);
            ByteWriter{expected}.u8(bar.y).u8(x % 2 == 0 ? bar.u : bar.v);
        }
    }
    forEachVectorTarget([&] { CHECK(largestDifference(demosaic(mosaic), expected) <= kTolerance); });
}

TEST_CASE("demosaicing refuses sizes that do not fit") {
    const ByteVector bayer(16);
    ByteVector yuyv(32);
    CHECK_NOTHROW(demosaicGrbgToYuyv(bayer, 4, 4, yuyv));
    CHECK_THROWS(demosaicGrbgToYuyv(bayer, 3, 4, yuyv));
    CHECK_THROWS(demosaicGrbgToYuyv(bayer, 4, 0, yuyv));
    CHECK_THROWS(demosaicGrbgToYuyv(Bytes{bayer}.first(15), 4, 4, yuyv));
    CHECK_THROWS(demosaicGrbgToYuyv(bayer, 4, 4, MutableBytes{yuyv}.first(31)));
}
