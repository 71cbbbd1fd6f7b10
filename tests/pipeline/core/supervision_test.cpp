#include "base/error.hpp"
#include "daemon/core/driver.hpp"
#include "daemon/transport/usb_link.hpp"
#include "sim/usb_model.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

namespace pb::test {
namespace {

constexpr uint16_t kVendor = 0x1209;
constexpr uint16_t kBody = 1;
constexpr uint16_t kArm = 2;

/// What the tests tell the drivers to do, and what the drivers have done.
struct Script {
    std::atomic<int> attachesToRefuse = 0;
    std::atomic<bool> throwFromLoop = false;
    std::atomic<UsbStatus> usbFault = UsbStatus::Ok;
    std::atomic<bool> throwUsbFault = false; ///< Rather than restart the part.
    std::atomic<bool> goneInAttach = false;
    std::atomic<bool> stuck = false;
    std::atomic<bool> slowToEnd = false;
    std::atomic<bool> failConfigure = false; ///< With a fault on the wire, once the setting is applied.
    std::atomic<bool> lampOn = false;
    std::atomic<int> driversMade = 0;
    std::atomic<int> driversAlive = 0;
};

Script& script() {
    static Script shared;
    return shared;
}

Script& freshScript() {
    std::destroy_at(&script());
    return *std::construct_at(&script());
}

constexpr FlagSetting kLamp{{.key = "lamp", .defaultValue = false, .help = "Light the lamp."}};
constexpr std::array<const Setting*, 1> kGadgetSettings{&kLamp};

class ScriptedDriver : public Driver {
public:
    explicit ScriptedDriver(DriverContext& context) : context_{context} {
        ++script().driversMade;
        ++script().driversAlive;
        tick_ = context.loop().every(5ms, [this] {
            if (const UsbStatus fault = script().usbFault.exchange(UsbStatus::Ok); fault != UsbStatus::Ok) {
                if (script().throwUsbFault)
                    throw UsbError{"poll the gadget", fault};
                context_.restartPart("body", UsbError{"poll the gadget", fault});
            }
            if (script().throwFromLoop.exchange(false))
                throw Error{"the gadget jammed"};
        });
    }
    ~ScriptedDriver() override {
        eventually([] { return !script().slowToEnd; }, 2min);
        --script().driversAlive;
    }

    void attach(const DevicePart& part, std::string_view role) override {
        if (script().attachesToRefuse > 0 && script().attachesToRefuse-- > 0)
            throw Error{"the gadget is busy"};
        if (part.serial == "stuck")
            eventually([] { return !script().stuck; });
        if (unit_ == nullptr)
            unit_ = &context_.claimUnit(part, part.serial);
        if (script().goneInAttach)
            throw UsbError{"start the gadget", UsbStatus::Gone};
        script().lampOn = unit_->settings().flag(kLamp);
        unit_->counter(std::string{role}) = 1;
    }

    void configure(const Settings& settings) override {
        if (script().attachesToRefuse > 0)
            throw Error{"the gadget will not"};
        script().lampOn = settings.flag(kLamp);
        if (script().failConfigure.exchange(false))
            throw UsbError{"set the lamp", UsbStatus::TimedOut};
    }

