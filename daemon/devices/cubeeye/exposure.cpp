#include "daemon/devices/cubeeye/exposure.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace pb::cubeeye {
namespace {

constexpr Duration kSettling = 200ms; ///< After the sensor has started, and after the laser has stopped.
constexpr Duration kTemperatureInterval = 1s;

double toTenths(double value) {
    return std::round(value * 10) / 10;
}

} // namespace

Exposure::Exposure(EventLoop& loop, Unit& unit, Camera& camera, UvcCapture::Handlers handlers)
    : unit_{unit},
      camera_{camera},
      handlers_{std::move(handlers)},
      emptyFrames_{unit.counter("empty_frames")},
      shortFrames_{unit.counter("short_frames")},
      blankFrames_{unit.counter("blank_frames")},
      foreignFrames_{unit.counter("unknown_layout_frames")},
      watchdog_{loop, [this] { giveUp(); }} {
    try {
        // The whole sequence each time: between readers the kernel may have suspended or reset the camera.
        camera_.send(Command::useDualFrequency());
        camera_.send(Command::switchLaser(Power::Off));
        camera_.send(Command::switchLaser(Power::On));
        camera_.send(Command::switchSensor(Power::On));
        camera_.rest(kSettling);
        capture_ = camera_.capture({.frame = std::bind_front(&Exposure::onFrame, this),
                                    .dropped = [this](uint64_t frames) { countDropped(frames); },
                                    .failed = handlers_.failed});
        thermometer_ = loop.every(kTemperatureInterval, [this] { showTemperatures(); });
    } catch (...) {
        stop();
        throw;
    }
}

Exposure::~Exposure() {
    stop();
    showTemperatures();
}

/// Each step is tried whatever became of the one before. A failure restarts the driver, which begins by
/// switching the laser off.
void Exposure::stop() noexcept {
    capture_.reset();
    for (const Command& command : {Command::switchSensor(Power::Off), Command::switchLaser(Power::Off)}) {
        try {
            camera_.send(command);
        } catch (const Error& error) {
            if (isGone(error))
                return;
            unit_.log().warn("the sensor or the laser may still be on: {}", error.what());
            handlers_.failed(error);
        }
    }
    camera_.rest(kSettling);
}

void Exposure::giveUp() const {
    handlers_.failed(Error{fmt::format("no whole frame came for {} s", Watchdog::kTimeout.count()),
                           "if this persists, check the camera's 5 V supply and use a USB 3 port"});
}

void Exposure::showTemperatures() {
    if (!sawTemperatures_)
        return;
    unit_.setDetail("sensor_celsius", toTenths(sensorCelsius_));
    unit_.setDetail("laser_celsius", toTenths(laserCelsius_));
}

void Exposure::onFrame(Bytes frame, TimePoint captured) {
    const FrameHeader header = readHeader(frame);
    switch (inspect(frame)) {
    case FrameState::Empty: return refuse(emptyFrames_);
    case FrameState::WrongLength: return refuse(shortFrames_);
    case FrameState::Blank: return refuse(blankFrames_);
    case FrameState::OtherDimensions:
        // What those fields mean is a guess, and the length is right.
        ++foreignFrames_;
        if (!std::exchange(reportedDimensions_, true))
            unit_.reportError(
                fmt::format("decoding frames whose header says {}x{} instead of {}x{}; if they look "
                            "wrong, report this with the firmware versions in `plugbridge status`",
                            header.width, header.height, kWidth, kWireFormat.height));
        break;
    case FrameState::Whole:
        sensorCelsius_ = header.sensorCelsius;
        laserCelsius_ = header.laserCelsius;
        sawTemperatures_ = true;
        break;
    }
    sawPicture_ = true;
    handlers_.frame(frame, captured);
    watchdog_.feed();
}

void Exposure::refuse(Counter& counter) {
    ++counter;
    countDropped(1);
}

/// A stream always begins with a few useless frames, and readers miss nothing by them.
void Exposure::countDropped(uint64_t frames) {
    if (sawPicture_)
        handlers_.dropped(frames);
}

} // namespace pb::cubeeye
