#include "sim/fault_injector.hpp"
#include "sim/usb_engine.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/sim/echo_model.hpp"
#include "tests/unit/sim/usb_client.hpp"

#include <set>

namespace pb::test {
namespace {

struct FaultyEcho {
    explicit FaultyEcho(std::string_view fault) {
        faults->plan(sim::parseFault(fault));
        const auto model = std::make_shared<EchoModel>();
        model->setInjector(faults);
        engine = std::make_unique<sim::UsbEngine>(model);
    }

    UsbStatus send(ByteVector message) const { return bulk(*engine, 0x01, std::move(message)).status(); }
    ByteVector receive() const { return bulk(*engine, 0x81, ByteVector(4096)).data(); }
    /// Also shows that the engine has seen everything submitted before.
    ByteVector haltOf(uint8_t endpoint) const {
        return control(*engine, {0x82, 0, 0, endpoint}, {9, 9}).data();
    }

    std::shared_ptr<sim::FaultInjector> faults =
        std::make_shared<sim::FaultInjector>(std::make_shared<sim::Journal>());
    std::unique_ptr<sim::UsbEngine> engine;
};

std::vector<std::string> seededFaults(uint64_t seed) {
    std::vector<std::string> lines;
    sim::FaultInjector faults{
        std::make_shared<sim::Journal>([&](const std::string& line) { lines.push_back(line); })};
    faults.planFromSeed(seed);
    for (int step = 0; step < 20'000; ++step)
        faults.step(UsbTransferType::Control);
    return lines;
}

} // namespace

TEST_CASE("a stall halts its endpoint until the host clears that") {
    const FaultyEcho echo{"stall@bulk/1"};
    CHECK(echo.send({1}) == UsbStatus::Stalled);
    CHECK(echo.send({2}) == UsbStatus::Stalled);
    CHECK(echo.haltOf(0x01) == ByteVector{1, 0});
    CHECK(echo.haltOf(0x81) == ByteVector{0, 0});

    CHECK(control(*echo.engine, {0x02, 1, 0, 0x01}).status() == UsbStatus::Ok);
    CHECK(echo.send({3}) == UsbStatus::Ok);
    CHECK(echo.receive() == ByteVector{3});
}

TEST_CASE("a transfer that times out never reaches the model") {
    const FaultyEcho echo{"timeout@bulk/1"};
    {
        const auto lost = bulk(*echo.engine, 0x01, {1});
        echo.haltOf(0x01);
        echo.haltOf(0x01);
        CHECK(lost.pending());
    }
    CHECK(echo.send({2}) == UsbStatus::Ok);
    CHECK(echo.receive() == ByteVector{2});
}

TEST_CASE("short and corrupt faults damage a reply, and break off or hide the success of a write") {
    const ByteVector message(2048, 0x40);
    const auto replyAfter = [&](std::string_view fault, UsbStatus expected) {
        const FaultyEcho echo{fault};
        CHECK(echo.send(message) == expected);
        return echo.receive();
    };
    CHECK(replyAfter("short@bulk/2", UsbStatus::Ok).size() < message.size());
    const ByteVector garbled = replyAfter("corrupt@bulk/2", UsbStatus::Ok);
    CHECK(garbled.size() == message.size());
    CHECK(garbled != message);
    CHECK(garbled == replyAfter("corrupt@bulk/2", UsbStatus::Ok));
    CHECK(replyAfter("short@bulk/1", UsbStatus::Failed) == ByteVector(1024, 0x40));
    CHECK(replyAfter("corrupt@bulk/1", UsbStatus::Failed) == message);
}

TEST_CASE("a seed repeats its faults, of every kind, in words that --fault takes") {
    const std::vector<std::string> lines = seededFaults(7);
    CHECK(lines == seededFaults(7));
    CHECK(lines != seededFaults(8));
    std::set<sim::FaultKind> kinds;
    for (const std::string& line : lines) {
        const sim::Fault fault = sim::parseFault(line.substr(line.find(' ') + 1));
        CHECK("fault " + describe(fault) == line);
        kinds.insert(fault.kind);
    }
    CHECK(kinds.size() == sim::kFaultKinds.size());
    CHECK(describe(sim::parseFault("silence@iso/3-9")) == "silence@iso/3-9");
}

} // namespace pb::test
