#include "decoders/kinect/exposure_clock.hpp"
#include "tests/support/catch.hpp"

#include <algorithm>
#include <random>

namespace pb::test {
namespace {

/// A real Kinect's step from one depth frame to the next.
constexpr int64_t kTicksPerDepthFrame = 2'002'155;

/// A camera whose clock is `ppm` fast, behind a host that sees each frame up to 2 ms late, and one in ten up
/// to 50 ms.
class DriftingCamera {
public:
    explicit DriftingCamera(double ppm) : ticksPerSecond_{60e6 * (1 + ppm / 1e6)} {}

    /// The largest error of those frames, in milliseconds.
    double film(int frames) {
        double worst = 0;
        for (int frame = 0; frame < frames; ++frame) {
            ticks_ += kTicksPerDepthFrame;
            const TimePoint exposure =
                TimePoint{1h} +
                std::chrono::nanoseconds{static_cast<int64_t>(ticks_ * 1e9 / ticksPerSecond_)};
            const TimePoint arrival = exposure + 1us * (random_() % (random_() % 10 == 0 ? 50'000 : 2'000));
            const TimePoint told = clock.timeOf(static_cast<uint32_t>(ticks_ + counterOffset), arrival);
            worst = std::max<double>(worst, std::chrono::abs(told - exposure) / 1.0ms);
        }
        return worst;
    }

    void pause(int frames) { ticks_ += frames * kTicksPerDepthFrame; }

    kinect::ExposureClock clock;
    int64_t counterOffset = 0xff00'0000; ///< The first wrap comes after 8 frames.

private:
    const double ticksPerSecond_;
    int64_t ticks_ = 0;
    std::mt19937 random_{7};
};

} // namespace

TEST_CASE("exposure times hold through drift, wraps and late arrivals") {
    for (const double ppm : {-200.0, 0.0, 200.0}) {
        CAPTURE(ppm);
        DriftingCamera camera{ppm};
        camera.film(5);
        CHECK(camera.film(300) < 2);
        CHECK(camera.film(9000) < 0.5); // Five minutes, four wraps and 60 ms of drift.
    }
}

TEST_CASE("exposure times are right again after a pause of many wraps, and after the clock jumps") {
    DriftingCamera camera{200};
    camera.film(300);
    camera.pause(100'000);
    camera.film(5);
    CHECK(camera.film(300) < 2);

    camera.counterOffset += 1'234'567'890;
    CHECK(camera.film(5) < 50);
    CHECK(camera.film(300) < 2);
}

TEST_CASE("exposure times keep within 2 ms of a constant on a host that is up to 6 ms late for seconds") {
    for (unsigned seed = 0; seed < 20; ++seed) {
        std::mt19937 random{seed};
        kinect::ExposureClock clock;
        std::vector<double> lateMs;
        for (int second = 0; second < 60; ++second) {
            const Duration delay = 1us * (random() % 2000 + random() % 2000 + random() % 2000);
            for (int64_t ms = second * 1000LL; ms < (second + 1) * 1000LL; ms += 40) {
                const TimePoint exposure = TimePoint{1h} + 1ms * ms;
                const TimePoint told = clock.timeOf(static_cast<uint32_t>(ms * 60'012), exposure + delay);
                if (second >= 15)
                    lateMs.push_back((told - exposure) / 1.0ms);
            }
        }
        const auto [least, most] = std::ranges::minmax(lateMs);
        CAPTURE(seed);
        CHECK(most - least < 4);
    }
}

TEST_CASE("two streams with one timestamp get one time") {
    kinect::ExposureClock clock;
    const TimePoint start{1h};
    clock.timeOf(0, start + 2ms);
    const TimePoint first = clock.timeOf(600'000, start + 11ms);
    CHECK(clock.timeOf(600'000, start + 10ms) == first);
}

} // namespace pb::test
