#include "decoders/kinect/infrared_levels.hpp"
#include "tests/support/catch.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

namespace pb::test {
namespace {

/// Log-normal, with the median of 21 and the 99th percentile of 149 that a real room had.
std::vector<uint16_t> infraredRoom(double light, unsigned seed = 1) {
    constexpr double kSigmasToPercentile = 2.326;
    std::mt19937 random{seed};
    std::lognormal_distribution<double> level{std::log(21.0), std::log(149.0 / 21) / kSigmasToPercentile};
    std::vector<uint16_t> values(size_t{640} * 122);
    for (uint16_t& value : values)
        value = static_cast<uint16_t>(std::min(1023.0, std::round(light * level(random))));
    values[0] = 21;
    return values;
}

struct InfraredViewer {
    /// The first pixel's grey, which has the room's usual median, from 0 to 255.
    int look(const std::vector<uint16_t>& values) {
        yuyv.resize(2 * values.size());
        toneMap.paint(values, kinect::InfraredLevels::Auto, yuyv);
        return (yuyv[0] - 16) * 255 / 219;
    }

    kinect::InfraredToneMap toneMap;
    ByteVector yuyv;
};

} // namespace

TEST_CASE_METHOD(InfraredViewer, "a real room can be seen in infrared from the first frame") {
    const int median = look(infraredRoom(1));
    CHECK(median >= 35);
    CHECK(median <= 180);
    CHECK(std::ranges::count(yuyv, 235) < std::ssize(yuyv) / 2 / 100);
}

TEST_CASE_METHOD(InfraredViewer, "infrared does not pump with noise, flicker or a passing hand") {
    const std::array scenes{infraredRoom(1.1, 2), infraredRoom(0.9, 3), infraredRoom(5, 4)};
    const int before = look(infraredRoom(1));
    for (int frame = 0; frame < 90; ++frame)
        REQUIRE(look(scenes.at(frame % 30 >= 20 ? 2 : frame % 2)) == before);
}

TEST_CASE_METHOD(InfraredViewer, "infrared glides to a new scene's level, and does not stretch darkness") {
    const auto bright = infraredRoom(4);
    int grey = look(infraredRoom(1));
    for (int frame = 0; frame < 70; ++frame) {
        const int before = std::exchange(grey, look(bright));
        REQUIRE((grey <= before && grey >= before - 3));
    }
    CHECK(std::abs(grey - InfraredViewer{}.look(bright)) <= 2);
    CHECK(InfraredViewer{}.look(std::vector<uint16_t>(5000, 1)) < 35);
}

} // namespace pb::test
