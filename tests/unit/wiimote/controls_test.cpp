#include "decoders/wiimote/extension.hpp"
#include "decoders/wiimote/pen_mouse.hpp"
#include "sinks/input/rumble_effects.hpp"
#include "tests/support/catch.hpp"

namespace pb::wiimote {

// The bits are those in the tables of hid-wiimote-modules.c.
TEST_CASE("extensions are read as the kernel reads them") {
    const ExtensionState nunchuk = readExtension(Extension::Nunchuk, {0xe2, 0x7e, 0x80, 0x80, 0xb3, 0x02});
    CHECK(nunchuk.buttons == NunchukZ);
    CHECK(nunchuk.leftStick.x == 1);
    CHECK(nunchuk.leftStick.y == 0);

    const ExtensionState classic = readExtension(Extension::Classic, {0xe0, 0xbb, 0x90, 0x00, 0x7f, 0xef});
    CHECK(classic.buttons == (ClassicRight | ClassicA));
    CHECK((classic.leftStick - Point{0, -1}).length() == 0);
    CHECK((classic.rightStick - Point{1, 0}).length() == 0);

    CHECK(readExtension(Extension::Classic, {}).buttons == 0);
    CHECK(readExtension(Extension::Nunchuk, {0xff, 0xff, 0xff, 0xff, 0xff, 0xff}).leftStick.length() == 0);
}

TEST_CASE("a pen taps, drags from where it landed, and clicks right when held") {
    PenMouse mouse;
    const Point spot{0.5, 0.5};
    CHECK_FALSE(mouse.update(spot, TimePoint{0ms}).left);
    SECTION("a tap") {
        CHECK(mouse.update({}, TimePoint{100ms}).left);
    }
    SECTION("a stroke") {
        const auto begun = mouse.update(Point{0.6, 0.5}, TimePoint{50ms});
        CHECK((begun.left && begun.place.value().x == 0.5));
        const auto later = mouse.update(Point{0.6, 0.5}, TimePoint{900ms});
        CHECK((later.left && !later.right && later.place.value().x == 0.6));
    }
    SECTION("a long press") {
        const auto held = mouse.update(Point{0.502, 0.5}, TimePoint{800ms});
        CHECK((held.right && !held.left));
    }
    const auto lifted = mouse.update({}, TimePoint{1s});
    CHECK((!lifted.left && !lifted.right));
}

TEST_CASE("rumble follows an effect's delay, length and repeats") {
    RumbleEffects effects;
    effects.upload(3, {.strength = 100, .delay = 10ms, .length = 50ms}, {});
    CHECK_FALSE(effects.advance({}).nextChange);
    effects.play(3, 2, {});
    for (const auto& [time, on] :
         {std::pair{5ms, false}, {10ms, true}, {65ms, false}, {75ms, true}, {120ms, false}})
        CHECK(effects.advance(TimePoint{time}).on == on);

    effects.upload(3, {.strength = 100}, TimePoint{1s});
    effects.play(3, 1, TimePoint{1s});
    CHECK(effects.advance(TimePoint{1h}).on);
    effects.upload(3, {.strength = 0}, TimePoint{1h}); // How SDL stops it.
    CHECK_FALSE(effects.advance(TimePoint{1h}).on);
}

} // namespace pb::wiimote
