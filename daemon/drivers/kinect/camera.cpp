#include "daemon/drivers/kinect/camera.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr VideoFormat kDepthFormat{{PixelFormat::Y16, kDepthWidth, kDepthHeight}};
constexpr auto kBandwidthRetry = 5s;

constexpr std::string_view kNoBandwidth = "not enough USB bandwidth";
constexpr std::string_view kColourFirst = "waiting until color is closed: the camera sends color or ir";
constexpr std::string_view kInfraredFirst = "waiting until ir is closed: the camera sends color or ir";
constexpr std::string_view kDepthFirst =
    "waiting until depth is closed: it cannot run beside ir at 1280x1024";
constexpr std::string_view kLargeInfraredFirst =
    "waiting until ir is closed: at 1280x1024 it cannot run beside depth";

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
      colour_{context, unit, "color", colourModeOf(settings_).published(), [this] { followDemand(); }},
      depth_{context, unit, kDepthFormat, [this] { followDemand(); }},
      infrared_{context, unit, "ir", infraredModeOf(settings_).published(), [this] { followDemand(); }} {
    adopt(unit.settings());
    if (options_.forWindows)
        usb_.link().selectAlternate(0, 1);
    else if (settings_.flag(kNearMode))
        unit_.reportError(noNearMode().what());
    readVersion();
    // A crashed driver leaves the sensors and the projector running.
    commands_.write(kStopVideo);
    commands_.write(kStopDepth);
    calibration_.read(commands_, unit_);
}

Camera::~Camera() {
    stop(depthSensor_);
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
    demosaic_ = settings.choice<Demosaic>(kDemosaic);
    depthValues_ = settings.choice<DepthValues>(kDepthValues);
    mirror_ = settings.flag(kMirror);
    for (Sensor* sensor : {&colourSensor_, &infraredSensor_, &depthSensor_})
        sensor->adjusted = false;
}

void Camera::followDemand() {
    try {
        followSensors();
    } catch (const Error& error) {
        context_.restartPart(kCameraRole, error);
    }
    const bool live = colourSensor_.stream || infraredSensor_.stream || depthSensor_.stream;
    if (std::exchange(live_, live) != live && options_.liveChanged)
        options_.liveChanged(live);
}

void Camera::followSensors() {
    const PictureMode& infrared = infraredModeOf(settings_);
    const auto depthIsInTheWay = [&] { return infrared.excludesDepth && depthSensor_.stream; };

    // Stopping comes first, as it may clear the way for another.
    if (!colour_.wanted())
        stop(colourSensor_);
    if (!depth_.wanted())
        stop(depthSensor_);
    if (!infrared_.wanted() || depthIsInTheWay())
        stop(infraredSensor_);

    follow(colourSensor_, colour_, colourModeOf(settings_), infraredSensor_.stream ? kInfraredFirst : "");
    if (colourSensor_.stream)
        follow(infraredSensor_, infrared_, infrared, kColourFirst);
    else
        follow(infraredSensor_, infrared_, infrared, depthIsInTheWay() ? kDepthFirst : "");
    const bool infraredIsInTheWay = infrared.excludesDepth && infraredSensor_.stream;
    follow(depthSensor_, depth_, depthModeOf(settings_), infraredIsInTheWay ? kLargeInfraredFirst : "");
}

template <typename Nodes, typename Mode>
void Camera::follow(Sensor& sensor, Nodes& nodes, const Mode& mode, std::string_view obstacle) {
    if (sensor.startedBy != mode.start.data())
        stop(sensor);
    if (!nodes.wanted())
        obstacle = {};
    else if (!sensor.stream && obstacle.empty())
        obstacle = start(sensor, nodes, mode);

    if (std::exchange(sensor.obstacle, obstacle) != obstacle)
        nodes.pause(std::string{obstacle});
    if (sensor.stream && !sensor.adjusted)
        adjust(sensor);
}

/// Returns what stood in the way, if anything.
template <typename Nodes, typename Mode>
std::string_view Camera::start(Sensor& sensor, Nodes& nodes, const Mode& mode) {
    try {
        sensor.stream.emplace(
            context_.loop(), unit_, usb_.link(), commands_, mode.stream(), mode.start,
            CameraStream::Handlers{
                .frame = publisher(nodes, mode),
                .dropped = [&nodes](uint64_t frames) { nodes.countDropped(frames); },
                .failed = [this](const Error& error) { context_.restartPart(kCameraRole, error); }});
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::Refused)
            throw;
        // Small hosts carry one stream but not two. The one that runs stays.
        unit_.reportError(error.what());
        bandwidthRetry_ = context_.loop().after(kBandwidthRetry, [this] { followDemand(); });
        return kNoBandwidth;
    }
    sensor.startedBy = mode.start.data();
    sensor.adjusted = false;
    return {};
}

void Camera::adjust(Sensor& sensor) {
    sensor.adjusted = true;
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
        if (&sensor == &depthSensor_ && sensor.stream) {
            infraredSensor_.adjusted = false; // They share the gain.
            controls_.leaveNearMode();
        }
    } catch (const Error& error) {
        if (!isGone(error))
            unit_.log().warn("near mode may still be on: {}", error.what());
    }
    sensor.stream.reset();
}

std::function<void(Bytes)> Camera::publisher(VideoStream& node, const PictureMode& mode) {
    return [this, &node, decoder = PictureDecoder{mode.format}](Bytes frame) mutable {
        const Bytes picture = decoder.decode(frame, demosaic_, mirror_);
        if (picture.empty())
            node.countDropped();
        else
            node.write(picture);
    };
}

std::function<void(Bytes)> Camera::publisher(DepthStreams& nodes, const DepthMode& mode) {
    return [this, &nodes, decoder = DepthDecoder{mode.encoding, calibration_.values()}](Bytes frame) mutable {
        const DepthValues values = depthValues_;
        if (!decoder.decode(frame, values, mirror_))
            nodes.countDropped(1);
        else if (values == DepthValues::Raw)
            nodes.write(decoder.millimetres(), decoder.raw());
        else
            nodes.write(decoder.millimetres());
    };
}

} // namespace pb::kinect
