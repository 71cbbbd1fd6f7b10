#include "sim/catalogue.hpp"
#include "sim/usb_model.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

using namespace pb;
using namespace pb::test;

namespace {

struct Shelf : sim::Host {
    struct Held : sim::Plug {
        std::shared_ptr<sim::UsbModel> model;
    };

    std::unique_ptr<sim::Plug> plugUsb(std::shared_ptr<sim::UsbModel> model,
                                       const std::string& hub) override {
        models.push_back(model);
        hubs.push_back(hub);
        auto held = std::make_unique<Held>();
        held->model = std::move(model);
        return held;
    }

    std::unique_ptr<sim::Plug> plugHid(std::shared_ptr<sim::HidModel> /*model*/) override {
        return std::make_unique<Held>();
    }

    auto plug(std::string_view name, const sim::OptionValues& options) {
        return sim::plugModel(name, *this, options, std::make_shared<sim::Journal>());
    }

    std::string fileOf(const ByteVector& content) const {
        replaceFile(folder / "frame", content);
        return folder / "frame";
    }

    TempDir folder;
    std::vector<std::weak_ptr<sim::UsbModel>> models;
    std::vector<std::string> hubs;
};

} // namespace

TEST_CASE_METHOD(Shelf, "each product has its own hub, and stays plugged in while it lives") {
    auto first = plug("kinect", {{"serial", "B123"}});
    const auto second = plug("kinect", {});
    REQUIRE(models.size() == 6);
    CHECK(models[0].lock()->description().serial.text == "B123");
    CHECK(hubs[0] == hubs[2]);
    CHECK(hubs[0] != hubs[3]);
    first.reset();
    CHECK(models[0].expired());
    CHECK_FALSE(models[3].expired());
}

TEST_CASE_METHOD(Shelf, "bad names, options and files are refused with the cure") {
    CHECK_THROWS_WITH(plug("kinekt", {}), mentions("'kinekt'; choose one of: kinect"));
    CHECK_THROWS_WITH(plug("kinect", {{"colour", "x"}}), mentions("no option 'colour'"));
    CHECK_THROWS_WITH(plug("kinect", {{"serial", std::string(127, 'A')}}), mentions("1 to 126"));
    CHECK_THROWS_WITH(plug("kinect", {{"color", fileOf(ByteVector(614400))}}),
                      mentions("has 614400 bytes; give a raw 640x480 GRBG frame of exactly 307200 bytes"));
    CHECK_THROWS_WITH(plug("kinect", {{"depth", fileOf({})}}), mentions("exactly 614400 bytes"));
    CHECK_THROWS_WITH(plug("kinect", {{"depth", fileOf(ByteVector(614400, 0x10))}}), mentions("0 to 2047"));
    CHECK_THROWS_WITH(plug("cubeeye", {{"fault", "jam@bulk/1"}}), mentions("begin with stall, timeout"));
    CHECK_THROWS_WITH(plug("wiimote", {{"fault", "stall@radio/1"}}), mentions("name control, bulk"));
    CHECK_THROWS_WITH(plug("trigger5", {{"fault", "stall@bulk/1+short@bulk/0"}}), mentions("from 1"));
    CHECK_THROWS_WITH(plug("kinect", {{"fault-seed", "-1"}}), mentions("whole number"));
    CHECK(models.empty());
}
