#pragma once

#include "daemon/core/unit.hpp"
#include "daemon/core/watchdog.hpp"
#include "daemon/devices/cubeeye/camera.hpp"

namespace pb::cubeeye {

/// The camera at work. Laser and sensor are on from its construction to its destruction. It passes on the
/// frames that are whole and counts the others.
class Exposure : Pinned {
public:
    Exposure(EventLoop& loop, Unit& unit, Camera& camera, UvcCapture::Handlers handlers);
    ~Exposure();

private:
    void stop() noexcept;
    void giveUp() const;
    void showTemperatures();

    // The capture's threads.
    void onFrame(Bytes frame, TimePoint captured);
    void refuse(Counter& counter);
    void countDropped(uint64_t frames);

    Unit& unit_;
    Camera& camera_;
    const UvcCapture::Handlers handlers_;
    Counter& emptyFrames_;
    Counter& shortFrames_;
    Counter& blankFrames_;
    Counter& foreignFrames_;

    Watchdog watchdog_;
    std::atomic<bool> sawPicture_ = false;
    std::atomic<bool> sawTemperatures_ = false;
    std::atomic<double> sensorCelsius_ = 0;
    std::atomic<double> laserCelsius_ = 0;
    bool reportedDimensions_ = false;

    EventLoop::Source thermometer_;
    std::unique_ptr<UvcCapture> capture_;
};

} // namespace pb::cubeeye
