#include "daemon/devices/kinect/camera.hpp"

#include "daemon/devices/kinect/camera_bindings.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr VideoFormat kDepthFormat{{PixelFormat::Y16, kDepthWidth, kDepthHeight}};
constexpr auto kBandwidthRetry = 5s;

Error noNearMode() {
    return Error{"only a Kinect for Windows has near mode", "leave near-mode off for this one"};
}

} // namespace

Camera::Camera(DriverContext& context, Unit& unit, UsbDevice usb, CameraOptions options)
    : context_{context},
      unit_{unit},
      usb_{std::move(usb)},
      options_{std::move(options)},
      settings_{unit.settings()},
      colour_{context,        unit, "color", colourModeOf(settings_).published(), [this] { followDemand(); },
              kColourBindings},
      depth_{context, unit, kDepthFormat, [this] { followDemand(); }, kDepthBindings},
      infrared_{
          context,          unit, "ir", infraredModeOf(settings_).published(), [this] { followDemand(); },
          kInfraredBindings} {
    adopt(unit.settings());
    if (options_.forWindows)
        usb_.link().selectAlternate(0, 1);
    else if (settings_.flag(kNearMode))
        unit_.withhold(kNearMode, noNearMode().what());
    readVersion();
    // A crashed driver leaves the sensors and the projector running.
    commands_.write(kStopVideo);
    commands_.write(kStopDepth);
    calibration_.read(commands_, unit_);
}

Camera::~Camera() {
    stop(depthSensor_);
}

std::string_view Camera::noticeOf(SensorState state) {
    using enum SensorState;
    switch (state) {
    case WaitingForColour: return "waiting until color is closed: the camera sends color or ir";
    case WaitingForInfrared: return "waiting until ir is closed: the camera sends color or ir";
    case WaitingForDepth: return "waiting until depth is closed: it cannot run beside ir at 1280x1024";
    case WaitingForLargeInfrared:
        return "waiting until ir is closed: at 1280x1024 it cannot run beside depth";
    case WaitingForBandwidth: return "not enough USB bandwidth";
    case Off:
    case Started:
    case Running: break;
    }
    return {};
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

void Camera::configure(const Settings& settings) {
    if (!options_.forWindows && settings.flag(kNearMode) && !settings_.flag(kNearMode))
        throw noNearMode();
    const VideoFormat colour = colourModeOf(settings).published();
    const VideoFormat infrared = infraredModeOf(settings).published();
    colour_.checkFormat(colour);
    infrared_.checkFormat(infrared);
    depth_.configure(settings);

    colour_.setFormat(colour);
    infrared_.setFormat(infrared);
    adopt(settings);
    followDemand();
}

void Camera::adopt(const Settings& settings) {
    settings_ = settings;
    demosaic_ = settings.choice(kDemosaic);
    depthValues_ = settings.choice(kDepthValues);
    mirror_ = settings.flag(kMirror);
    for (Sensor* sensor : {&colourSensor_, &infraredSensor_, &depthSensor_})
        sensor->needsSettings();
}

void Camera::followDemand() {
    try {
        followSensors();
    } catch (const Error& error) {
        context_.restartPart(kCameraRole, error);
    }
    const bool live = colourSensor_.streams() || infraredSensor_.streams() || depthSensor_.streams();
    if (std::exchange(live_, live) != live && options_.liveChanged)
        options_.liveChanged(live);
}

void Camera::followSensors() {
    const PictureMode& infrared = infraredModeOf(settings_);
    const auto depthIsInTheWay = [&] { return infrared.excludesDepth && depthSensor_.streams(); };

    // Stopping comes first, as it may clear the way for another.
    if (!colour_.wanted())
        stop(colourSensor_);
    if (!depth_.wanted())
        stop(depthSensor_);
    if (!infrared_.wanted() || depthIsInTheWay())
        stop(infraredSensor_);

    using enum SensorState;
    const auto when = [](bool blocked, SensorState waiting) {
        return blocked ? std::optional{waiting} : std::nullopt;
    };
    follow(colourSensor_, colour_, colourModeOf(settings_),
           when(infraredSensor_.streams(), WaitingForInfrared));
    follow(infraredSensor_, infrared_, infrared,
           colourSensor_.streams() ? WaitingForColour : when(depthIsInTheWay(), WaitingForDepth));
    follow(depthSensor_, depth_, depthModeOf(settings_),
           when(infrared.excludesDepth && infraredSensor_.streams(), WaitingForLargeInfrared));
}

template <typename Nodes, typename Mode>
void Camera::follow(Sensor& sensor, Nodes& nodes, const Mode& mode, std::optional<SensorState> waiting) {
    const std::string_view noticeBefore = noticeOf(sensor.state);
    if (sensor.startedBy != mode.start.data())
        stop(sensor);
    if (!sensor.streams() && !nodes.wanted())
        sensor.state = SensorState::Off;
    else if (!sensor.streams())
        sensor.state = waiting ? *waiting : start(sensor, nodes, mode);

    if (const std::string_view notice = noticeOf(sensor.state); notice != noticeBefore)
        nodes.pause(std::string{notice});
    if (sensor.state == SensorState::Started)
        adjust(sensor);
}

template <typename Nodes, typename Mode>
Camera::SensorState Camera::start(Sensor& sensor, Nodes& nodes, const Mode& mode) {
    try {
        sensor.capture.emplace(
            context_.loop(), unit_, usb_.link(), commands_, clock_, mode.stream(), mode.start,
            SensorCapture::Handlers{
                .frame = publisher(nodes, mode),
                .dropped = [&nodes](uint64_t frames) { nodes.countDropped(frames); },
                .failed = [this](const Error& error) { context_.restartPart(kCameraRole, error); }});
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::Refused)
            throw;
        // Small hosts carry one stream but not two. The one that runs stays.
        unit_.reportError(error.what());
        bandwidthRetry_ = context_.loop().after(kBandwidthRetry, [this] { followDemand(); });
        return SensorState::WaitingForBandwidth;
    }
    sensor.startedBy = mode.start.data();
    return SensorState::Started;
}

