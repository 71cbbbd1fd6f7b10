#include "decoders/wiimote/dot_tracker.hpp"
#include "decoders/wiimote/gun_screen.hpp"
#include "decoders/wiimote/sensor_bar.hpp"
#include "decoders/wiimote/smoother.hpp"
#include "sim/wiimote/scene.hpp"
#include "tests/support/catch.hpp"

#include <random>

namespace pb::wiimote {
namespace {

namespace wii = sim::wii;

/// The larger of the shares of the screen's width and height.
double screenDistance(Point first, Point second) {
    return std::max(std::abs(first.x - second.x), std::abs(first.y - second.y));
}

/// Holds a remote two metres from the screen, and follows the pointer without smoothing.
class Hand {
public:
    /// `target` is on the screen. `lights` has bit 0 for the bar's left end and bit 1 for its right.
    Point hold(Point target, double roll, unsigned lights = 3, std::optional<wii::Place> stray = {}) {
        std::vector<wii::Place> visible;
        for (size_t end = 0; end < 2; ++end) {
            if ((lights >> end & 1) != 0)
                visible.push_back(wii::sensorBar()[end]);
        }
        if (stray)
            visible.push_back(*stray);
        wii::View view = wii::viewFrom({{0, 0, 2}, wii::onScreen(target.x, target.y), roll}, visible);
        Dots dots;
        for (size_t slot = 0; slot < view.blobs.size(); ++slot)
            dots[slot] = Dot{view.blobs[slot].x, view.blobs[slot].y};
        std::ranges::shuffle(dots, random_);
        for (double& axis : view.acceleration) // Whole counts, give or take one.
            axis = (std::round(axis * 104) + static_cast<int>(random_() % 3) - 1) / 104;
        now_ += 10ms;
        return screen_.map(tracker_.update(dots, view.acceleration, now_).value().offset, {}).value();
    }

private:
    std::mt19937 random_{1};
    TimePoint now_{1s};
    SensorBarTracker tracker_;
    GunScreen screen_{nominalScreen(BarPlace::Below)};
};

constexpr std::array<Point, 4> kAims{{{0.5, 0.5}, {0.5, 0.9}, {0.25, 0.6}, {0.8, 0.8}}};

Point penSeenAt(Point place) {
    const wii::Blob blob =
        wii::viewFrom(wii::whiteboardPose(), std::array{wii::onScreen(place.x, place.y)}).blobs.at(0);
    return placeOf({blob.x, blob.y});
}

std::optional<int> idAt(const Tracks& tracks, int x) {
    for (const auto& track : tracks) {
        if (track && track->dot.x == x)
            return track->id;
    }
    return std::nullopt;
}

} // namespace

TEST_CASE("the aim of a worked example") {
    const Point aim = SensorBarTracker{}.update({Dot{400, 300}, Dot{620, 310}}, {}, {}).value().offset;
    CHECK(aim.x == Approx(5.6).margin(0.6)); // The example's middle is half a unit from ours.
    CHECK(aim.y == Approx(-78.8).margin(0.6));
    CHECK(SensorBarTracker{}.update({Dot{400, 300}, Dot{620, 310}}, {}, {}).value().distance.value() ==
          Approx(1.16).margin(0.01));
}

TEST_CASE("the pointer goes the way that the remote aims") {
    const Point middle = Hand{}.hold({0.5, 0.5}, 0);
    CHECK(middle.x == Approx(0.5).margin(0.01));
    const Point lowerRight = Hand{}.hold({0.8, 0.8}, 60);
    CHECK(lowerRight.x > middle.x + 0.2);
    CHECK(lowerRight.y > middle.y + 0.2);
}

TEST_CASE("rolling through 80 degrees each way moves the pointer by under 1%") {
    double worst = 0;
    for (const Point target : kAims) {
        Hand hand;
        std::vector<Point> path;
        for (int roll = -80; roll <= 80; ++roll)
            path.push_back(hand.hold(target, roll));
        for (const Point first : path) {
            for (const Point second : path)
                worst = std::max(worst, screenDistance(first, second));
        }
    }
    CHECK(worst < 0.01);
}

TEST_CASE("losing either dot, and finding it again, moves the pointer by under 1%") {
    double worst = 0;
    for (const Point target : kAims) {
        for (int roll = -80; roll <= 80; roll += 20) {
            Hand hand;
            Point steady;
            for (int sample = 0; sample < 20; ++sample)
                steady = hand.hold(target, roll);
            for (const unsigned lights : {1, 3, 2, 3}) {
                for (int sample = 0; sample < 20; ++sample)
                    worst = std::max(worst, screenDistance(hand.hold(target, roll, lights), steady));
            }
        }
    }
    CHECK(worst < 0.01);
}

TEST_CASE("with one dot the pointer still follows the aim and the roll") {
    Hand oneEyed;
    Hand whole;
    oneEyed.hold({0.5, 0.7}, 0);
    for (int step = 0; step < 200; ++step) {
        const Point target{0.5 + step * 0.001, 0.7};
        const double roll = step * 0.1;
        REQUIRE(screenDistance(oneEyed.hold(target, roll, 1), whole.hold(target, roll)) < 0.02);
    }
}

TEST_CASE("a lamp, or a brief reflection while a dot is lost, does not pull the pointer") {
    Hand hand;
    const Point steady = hand.hold({0.5, 0.7}, 0);
    const wii::Place lamp{0.45, -0.28, 0};
    for (int sample = 0; sample < 30; ++sample)
        REQUIRE(screenDistance(hand.hold({0.5, 0.7}, 0, 3, lamp), steady) < 0.01);
    for (int sample = 0; sample < 4; ++sample)
        REQUIRE(screenDistance(hand.hold({0.5, 0.7}, 0, 1, lamp), steady) < 0.01);
}

TEST_CASE("the aim holds briefly in the dark, and a lone dot at the edge is the bar's inner end") {
    SensorBarTracker tracker;
    const TimePoint start{1s};
    tracker.update({Dot{412, 384}, Dot{612, 384}}, {}, start);
    CHECK(tracker.update({}, {}, start + 50ms));
    CHECK_FALSE(tracker.update({}, {}, start + 200ms));
    CHECK(tracker.update({Dot{1000, 384}}, {}, start + 300ms).value().offset.x == Approx(511.5 - 1100));
}

TEST_CASE("smoothing goes by time, calms a tremor and keeps up with a sweep") {
    const auto afterStep = [](double size, Duration interval) {
        Smoother smoother;
        Point place = smoother.follow({}, TimePoint{}, 100ms);
        for (Duration time = interval; time <= 60ms; time += interval)
            place = smoother.follow({size, 0}, TimePoint{time}, 100ms);
        return place.x / size;
    };
    CHECK(afterStep(1, 5ms) < 0.5);
    CHECK(afterStep(1, 5ms) == Approx(afterStep(1, 30ms)).margin(0.02));
    CHECK(afterStep(200, 10ms) > 0.98);
}

TEST_CASE("a whiteboard seen from 45 degrees is within 0.5%") {
    const Quadrilateral targets{{{0.1, 0.1}, {0.9, 0.1}, {0.9, 0.9}, {0.1, 0.9}}};
    Quadrilateral seen;
    std::ranges::transform(targets, seen.begin(), penSeenAt);
    const Homography screen{seen, targets};
    double worst = 0;
    for (int across = 0; across <= 40; ++across) {
        for (int down = 0; down <= 40; ++down) {
            const Point place{across / 40.0, down / 40.0};
            worst = std::max(worst, screenDistance(screen.map(penSeenAt(place)).value(), place));
        }
    }
    CHECK(worst < 0.005);
}

TEST_CASE("a mirror image is a screen, but nothing lies beyond its horizon") {
    const Homography screen{{{{600, 500}, {400, 500}, {100, 100}, {900, 100}}}, kScreenCorners};
    CHECK(screenDistance(screen.map({100, 100}).value(), {1, 1}) < 1e-9);
    CHECK_FALSE(screen.map({500, 700}));
}

TEST_CASE("points that cannot be a screen are refused with the reason") {
    const auto fit = [](const Quadrilateral& seen) { return Homography{seen, kScreenCorners}; };
    CHECK_THROWS_WITH(fit({{{100, 700}, {900, 700}, {100, 100}, {900, 100}}}), mentions("cross"));
    CHECK_THROWS_WITH(fit({{{100, 700}, {900, 700}, {300, 550}, {100, 100}}}), mentions("inside"));
    CHECK_THROWS_WITH(fit({{{100, 700}, {500, 705}, {900, 700}, {100, 100}}}), mentions("in a line"));
    CHECK_THROWS_WITH(fit({{{100, 700}, {900, 700}, {900, 690}, {100, 100}}}),
                      mentions("2 and 3 are too close"));
    CHECK_THROWS_WITH(fit({{{NAN, 700}, {900, 700}, {900, 100}, {100, 100}}}), mentions("out of range"));
}

TEST_CASE("lights keep their ids when the camera reorders them, and when they pass each other") {
    DotTracker tracker{0ms};
    std::mt19937 random{2};
    for (int step = 0; step < 30; ++step) {
        Dots dots{Dot{200 + 20 * step, 300}, Dot{810 - 20 * step, 304}};
        if (step > 0)
            std::ranges::shuffle(dots, random);
        const Tracks& tracks = tracker.update(dots, {});
        REQUIRE(idAt(tracks, 200 + 20 * step) == 0);
        REQUIRE(idAt(tracks, 810 - 20 * step) == 1);
    }
    const Tracks& tracks = tracker.update({Dot{500, 700}}, {});
    CHECK(idAt(tracks, 500) == 2);
    CHECK(std::ranges::count_if(tracks, [](const auto& track) { return track.has_value(); }) == 1);
}

TEST_CASE("a pen that flickers stays down, and one that is lifted comes back as another") {
    DotTracker tracker{100ms};
    tracker.update({Dot{300, 300}}, TimePoint{0ms});
    CHECK(idAt(tracker.update({}, TimePoint{50ms}), 300) == 0);
    CHECK(idAt(tracker.update({Dot{302, 300}}, TimePoint{60ms}), 302) == 0);
    CHECK_FALSE(idAt(tracker.update({}, TimePoint{170ms}), 302));
    CHECK(idAt(tracker.update({Dot{302, 300}}, TimePoint{180ms}), 302) == 1);
}

} // namespace pb::wiimote
