#include "daemon/devices/kinect/camera.hpp"

#include "daemon/devices/kinect/camera_bindings.hpp"

#include <nlohmann/json.hpp>

namespace pb::kinect {
namespace {

constexpr VideoFormat kDepthFormat{{PixelFormat::Y16, kDepthWidth, kDepthHeight}};
constexpr auto kBandwidthRetry = 5s;

/// A sensor that ran this long had recovered, and its next fault starts the back-off afresh.
constexpr auto kSensorRecovered = 10s;

Error noNearMode() {
    return Error{"only a Kinect for Windows has near mode", "leave near-mode off for this one"};
}

} // namespace

Camera::Camera(DriverContext& context, Unit& unit, SharedPart& part, CameraOptions options)
    : context_{context},
      unit_{unit},
      part_{part},
      options_{std::move(options)},
      settings_{unit.settings()},
      colour_{context,        unit, "color", colourModeOf(settings_).published(), [this] { followDemand(); },
              kColourBindings},
      depth_{context, unit, kDepthFormat, [this] { followDemand(); }, kDepthBindings},
      infrared_{context,          unit, "ir", infraredFormatOf(settings_), [this] { followDemand(); },
                kInfraredBindings} {
    adopt(unit.settings());
    if (!options_.forWindows && settings_.flag(kNearMode))
        unit_.withhold(kNearMode, noNearMode().what());
    takeOver(); // The leases call followDemand() in a moment, which lets go unless somebody reads.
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
    case WaitingForOtherProgram: return kAnotherProgram;
    case WaitingForProjector: return "no depth while the projector is set to off";
    case WaitingToRestart: return "the stream has failed, and is being restarted";
    case Off:
    case Started:
    case Running: break;
    }
    return {};
}

/// False while another program has the camera.
bool Camera::takeOver() {
    if (claim_)
        return true;
    SharedPart::Claim claim = part_.tryClaim();
    if (!claim)
        return false;
    if (options_.forWindows)
        part_.usb().link().selectAlternate(0, 1);
    if (!calibrated_)
        readVersion();
    // A program that crashed leaves the sensors and the projector running.
    commands_.write(kStopVideo);
    commands_.write(kStopDepth);
    controls_.forgetState();
    if (!calibrated_)
        calibration_.read(commands_, unit_);
    calibrated_ = true;
    claim_ = std::move(claim);
    return true;
}

CalibrationReport Camera::calibration() {
    if (!calibrated_) {
        if (!takeOver())
            throw Error{std::string{kAnotherProgram}, "close it and try again"};
        followDemand();
    }
    return calibration_.report(settings_);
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
    const VideoFormat infrared = infraredFormatOf(settings);
    colour_.checkFormat(colour);
    infrared_.checkFormat(infrared);
    depth_.configure(settings);

    colour_.setFormat(colour);
    infrared_.setFormat(infrared);
    adopt(settings);
    followDemand();
}

void Camera::adopt(const Settings& settings) {
    if (settings_.choice(kProjector) == Projector::Off && settings.choice(kProjector) != Projector::Off)
        infraredSensor_.startedBy = nullptr; // Starting it anew lights the projector.
    settings_ = settings;
    demosaic_ = settings.choice(kDemosaic);
    depthValues_ = settings.choice(kDepthValues);
    flip_ = flipOf(settings);
    infraredLevels_ = settings.choice(kInfraredLevels);
    infraredPixels_ = settings.choice(kInfraredFormat);
    cutout_.configure(settings);
    for (Sensor* sensor : {&colourSensor_, &infraredSensor_, &depthSensor_})
        sensor->needsSettings();
}

void Camera::followDemand() {
    try {
        followSensors();
    } catch (const Error& error) {
        context_.restartPart(kCameraRole, error);
    }
    cutout_.follow(colourSensor_.notice.empty() ? depthSensor_.notice : colourSensor_.notice);
    const bool live = colourSensor_.streams() || infraredSensor_.streams() || depthSensor_.streams();
    const auto willRestart = [](const Sensor* sensor) {
        return sensor->state == SensorState::WaitingToRestart;
    };
    if (!live &&
        std::ranges::none_of(std::array{&colourSensor_, &infraredSensor_, &depthSensor_}, willRestart))
        claim_.reset();
    if (std::exchange(live_, live) != live && options_.liveChanged)
        options_.liveChanged(live);
}

