#include "decoders/wiimote/gun_calibration.hpp"
#include "sim/wiimote/scene.hpp"
#include "tests/support/catch.hpp"

#include <numbers>
#include <random>
#include <utility>

namespace pb::wiimote {
namespace {

using sim::wii::Place;

/// A player before a screen, with a gun that sees what the model's camera would.
struct Range {
    explicit Range(double inches, double metres, double shape = 16.0 / 9)
        : height{inches * 0.0254 / std::hypot(shape, 1)}, width{height * shape}, player{0, 0, metres} {
        placeBar(-1);
    }

    void placeBar(double side) {
        const double y = side * (height / 2 + 0.02);
        lights = {{-0.0975, y, 0}, {0.0975, y, 0}};
    }

    Place wall(Point target) const { return {(target.x - 0.5) * width, (0.5 - target.y) * height, 0}; }

    Gun::Place look(Place towards, Duration after = 12500us) {
        const auto view = sim::wii::viewFrom({player, towards, roll}, lights);
        Dots dots;
        for (size_t slot = 0; slot < view.blobs.size(); ++slot)
            dots[slot] = Dot{view.blobs[slot].x, view.blobs[slot].y};
        lightsSeen = view.blobs.size();
        return gun.update(dots, view.acceleration, now += after).value_or(Gun::Place{});
    }

    /// Half a second of moving there, ever more slowly, and then two seconds without any movement.
    Gun::Place rest(Point target) {
        const Point from = std::exchange(resting, target);
        for (int sample = 0; sample < 200; ++sample) {
            const double left = (1 + std::cos(std::min(sample / 40.0, 1.0) * std::numbers::pi)) / 2;
            look(wall(target + (from - target) * left));
        }
        return look(wall(target));
    }

    /// Half a second of a hand that trembles by a twentieth of a degree.
    Gun::Place hold(Point target) {
        if (onTripod)
            return rest(target);
        const auto tremor = [&] { return (static_cast<double>(random() % 201) - 100) * 1e-5 * player.z; };
        const Place aim = wall(target);
        for (int sample = 0; sample < 40; ++sample)
            look({aim.x + tremor(), aim.y + tremor(), 0});
        return look(aim);
    }

    double miss(Point target) {
        const Point off = hold(target).onPicture - target;
        return std::max(std::abs(off.x), std::abs(off.y));
    }

    /// As a player does it from the remote. Returns how many shots that took.
    int calibrate() {
        CalibrationByRemote calibration;
        calibration.update(Minus | Plus, gun, now);
        calibration.update(Minus | Plus, gun, now += 3s);
        int shots = 0;
        for (; calibration.mark() && shots < 20; ++shots) {
            hold(calibration.mark().value());
            calibration.update(0, gun, now);
            if (const auto done = calibration.update(B, gun, now))
                gun.configure(GunScreen{fit = *done}, {});
        }
        return shots;
    }