void Camera::adjust(Sensor& sensor) {
    sensor.state = SensorState::Running;
    try {
        (controls_.*sensor.adjust)(settings_);
    } catch (const UsbError&) {
        throw;
    } catch (const Error& refusal) {
        // A picture with the wrong exposure is better than none.
        unit_.reportError(fmt::format("some settings are not applied: {}", refusal.what()));
    }
}

void Camera::stop(Sensor& sensor) {
    try {
        if (&sensor == &depthSensor_ && sensor.streams()) {
            infraredSensor_.needsSettings(); // They share the gain.
            controls_.leaveNearMode();
        }
    } catch (const Error& error) {
        if (!isGone(error))
            unit_.log().warn("near mode may still be on: {}", error.what());
    }
    sensor.capture.reset();
    if (sensor.streams())
        sensor.state = SensorState::Off;
}

SensorCapture::FrameHandler Camera::publisher(VideoLease& node, const PictureMode& mode) {
    return [this, &node, format = mode.format](Bytes frame, TimePoint captured) {
        node.draw(format.decoded(), captured, [&](MutableBytes yuyv) {
            return PictureDecoder{format}.decodeInto(yuyv, frame, demosaic_, mirror_);
        });
    };
}

SensorCapture::FrameHandler Camera::publisher(DepthNodes& nodes, const DepthMode& mode) {
    return [this, &nodes, decoder = DepthDecoder{mode.encoding, calibration_.values()}](
               Bytes frame, TimePoint captured) mutable {
        const DepthValues values = depthValues_;
        if (!decoder.decode(frame, values, mirror_))
            nodes.countDropped(1);
        else if (values == DepthValues::Raw)
            nodes.write(decoder.millimetres(), decoder.raw(), captured);
        else
            nodes.write(decoder.millimetres(), captured);
    };
}

} // namespace pb::kinect