/// The projector has no switch of its own, so it is kept lit by running depth. Large infrared, which excludes
/// depth, lights it too.
bool Camera::wantsDepth() const {
    const bool largeInfrared = infraredModeOf(settings_).excludesDepth && infrared_.wanted();
    return depth_.wanted() || cutout_.wanted() ||
           (settings_.choice(kProjector) == Projector::On && !largeInfrared);
}

void Camera::followSensors() {
    const bool dark = settings_.choice(kProjector) == Projector::Off;
    const PictureMode& infrared = infraredModeOf(settings_);
    const auto depthIsInTheWay = [&] { return infrared.excludesDepth && depthSensor_.streams(); };

    // Stopping comes first, as it may clear the way for another.
    if (!wantsColour())
        stop(colourSensor_);
    if (depthSensor_.streams() && (dark || !wantsDepth())) {
        stop(depthSensor_);
        infraredSensor_.startedBy = nullptr; // The projector has gone out, and starting anew lights it.
    }
    if (!infrared_.wanted() || depthIsInTheWay())
        stop(infraredSensor_);

    using enum SensorState;
    const auto when = [](bool blocked, SensorState waiting) {
        return blocked ? std::optional{waiting} : std::nullopt;
    };
    follow(colourSensor_, colour_, colourModeOf(settings_), wantsColour(),
           when(infraredSensor_.streams(), WaitingForInfrared));
    follow(infraredSensor_, infrared_, infrared, infrared_.wanted(),
           colourSensor_.streams() ? WaitingForColour : when(depthIsInTheWay(), WaitingForDepth));
    follow(depthSensor_, depth_, depthModeOf(settings_), wantsDepth(),
           dark ? WaitingForProjector
                : when(infrared.excludesDepth && infraredSensor_.streams(), WaitingForLargeInfrared));
}

template <typename Nodes, typename Mode>
void Camera::follow(Sensor& sensor, Nodes& nodes, const Mode& mode, bool wanted,
                    std::optional<SensorState> waiting) {
    if (sensor.startedBy != mode.start.data())
        stop(sensor);
    if (!sensor.streams() && !wanted) {
        sensor.state = SensorState::Off;
        sensor.retry.reset();
        sensor.backOff.reset();
    } else if (!sensor.streams() && !sensor.retry) {
        sensor.state = waiting ? *waiting : start(sensor, nodes, mode);
    }

    if (const std::string_view notice = noticeOf(sensor.state);
        std::exchange(sensor.notice, notice) != notice)
        nodes.pause(std::string{notice});
    if (sensor.state == SensorState::Started)
        adjust(sensor);
}

template <typename Nodes, typename Mode>
Camera::SensorState Camera::start(Sensor& sensor, Nodes& nodes, const Mode& mode) {
    if (!takeOver()) {
        retryAfter(sensor, kOtherProgramPoll);
        return SensorState::WaitingForOtherProgram;
    }
    try {
        sensor.capture.emplace(
            context_.loop(), unit_, part_.usb().link(), commands_, clock_, mode.stream(), mode.start,
            settings_.choice(kLostPackets) == LostPackets::Drop,
            SensorCapture::Handlers{
                .frame = publisher(nodes, mode),
                .dropped = [this, &sensor](uint64_t frames) { countDropped(sensor, frames); },
                .failed = [this, &sensor](const Error& error) { onFailure(sensor, error); }});
    } catch (const UsbError& error) {
        if (error.status() != UsbStatus::Refused)
            throw;
        // Small hosts carry one stream but not two. The one that runs stays.
        unit_.reportError(error.what(), faultTopicOf(&sensor == &depthSensor_));
        bandwidthRetry_ = context_.loop().after(kBandwidthRetry, [this] { followDemand(); });
        return SensorState::WaitingForBandwidth;
    } catch (const Error& refusal) {
        unit_.reportError(refusal.what(), faultTopicOf(&sensor == &depthSensor_));
        retryAfter(sensor, sensor.backOff.next());
        return SensorState::WaitingToRestart;
    }
    sensor.startedAt = Clock::now();
    sensor.startedBy = mode.start.data();
    return SensorState::Started;
}

