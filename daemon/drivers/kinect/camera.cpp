#include "daemon/drivers/kinect/camera.hpp"

#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/depth.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr VideoFormat kColourFormat{{PixelFormat::Yuyv, 640, 480}};
constexpr VideoFormat kDepthFormat{{PixelFormat::Y16, kDepthWidth, kDepthHeight}};
constexpr auto kBandwidthRetry = 5s;

} // namespace

Camera::Camera(DriverContext& context, Unit& unit, UsbDevice usb, CameraOptions options)
    : context_{context},
      unit_{unit},
      usb_{std::move(usb)},
      options_{std::move(options)},
      colour_{context, unit, "color", kColourFormat, [this] { followDemand(); }},
      depth_{context, unit, kDepthFormat, [this] { followDemand(); }} {
    if (options_.forWindows)
        usb_.link().selectAlternate(0, 1);
    readVersion();
    // A crashed driver leaves the sensors and the projector running.
    commands_.write(kStopVideo);
    commands_.write(kStopDepth);
    readCalibration();
}

void Camera::readVersion() {
    const ByteVector payload = commands_.run({Opcode::Version});
    ByteReader in{payload};
    const unsigned minor = in.skip(2).u8();
    const unsigned major = in.u8();
    const unsigned build = in.le16();
    if (in.ok())
        unit_.setDetail("camera_firmware", fmt::format("{}.{}.{}", major, minor, build));
}

void Camera::readCalibration() {
    bool complete = true;
    for (const CalibrationRead& read : calibrationReads()) {
        try {
            if (!read.apply(commands_.run(read.command), calibration_))
                throw Error{"the values are implausible", "check the power supply and replug the Kinect"};
        } catch (const Error& error) {
            if (isGone(error))
                throw;
            unit_.reportError(fmt::format("using nominal values for the {}: {}", read.name, error.what()));
            complete = false;
        }
    }
    unit_.setDetail("calibration", complete ? "factory" : "nominal");
}

void Camera::followDemand() {
    try {
        follow(depth_, depthSensor_, kDepth11Mode, &Camera::publishDepth);
        follow(colour_, colourSensor_, kBayerMode, &Camera::publishColour);
    } catch (const Error& error) {
        context_.restartPart(kCameraRole, error.what());
    }
    const bool live = depthSensor_ || colourSensor_;
    if (std::exchange(live_, live) != live && options_.liveChanged)
        options_.liveChanged(live);
}

template <typename Streams>
void Camera::follow(Streams& streams, std::optional<CameraStream>& sensor, const CameraMode& mode,
                    void (Camera::*publish)(Bytes)) {
    if (!streams.wanted())
        sensor.reset();
    if (!streams.wanted() || sensor)
        return;
    try {
        sensor.emplace(
            context_.loop(), unit_, usb_.link(), commands_, mode,
            CameraStream::Handlers{
                .frame = std::bind_front(publish, this),
                .dropped = [&streams](uint64_t frames) { streams.countDropped(frames); },
                .failed = [this](const Error& error) { context_.restartPart(kCameraRole, error.what()); }});
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::Refused)
            throw;
        // Small hosts carry one stream but not two. The one that runs stays.
        unit_.reportError(error.what());
        streams.pause("not enough USB bandwidth");
        bandwidthRetry_ = context_.loop().after(kBandwidthRetry, [this] { followDemand(); });
    }
}

void Camera::publishColour(Bytes bayer) {
    yuyv_.resize(kColourFormat.image.size());
    demosaicGrbgToYuyv(bayer, kColourFormat.image.width, kColourFormat.image.height, yuyv_);
    colour_.write(yuyv_);
}

void Camera::publishDepth(Bytes packed) {
    millimetres_.resize(kDepthPixels);
    unpackDepthToMillimetres(packed, calibration_, millimetres_);
    depth_.write(millimetres_);
}

} // namespace pb::kinect
