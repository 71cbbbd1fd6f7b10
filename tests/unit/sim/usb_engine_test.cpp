#include "sim/usb_engine.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/sim/echo_model.hpp"
#include "tests/unit/sim/usb_client.hpp"

using namespace pb;
using namespace pb::test;

namespace {

constexpr UsbSetup kSelectStreaming{.type = 0x01, .request = 11, .value = 1};
constexpr UsbSetup kGetAlternate{.type = 0x81, .request = 10};
constexpr size_t kMinutesOfPackets = 120'000;

struct Echo {
    std::shared_ptr<EchoModel> model = std::make_shared<EchoModel>();
    sim::UsbEngine engine{model};

    /// Also shows that the engine has seen everything submitted before.
    ByteVector alternate() { return control(engine, kGetAlternate, {0}).data(); }
};

} // namespace

TEST_CASE_METHOD(Echo, "the engine stalls what the device does not have") {
    CHECK(control(engine, {.type = 0x40, .request = 1}).status() == UsbStatus::Stalled);
    CHECK(control(engine, {.type = 0x01, .request = 11, .value = 2}).status() == UsbStatus::Stalled);
    CHECK(control(engine, {.type = 0x80, .request = 6, .value = 0x0f00}, {0}).status() == UsbStatus::Stalled);
    CHECK(isochronous(engine, 0x82, 1, 8).status() == UsbStatus::Failed);
}

TEST_CASE("a super-speed device has a BOS and endpoint companions") {
    sim::UsbEngine engine{std::make_shared<EchoModel>(UsbSpeed::Super)};
    CHECK(descriptor(engine, 1) == hex("12 01 0003 000000 09 3412 7856 0000 000000 01"));
    CHECK(descriptor(engine, 15) == hex("05 0f 1600 02  07 10 02 02000000  0a 10 03 00 0e00 01 0a ff07"));
    ByteVector configuration = descriptor(engine, 2);
    CHECK(configuration.size() == 9 + 2 * 9 + 6 * (7 + 6));
    configuration.resize(31);
    CHECK(configuration == hex("09 02 6900 01 01 00 80 00  09 04 00 00 02 000000 00"
                               "07 05 81 02 0002 00  06 30 00 00 0000"));
}

TEST_CASE_METHOD(Echo, "bulk transfers wait for the model, in order") {
    model->hold(true);
    const auto first = bulk(engine, 0x81, ByteVector(8));
    const auto taken = bulk(engine, 0x01, {1, 2});
    const auto heldBack = bulk(engine, 0x01, {3});
    CHECK(taken.result().actual == 2);
    alternate();
    CHECK(first.pending());
    CHECK(heldBack.pending());

    model->hold(false);
    CHECK(first.data() == ByteVector{1, 2});
    CHECK(heldBack.status() == UsbStatus::Ok);
    CHECK(bulk(engine, 0x81, ByteVector(8)).data() == ByteVector{3});
}

TEST_CASE_METHOD(Echo, "cancelling ends one transfer and leaves the others") {
    const auto kept = bulk(engine, 0x81, ByteVector(8));
    auto cancelled = bulk(engine, 0x81, ByteVector(8));
    cancelled.cancel();
    CHECK(cancelled.status() == UsbStatus::Cancelled);
    CHECK(bulk(engine, 0x01, {7}).status() == UsbStatus::Ok);
    CHECK(kept.data() == ByteVector{7});
}

TEST_CASE_METHOD(Echo, "isochronous transfers are paced by bInterval") {
    REQUIRE(control(engine, kSelectStreaming).status() == UsbStatus::Ok);
    const TimePoint start = Clock::now();
    const auto first = isochronous(engine, 0x82, 2, 8);
    const auto second = isochronous(engine, 0x82, 1, 8);
    CHECK(isochronous(engine, 0x02, 50, 8).result().actual == 400);

    CHECK(Clock::now() - start >= 50ms);
    REQUIRE(model->isoOutTimes.size() == 50);
    CHECK(model->isoOutTimes.back() - model->isoOutTimes.front() == 49ms);
    CHECK(first.packets() == std::vector<ByteVector>{{1}, {2}});
    CHECK(second.packets() == std::vector<ByteVector>{{3}});
}

TEST_CASE_METHOD(Echo, "a reset cancels transfers and returns to the first alternate setting") {
    REQUIRE(control(engine, kSelectStreaming).status() == UsbStatus::Ok);
    CHECK(alternate() == ByteVector{1});
    const auto stream = isochronous(engine, 0x82, kMinutesOfPackets, 1);
    engine.reset();
    CHECK(stream.status() == UsbStatus::Cancelled);
    CHECK(alternate() == ByteVector{0});
    CHECK(model->resets == 1);
}

TEST_CASE_METHOD(Echo, "after an unplug everything is gone") {
    REQUIRE(control(engine, kSelectStreaming).status() == UsbStatus::Ok);
    const auto stream = isochronous(engine, 0x82, kMinutesOfPackets, 1);
    const auto read = bulk(engine, 0x81, ByteVector(8));
    engine.unplug();
    CHECK_FALSE(read.pending());
    CHECK(read.status() == UsbStatus::Gone);
    CHECK(stream.status() == UsbStatus::Gone);
    CHECK(bulk(engine, 0x01, {1}).status() == UsbStatus::Gone);
}