    void detach(std::string_view role) override {
        if (unit_ != nullptr)
            unit_->counter(std::string{role}) = 0;
    }

private:
    DriverContext& context_;
    Unit* unit_ = nullptr;
    EventLoop::Source tick_;
};

constexpr std::array kParts{PartMatch{.vendor = kVendor, .firstProduct = kBody, .role = "body"},
                            PartMatch{.vendor = kVendor, .firstProduct = kArm, .role = "arm"}};
constexpr DeviceKind kGadget{.name = "gadget",
                             .title = "Gadget",
                             .parts = kParts,
                             .settings = kGadgetSettings,
                             .makeDriver = makeDriver<ScriptedDriver>};
constexpr std::array kKinds{&kGadget};

std::unique_ptr<sim::Plug> plug(Rig& rig, uint16_t product, const std::string& serial,
                                const std::string& hub = "") {
    return rig.host().plugUsb(std::make_shared<sim::UsbModel>(sim::UsbDescription{
                                  .vendor = kVendor, .product = product, .serial = {1, serial}}),
                              hub);
}

bool becomes(Rig& rig, const std::string& unit, const std::string& role, uint64_t attached) {
    return eventually([&] { return rig.unit(unit).counter(role) == attached; });
}

} // namespace

TEST_CASE("parts on one hub share a driver, which lasts until the last has gone") {
    const Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    auto firstBody = plug(rig, kBody, "A", "left");
    REQUIRE(becomes(rig, "gadget0", "body", 1));
    const auto secondBody = plug(rig, kBody, "B", "right");
    auto firstArm = plug(rig, kArm, "", "left");

    CHECK(becomes(rig, "gadget0", "arm", 1));
    CHECK(becomes(rig, "gadget1", "body", 1));
    CHECK(rig.unit("gadget1").counter("arm") == 0);

    firstBody.reset();
    CHECK(becomes(rig, "gadget0", "body", 0));
    CHECK(rig.unit("gadget0").status().present);
    firstArm.reset();
    CHECK(eventually([&] { return !rig.unit("gadget0").status().present; }));
    CHECK(state.driversMade == 2);
    CHECK(state.driversAlive == 1);
}

TEST_CASE("a unit keeps its number through quick replugs in other ports") {
    freshScript();
    Rig rig{{.kinds = kKinds}};
    for (int round = 0; round < 50; ++round)
        plug(rig, kBody, "A", "hub" + std::to_string(round));
    const auto last = plug(rig, kBody, "A", "last");
    CHECK(eventually([&] { return rig.unit("gadget0").status().port == "last.1"; }));

    const auto other = plug(rig, kBody, "B");
    CHECK(eventually([&] { return rig.unit("gadget1").status().serial == "B"; }));
}

TEST_CASE("twins with one serial become two units") {
    freshScript();
    Rig rig{{.kinds = kKinds}};
    const auto first = plug(rig, kBody, "A");
    const auto second = plug(rig, kBody, "A");
    CHECK(becomes(rig, "gadget0", "body", 1));
    CHECK(becomes(rig, "gadget1", "body", 1));
}

TEST_CASE("a device that cannot be opened shows why, and is tried again") {
    Script& state = freshScript();
    state.attachesToRefuse = 1000;
    Rig rig{{.kinds = kKinds}};
    const auto body = plug(rig, kBody, "A");
    REQUIRE(eventually([&] { return !rig.problems().empty(); }));
    CHECK(rig.problems().front().error == "the gadget is busy");
    CHECK(eventually([&] { return rig.problems().front().record.count > 1; }));

    state.attachesToRefuse = 0;
    CHECK(becomes(rig, "gadget0", "body", 1));
    CHECK(eventually([&] { return rig.problems().empty(); }));
}

TEST_CASE("an exception on a device's loop gives it a new driver") {
    Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    const auto body = plug(rig, kBody, "A");
    REQUIRE(becomes(rig, "gadget0", "body", 1));

    state.throwFromLoop = true;
    CHECK(eventually([&] { return state.driversMade == 2 && rig.unit("gadget0").status().present; }));
    CHECK(state.driversAlive == 1);
    CHECK(rig.unit("gadget0").status().lastError == "the gadget jammed");
}

TEST_CASE("a fault has a time and a count, and stops being the last error once the device has worked") {
    Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    const auto body = plug(rig, kBody, "A");
    REQUIRE(becomes(rig, "gadget0", "body", 1));
    Unit& unit = rig.unit("gadget0");
    unit.reportError("the first driver found no firmware");

    const auto before = std::chrono::system_clock::now();
    state.throwFromLoop = true;
    REQUIRE(eventually([&] { return state.driversMade == 2 && unit.status().lastError.empty(); }));
    state.throwFromLoop = true;
    REQUIRE(eventually([&] { return unit.status().lastError == "the gadget jammed"; }));
    const auto faults = unit.status().faults;
    REQUIRE(faults.size() == 2);
    CHECK_FALSE(faults[0].active);
    CHECK(faults[1].count == 2);
    CHECK(faults[1].firstSeen >= before);
    CHECK(faults[1].lastSeen > faults[1].firstSeen + 5s);
}

TEST_CASE(
    "a USB fault during a change of settings gives a new driver with the old ones, and a refusal does not") {
    Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    const auto body = plug(rig, kBody, "A");
    REQUIRE(becomes(rig, "gadget0", "body", 1));
    Unit& unit = rig.unit("gadget0");

    state.attachesToRefuse = 1;
    CHECK(rig.set("gadget0", {{"lamp", "on"}}) == "the gadget will not");
    state.attachesToRefuse = 0;
    state.failConfigure = true;
    CHECK(rig.set("gadget0", {{"lamp", "on"}}).starts_with("cannot set the lamp"));
    CHECK(eventually([&] { return !state.lampOn && unit.status().present; }));
    CHECK(state.driversMade == 2);
    CHECK_FALSE(unit.settings().flag(kLamp));
    CHECK(unit.status().faults.size() == 1);

    CHECK(rig.set("gadget0", {{"lamp", "on"}}).empty());
    CHECK(state.lampOn);
}

TEST_CASE(
    "a device without a serial keeps its unit and settings from port to port, and its twin gets another") {
    const Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    auto moving = plug(rig, kBody, "", "first");
    REQUIRE(becomes(rig, "gadget0", "body", 1));
    REQUIRE(rig.set("gadget0", {{"lamp", "on"}}).empty());
    for (const std::string hub : {"b", "c", "d", "e", "f"}) {
        moving.reset();
        moving = plug(rig, kBody, "", hub);
        REQUIRE(eventually([&] { return rig.unit("gadget0").status().port == hub + ".1"; }));
    }
    CHECK(state.lampOn);
    CHECK(rig.units().units().size() == 1);

    const auto twin = plug(rig, kBody, "", "first");
    CHECK(eventually([&] { return rig.unit("gadget1").status().port == "first.1"; }));
    CHECK(rig.unit("gadget0").status().port == "f.1");
}

TEST_CASE("a stuck device does not hold up another") {
    Script& state = freshScript();
    state.stuck = true;
    Rig rig{{.kinds = kKinds}};
    const auto stuck = plug(rig, kBody, "stuck");
    const auto lively = plug(rig, kBody, "lively");
    CHECK(becomes(rig, "gadget0", "body", 1));
    CHECK(rig.unit("gadget0").status().serial == "lively");
    state.stuck = false;
    CHECK(becomes(rig, "gadget1", "body", 1));
}

TEST_CASE("a slow teardown holds up only the device that wants its unit") {
    Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    auto first = plug(rig, kBody, "A", "left");
    REQUIRE(becomes(rig, "gadget0", "body", 1));

    state.slowToEnd = true;
    first.reset();
    const auto again = plug(rig, kBody, "A", "right");
    CHECK(eventually([&] { return state.driversMade >= 2; }));
    const auto neighbour = plug(rig, kBody, "B", "left");
    CHECK(eventually([&] { return rig.unit("gadget1").status().serial == "B"; }));
    CHECK(rig.unit("gadget0").status().port == "left.1");

    state.slowToEnd = false;
    CHECK(eventually([&] { return rig.unit("gadget0").status().port == "right.1"; }));
}

TEST_CASE("drivers end before sleep and return after it, also for what was plugged in meanwhile") {
    const Script& state = freshScript();
    Rig rig{{.kinds = kKinds}};
    const auto first = plug(rig, kBody, "A");
    REQUIRE(becomes(rig, "gadget0", "body", 1));

    rig.suspend();
    CHECK(state.driversAlive == 0);
    const auto second = plug(rig, kBody, "B");
    rig.suspend();
    CHECK(state.driversMade == 1);

    rig.resume();
    CHECK(becomes(rig, "gadget1", "body", 1));
    CHECK(eventually([&] { return rig.unit("gadget0").status().present; }));
}

TEST_CASE("a device that leaves the bus while it starts is at fault only if no unplug follows") {
    Script& state = freshScript();
    state.goneInAttach = true;
    Rig rig{{.kinds = kKinds}};
    auto body = plug(rig, kBody, "A");
    const Unit& unit = rig.unit("gadget0");

    SECTION("unplugged") {
        REQUIRE(eventually([&] { return state.driversAlive == 0; }));
        body.reset();
        rig.suspend();
        CHECK(unit.status().faults.empty());
    }
    SECTION("still there") {
        CHECK(eventually([&] { return unit.status().lastError.starts_with("cannot start the gadget"); }));
    }
}

// Linux's error-codes.rst: until the hub notices an unplug, transfers end as if by faults on the wire.
TEST_CASE("a device that leaves the bus or fails on the wire is at fault only if no unplug follows") {
    Script& state = freshScript();
    const UsbStatus status = GENERATE(UsbStatus::Gone, UsbStatus::Failed);
    state.throwUsbFault = GENERATE(false, true);
    Rig rig{{.kinds = kKinds}};
    auto body = plug(rig, kBody, "A");
    REQUIRE(becomes(rig, "gadget0", "body", 1));
    state.usbFault = status;

    SECTION("unplugged") {
        REQUIRE(eventually([&] { return state.usbFault == UsbStatus::Ok; }));
        std::this_thread::sleep_for(50ms); // The hub's delay.
        body.reset();
        REQUIRE(eventually([&] { return state.driversAlive == 0; }));
        rig.suspend();
        CHECK(rig.unit("gadget0").status().lastError.empty());
    }
    SECTION("still there") {
        REQUIRE(eventually([&] { return state.driversMade == 2; }));
        const std::string cause = status == UsbStatus::Gone ? "the device left" : "the USB transfer failed";
        CHECK(eventually([&] {
            return rig.unit("gadget0").status().lastError.starts_with("cannot poll the gadget: " + cause);
        }));
    }
}

} // namespace pb::test