    double height;
    double width;
    Place player;
    double roll = 0;
    bool onTripod = false;
    Point resting;
    std::vector<Place> lights;
    size_t lightsSeen = 0;
    Gun gun;
    ScreenFit fit;
    TimePoint now{1s};
    std::mt19937 random{3};
};

} // namespace

TEST_CASE("gun: calibrated once, it is within 2% from 0.8 to 1.5 times that distance") {
    const auto [inches, metres] = GENERATE(table<double, double>({{24, 1},
                                                                  {24, 1.5},
                                                                  {32, 1.6},
                                                                  {40, 2},
                                                                  {55, 2.5},
                                                                  {65, 2.6},
                                                                  {65, 3.2},
                                                                  {40, 3},
                                                                  {65, 3.6},
                                                                  {65, 4}}));
    // Seated before the middle, standing, and standing beside a friend.
    const auto [aside, above] = GENERATE(table<double, double>({{0, 0}, {0, 0.15}, {0.2, 0.1}}));
    Range range{inches, metres};
    range.placeBar(GENERATE(-1, 1));
    range.onTripod = GENERATE(false, true);
    range.player = {aside * metres, above * metres, metres};
    REQUIRE(range.calibrate() < 20);

    double worst = 0;
    int tried = 0;
    for (const double factor : {0.8, 1.0, 1.25, 1.5}) {
        range.player.z = metres * factor;
        range.hold({0.5, 0.5});
        for (int cell = 0; cell < 36; ++cell) {
            const double miss = range.miss({cell % 6 / 5.0, std::floor(cell / 6.0) / 5});
            if (range.lightsSeen == 2) {
                worst = std::max(worst, miss);
                ++tried;
            }
        }
    }
    CAPTURE(inches, metres, aside, above, range.lights[0].y, range.onTripod);
    CHECK(tried > 90);
    CHECK(worst < 0.02);
}

TEST_CASE("gun: from typed corners it is within 2% along a sweep, rolled, and with half of the bar in view") {
    const auto [inches, metres] =
        GENERATE(table<double, double>({{24, 1.4}, {32, 1.8}, {40, 2}, {55, 2.8}, {65, 3.2}}));
    Range range{inches, metres};
    range.placeBar(GENERATE(-1, 1));
    ScreenFit fit{.targets = kScreenCorners, .distances = Distances{}};
    for (size_t corner = 0; corner < fit.seen.size(); ++corner) {
        range.hold(kScreenCorners.at(corner));
        fit.seen.at(corner) = range.gun.aim().value().offset;
    }
    range.hold({0.5, 0.5});
    fit.distances.value().fill(range.gun.aim().value().distance.value());
    range.gun.configure(GunScreen{fit}, {});

    std::array<double, 3> worst{}; // By the number of lights in view.
    for (const double factor : {0.8, 1.0, 1.5}) {
        for (const double roll : {0, 25}) {
            range.player.z = metres * factor;
            range.roll = roll;
            for (int spoke = 0; spoke < 16; ++spoke) {
                const Point way = Point{1, 0}.rotated(spoke * std::numbers::pi / 8);
                const Point edge = way * (0.5 / std::max(std::abs(way.x), std::abs(way.y)));
                range.hold({0.5, 0.5});
                for (int step = 1; step <= 40; ++step) {
                    const Point target = Point{0.5, 0.5} + edge * (step / 40.0);
                    const Point off = range.look(range.wall(target)).onPicture - target;
                    double& record = worst.at(range.lightsSeen);
                    record = std::max({record, std::abs(off.x), std::abs(off.y)});
                }
            }
        }
    }
    CAPTURE(inches, range.lights[0].y);
    CHECK(worst[2] < 0.02);
    CHECK(worst[1] > 0);
    CHECK(worst[1] < 0.02);
}

TEST_CASE("gun: a calibration without distances maps as it did in 0.1.0") {
    Range range{40, 2};
    range.calibrate();
    range.fit.distances.reset();
    range.gun.configure(GunScreen{range.fit}, {});
    range.player.z = 3;
    const Point place = range.hold({0.1, 0.1}).onPicture; // Measured with that release.
    CHECK(place.x == Approx(0.236).margin(0.015));
    CHECK(place.y == Approx(0.401).margin(0.015));
}

TEST_CASE("gun: every flick off an edge ends off the screen") {
    const double speed = GENERATE(100, 200, 400, 600, 800);
    const auto [inches, metres] = GENERATE(table<double, double>({{24, 1.5}, {40, 2}, {65, 3}}));
    const bool gaps = GENERATE(false, true);
    Range range{inches, metres};
    range.calibrate();
    for (int flick = 0; flick < 160; ++flick) {
        const Point way = Point{1, 0}.rotated(flick * std::numbers::pi / 2);
        const auto share = [&] { return static_cast<double>(range.random() % 1000) / 1000; };
        const Point start{0.2 + 0.6 * share(), 0.2 + 0.6 * share()};
        REQUIRE_FALSE(range.hold(start).offScreen);

        // It stops from 2 to 32 degrees beyond the edge, so with two lights in view, one or none.
        const bool across = std::abs(way.x) > 0.5;
        const Place from = range.wall(start);
        const double sign = across ? way.x : way.y;
        const double end =
            std::atan2((across ? range.width : range.height) / 2, metres) + 0.035 + 0.52 * share();
        double angle = std::atan2(sign * (across ? from.x : from.y), metres);
        Gun::Place place;
        for (int report = 0, after = 0; after < 12; ++report, after += angle == end ? 1 : 0) {
            const std::chrono::microseconds step = gaps && (report + flick / 4) % 4 == 0 ? 30ms : 12500us;
            angle =
                std::min(end, angle + speed * std::numbers::pi / 180e6 * static_cast<double>(step.count()));
            const double along = sign * metres * std::tan(angle);
            place = range.look(across ? Place{along, from.y, 0} : Place{from.x, along, 0}, step);
        }
        CAPTURE(speed, inches, gaps, flick, range.lightsSeen, place.onPicture.x, place.onPicture.y);
        REQUIRE(place.offScreen);
        REQUIRE(std::max(std::abs(place.onPicture.x - 0.5), std::abs(place.onPicture.y - 0.5)) == 0.5);
        if (speed <= 200)
            REQUIRE((across ? place.onPicture.x - 0.5 : 0.5 - place.onPicture.y) * sign == Approx(0.5));
    }
}

TEST_CASE("gun: a passing reflection does not move it") {
    Range range{40, 2};
    range.calibrate();
    const Point target{0.4, 0.6};
    const std::vector<Place> bar = range.lights;
    const auto mirrored = [](Place light) { return Place{light.x + 0.05, light.y + 0.4, 0}; };
    const auto seenInstead =
        GENERATE_COPY(std::vector{mirrored(bar[0]), mirrored(bar[1])}, std::vector{mirrored(bar[0])},
                      std::vector<Place>{}, std::vector{bar[0], bar[1], mirrored(bar[0]), mirrored(bar[1])});
    const Point steady = range.hold(target).onPicture;
    range.lights = seenInstead;
    for (int report = 0; report < 4; ++report)
        REQUIRE((range.look(range.wall(target)).onPicture - steady).length() < 0.005);
    range.lights = bar;
    CHECK((range.look(range.wall(target)).onPicture - steady).length() < 0.005);
}

TEST_CASE("gun: one light is enough, with the roll from the accelerometer") {
    Range range{40, 2};
    range.lights = {{0, -0.27, 0}};
    range.calibrate();
    CHECK_FALSE(range.fit.distances);
    for (const double roll : {0, 45, -70}) {
        range.roll = roll;
        CHECK(range.miss({0.3, 0.6}) < 0.02);
    }
    range.roll = 0;
    const Point steady = range.hold({0.3, 0.6}).onPicture;
    range.lights.push_back({0.2, -0.27, 0});
    for (int report = 0; report < 10; ++report)
        REQUIRE((range.look(range.wall({0.3, 0.6})).onPicture - steady).length() < 0.005);
}

TEST_CASE("gun: in a small room the marks move inwards") {
    Range range{40, 1.2};
    CHECK(range.calibrate() == 7);
    CHECK(range.fit.targets[0].y == Approx(0.4));
    range.player.z = 1.8;
    CHECK(range.miss({0.1, 0.1}) < 0.02);
}

TEST_CASE("gun: it can be fitted to a 4:3 picture") {
    const double shape = GENERATE(16.0 / 9, 16.0 / 10, 21.0 / 9);
    Range range{34, 2, shape};
    range.calibrate();
    range.gun.configure(GunScreen{range.fit}, {.pictureShape = 4.0 / 3});
    const double picture = 4.0 / 3 / shape;
    CHECK(range.hold({0.5 - 0.4 * picture, 0.5}).onPicture.x == Approx(0.1).margin(0.01));
    CHECK(range.hold({0.5 + 0.55 * picture, 0.5}).offScreen);
}

} // namespace pb::wiimote
