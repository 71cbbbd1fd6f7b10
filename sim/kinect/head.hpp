#pragma once

#include "sim/journal.hpp"
#include "sim/usb_model.hpp"

#include <array>

namespace pb::sim {

/// The LED, the tilt mechanism and the accelerometer. Its events are like "led green" and "tilt -10".
/// Any thread.
class KinectHead : Pinned {
public:
    struct Reading {
        std::array<int, 3> counts{}; ///< x, y and z, at 819 to the g.
        double degrees = 0;          ///< From the horizon.
        bool moving = false;
        bool atLimit = false; ///< It pushes against the end of its travel.
    };

    /// `slope` is the angle of what it stands on, and so its own at first.
    KinectHead(std::shared_ptr<Journal> journal, double slope)
        : journal_{std::move(journal)}, slope_{slope}, from_{slope}, target_{slope} {}

    void setLed(const std::string& colour);
    void tilt(double degrees);
    Reading read() const;

    /// Empty until it has been set.
    std::string led() const;
    unsigned tiltCommands() const;

private:
    Reading readLocked() const;

    const std::shared_ptr<Journal> journal_;
    const double slope_;
    mutable std::mutex mutex_;
    std::string led_;
    double from_;
    double target_;
    TimePoint begun_;
    unsigned tiltCommands_ = 0;
};

/// The USB device through which a 1414 works its head.
class KinectMotor final : public UsbModel {
public:
    explicit KinectMotor(std::shared_ptr<KinectHead> head);

private:
    UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) override;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override;

    const std::shared_ptr<KinectHead> head_;
};

} // namespace pb::sim
