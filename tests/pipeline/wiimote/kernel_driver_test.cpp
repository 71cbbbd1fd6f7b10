#include "daemon/core/driver.hpp"
#include "daemon/devices/wiimote/wiimote.hpp"
#include "daemon/transport/hid_link.hpp"
#include "daemon/transport/uvc_link.hpp"
#include "sim/wiimote/remote.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

namespace pb::test {
namespace {

/// What opening the kernel's IR node gives, in turn, before it works.
constexpr std::array kRefusals{ENOENT, EACCES, EIO};
std::atomic<bool> cameraNodeHeld;

/// A link to a device that hid-wiimote has bound and found to be of `type`.
class BoundLink : public HidLink {
public:
    BoundLink(std::unique_ptr<HidLink> link, std::string type)
        : link_{std::move(link)}, type_{std::move(type)} {}

    int descriptor() const override { return link_->descriptor(); }
    Written write(Bytes report) override { return link_->write(report); }
    std::string kernelDriver() const override { return "wiimote"; }
    std::string kernelAttribute(std::string_view /*name*/) const override { return type_; }

    int holdKernelInput(std::string_view /*name*/) override {
        if (opens_ < kRefusals.size())
            return kRefusals.at(opens_++);
        cameraNodeHeld = true;
        return 0;
    }

private:
    std::unique_ptr<HidLink> link_;
    std::string type_;
    size_t opens_ = 0;
};

/// The real driver on such a link. The model's address stands for its type.
class BesideKernel : public Driver, private Transports {
public:
    explicit BesideKernel(DriverContext& context) : driver_{wiimote::kKind.makeDriver(context)} {}

    void attach(const DevicePart& part, std::string_view role) override {
        DevicePart bound = part;
        host_ = std::exchange(bound.transports, static_cast<Transports*>(this));
        driver_->attach(bound, role);
    }

private:
    std::unique_ptr<UsbLink> openUsb(const DevicePart& /*part*/) override { throw Error{"no USB here"}; }
    std::unique_ptr<UvcLink> openUvc(const DevicePart& /*part*/) override { throw Error{"no UVC here"}; }
    std::unique_ptr<HidLink> openHid(const DevicePart& part) override {
        return std::make_unique<BoundLink>(host_->openHid(part), part.serial);
    }

    Transports* host_ = nullptr;
    std::unique_ptr<Driver> driver_;
};

} // namespace

TEST_CASE("the kernel's IR node is held once it opens, and what has no camera is left alone") {
    cameraNodeHeld = false;
    DeviceKind kind = wiimote::kKind;
    kind.makeDriver = makeDriver<BesideKernel>;
    const std::array<const DeviceKind*, 1> kinds{&kind};
    MemoryInputSinks input;
    Rig rig{{.sinks = {.input = &input}, .kinds = kinds}};

    std::vector<std::shared_ptr<sim::wii::Remote>> models;
    std::vector<std::unique_ptr<sim::Plug>> plugs;
    for (const char* type : {"balanceboard", "procontroller", "gen10"}) {
        models.push_back(std::make_shared<sim::wii::Remote>(sim::wii::RemoteOptions{.address = type}));
        plugs.push_back(rig.host().plugHid(models.back()));
    }
    CHECK(eventually([&] { return models[2]->state().camera.tracking(); }));
    CHECK(eventually([] { return cameraNodeHeld.load(); }));
    CHECK(rig.unit("wiimote0").status().serial == "gen10");
    CHECK((models[0]->state().leds | models[1]->state().leds) == 0);
}

} // namespace pb::test
