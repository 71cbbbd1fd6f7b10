#include "daemon/drivers/kinect/kinect.hpp"

#include "daemon/drivers/kinect/camera.hpp"

namespace pb::kinect {
namespace {

constexpr uint16_t kMicrosoft = 0x045e;

constexpr auto kParts = std::to_array<PartMatch>({
    {.vendor = kMicrosoft,
     .firstProduct = 0x02ae,
     .role = kCameraRole,
     .description = "Kinect camera",
     .keepAwake = true},
});

/// Later models report a serial of all zeros.
std::string_view usableSerial(const DevicePart& part) {
    return part.serial.find_first_not_of('0') == std::string::npos ? std::string_view{} : part.serial;
}

class KinectDriver : public Driver {
public:
    explicit KinectDriver(DriverContext& context) : context_{context} {}

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        // Setting the configuration or resetting the camera would upset it.
        UsbDevice usb{part};
        usb.link().claimInterface(0);
        camera_.emplace(context_, context_.claimUnit(part, usableSerial(part)), std::move(usb));
    }

    void configure(const Settings& settings) override {
        if (camera_)
            camera_->configure(settings);
    }

private:
    DriverContext& context_;
    std::optional<Camera> camera_;
};

} // namespace

constexpr DeviceKind kKind{.name = "kinect",
                           .title = "Kinect",
                           .parts = kParts,
                           .settings = kCameraSettings,
                           .makeDriver = makeDriver<KinectDriver>};

} // namespace pb::kinect
