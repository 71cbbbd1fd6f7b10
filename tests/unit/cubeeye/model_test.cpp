#include "sim/cubeeye/camera.hpp"
#include "sim/cubeeye/cubeeye.hpp"
#include "sim/cubeeye/uvc_function.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <algorithm>

namespace pb::test {
namespace {

using namespace sim;

/// Calls the model as an engine would.
struct BareCamera {
    UsbStatus send(uint8_t selector, const char* start, size_t length) {
        ByteVector request = hex(start);
        request.resize(length);
        return model.controlOut({0x21, 0x01, static_cast<uint16_t>(selector << 8), 0x0300}, request)->status;
    }

    void commit() { model.controlOut({0x21, 0x01, 0x0200, 1}, cubeEyeStreamingControl()); }

    ByteVector nextFrame() {
        ByteVector frame;
        ByteVector payload(32'768);
        REQUIRE(eventually([&] {
            while (const UsbAnswer answer = model.dataIn(0x83, payload)) {
                ByteWriter{frame}.bytes(Bytes{payload}.first(answer->length).subspan(12));
                if ((payload[1] & 2) != 0)
                    return true;
            }
            return false;
        }));
        return frame;
    }

    CubeEyeCamera camera{{.view = {.wallMm = 2000}}};
    UsbModel& model = camera;
};

bool allZero(Bytes bytes) {
    return std::ranges::all_of(bytes, [](uint8_t byte) { return byte == 0; });
}

} // namespace

TEST_CASE_METHOD(BareCamera,
                 "the model sends zeros until it is started, and sees nothing without its laser") {
    commit();
    for (int frame = 0; frame < 4; ++frame)
        CHECK(nextFrame().empty());
    CHECK((nextFrame() == ByteVector(771'200)));

    CHECK(send(2, "01 02 94 00 01", 20) == UsbStatus::Ok);
    const ByteVector dark = nextFrame();
    const ByteVector realHeader = hex("02000003f5000000037920003c00180f0000000303030303ff19073d08280000");
    CHECK(std::ranges::equal(Bytes{dark}.first(32), realHeader));
    CHECK(allZero(Bytes{dark}.subspan(3200)));

    CHECK(send(5, "01 80 00 16 01", 8) == UsbStatus::Ok);
    const ByteVector lit = nextFrame();
    CHECK_FALSE(allZero(Bytes{lit}.subspan(3200)));
    CHECK(camera.violations().empty());
}

TEST_CASE_METHOD(BareCamera, "the model objects to what writes flash or was never seen") {
    const auto objection = [&](uint8_t selector, const char* start, size_t length) {
        const size_t before = camera.violations().size();
        CHECK(send(selector, start, length) == UsbStatus::Stalled);
        return camera.violations().at(before);
    };
    CHECK_THAT(objection(3, "00", 263), mentions("writes the flash"));
    CHECK_THAT(objection(4, "01 20 00 05", 260), mentions("writes the flash"));
    CHECK_THAT(objection(1, "03 00 08 01", 20), mentions("writes the flash"));
    CHECK_THAT(objection(2, "01 10 08 90", 20), mentions("writes the flash"));
    CHECK_THAT(objection(2, "01 80 00 16 01", 20), mentions("never seen"));
    CHECK_THAT(objection(5, "01 80 00 16 02", 8), mentions("never seen"));
    CHECK_THAT(objection(5, "01 80 00 16 01", 5), mentions("not padded"));
    CHECK_FALSE(camera.laserOn());
}

TEST_CASE("the model packs ranges as a real camera did") {
    CubeEyeSamples samples;
    std::ranges::copy(std::array{233, 233, 232, 219}, samples.range.begin());
    ByteVector frame;
    packCubeEyeFrame(samples, frame);
    CHECK(std::ranges::equal(Bytes{frame}.subspan(4800, 10), hex("3a003a00113a00360030")));
}

TEST_CASE("the model's wall has the real lens's ranges and its noise") {
    CubeEyeScene scene{{.wallMm = 2000, .noiseMm = 0}};
    const CubeEyeSamples exact = scene.expose({});
    // The gradient table makes 2000 of 2011, and takes about 24 mm off at the edge.
    CHECK(exact.range[120 * 640 + 321] == 2011);
    CHECK(exact.range[120 * 640 + 639] == Approx(2000 / 0.71002 + 24).margin(2));
    CHECK(exact.range[0] == 0);

    CubeEyeScene noisyScene{{.wallMm = 2000, .noiseMm = 10}};
    const CubeEyeSamples& noisy = noisyScene.expose({});
    int worst = 0;
    for (size_t sample = 0; sample < kCubeEyeSamples; ++sample)
        worst = std::max(worst, std::abs(noisy.range[sample] - exact.range[sample]));
    CHECK(worst == Approx(10).margin(1));
}

} // namespace pb::test