void Camera::retryAfter(Sensor& sensor, Duration delay) {
    sensor.retry = context_.loop().after(delay, [this, &sensor] {
        sensor.retry.reset();
        followDemand();
    });
}

/// Any thread.
void Camera::onFailure(Sensor& sensor, const Error& error) {
    if (couldBeUnplug(error)) {
        context_.restartPart(kCameraRole, error);
        return;
    }
    sensor.failures.post([this, &sensor, reason = std::string{error.what()}] {
        unit_.reportError(reason, faultTopicOf(&sensor == &depthSensor_));
        stop(sensor);
        if (Clock::now() - sensor.startedAt > kSensorRecovered)
            sensor.backOff.reset();
        sensor.state = SensorState::WaitingToRestart;
        retryAfter(sensor, sensor.backOff.next());
        followDemand();
    });
}

void Camera::adjust(Sensor& sensor) {
    sensor.state = SensorState::Running;
    if (sensor.capture)
        sensor.capture->setWholeFramesOnly(settings_.choice(kLostPackets) == LostPackets::Drop);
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
    sensor.failures.cancelPending();
    if (sensor.streams())
        sensor.state = SensorState::Off;
}

void Camera::countDropped(const Sensor& sensor, uint64_t frames) {
    if (&sensor == &depthSensor_) {
        depth_.countDropped(frames);
    } else if (&sensor == &infraredSensor_) {
        infrared_.countDropped(frames);
    } else {
        if (colour_.wanted())
            colour_.countDropped(frames);
        cutout_.countDropped(frames);
    }
}

SensorCapture::FrameHandler Camera::publisher(VideoLease& node, const PictureMode& mode) {
    return [this, &node, image = mode.format.decoded(),
            decoder = PictureDecoder{mode.format}](Bytes frame, TimePoint captured) mutable {
        if (&node == &infrared_ && infraredPixels_ == PixelFormat::Y16) {
            node.write(decoder.unpackInfrared(frame, flip_), captured);
        } else if (&node == &colour_ && cutout_.wanted()) {
            publishWithCutout(decoder, frame, captured);
        } else {
            node.draw(image, captured, [&](MutableBytes yuyv) {
                return decoder.decodeInto(yuyv, frame, demosaic_, flip_, infraredLevels_);
            });
        }
    };
}

void Camera::publishWithCutout(PictureDecoder& decoder, Bytes frame, TimePoint captured) {
    const Flip flip = flip_;
    const Bytes yuyv = decoder.decode(frame, demosaic_, flip);
    if (yuyv.empty()) {
        countDropped(colourSensor_, 1);
        return;
    }
    if (colour_.takesFrames())
        colour_.write(yuyv, captured);
    cutout_.addColour(yuyv, flip, captured);
}

SensorCapture::FrameHandler Camera::publisher(DepthNodes& nodes, const DepthMode& mode) {
    return [this, &nodes, decoder = DepthDecoder{mode.encoding, calibration_.values()}](
               Bytes frame, TimePoint captured) mutable {
        const bool forNodes = nodes.takesFrames();
        const bool forCutout = cutout_.wanted();
        if (!forNodes && !forCutout)
            return; // It runs only to keep the projector lit.
        const DepthValues values = forNodes ? depthValues_.load() : DepthValues::Registered;
        if (!forCutout && values != DepthValues::Raw) {
            const auto decode = [&](std::span<uint16_t> millimetres) {
                return decoder.decodeInto(millimetres, frame, values, flip_);
            };
            nodes.draw(captured, std::cref(decode));
            return;
        }
        if (!decoder.decode(frame, values, flip_)) {
            nodes.countDropped(1);
            return;
        }
        if (values == DepthValues::Raw)
            nodes.write(decoder.millimetres(), decoder.raw(), captured);
        else if (forNodes)
            nodes.write(decoder.millimetres(), captured);
        if (forCutout &&
            (values == DepthValues::Registered || decoder.decode(frame, DepthValues::Registered, flip_)))
            cutout_.addDepth(decoder.millimetres());
    };
}

} // namespace pb::kinect
