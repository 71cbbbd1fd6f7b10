#pragma once

#include "sim/cubeeye/firmware.hpp"
#include "sim/cubeeye/scene.hpp"
#include "sim/usb_model.hpp"

#include <condition_variable>
#include <thread>

namespace pb::sim {

/// What is sent in a frame's place. Short and misdescribed frames show a scene of their own.
enum class CubeEyeFrame { Whole, Short, Empty, Zeros, OtherDimensions };

struct CubeEyeOptions {
    std::string serial = "I200DU2509000349";
    CubeEyeView view;
    CubeEyeLensPage lensPage = CubeEyeLensPage::Factory;
    bool refusesVersion = false; ///< No real camera's answer to that request is public.
};

/// A CubeEye I200D. It sends zeros until its sensor is started, and sees nothing without its laser.
/// The public functions are for any thread.
class CubeEyeCamera final : public UsbModel {
public:
    explicit CubeEyeCamera(const CubeEyeOptions& options = {},
                           std::shared_ptr<Journal> journal = std::make_shared<Journal>());

    bool laserOn() const;
    bool sensorOn() const;
    std::vector<std::string> violations() const { return journal_->violations(); }
    /// The selector and first eight bytes of each command, such as "5: 01800016 00000000", since the last
    /// call.
    std::vector<std::string> takeCommands();

    /// Repeats this cycle of frames from now on.
    void sendFrames(std::vector<CubeEyeFrame> cycle);
    /// Sends nothing more until the sensor is stopped.
    void hang();
    void refuseNextCommands(unsigned count);
    /// As a driver that crashed leaves it. It lasts through the next plug-in.
    void leaveRunning();

private:
    void powerOn() override;
    UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) override;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override;
    UsbAnswer dataIn(uint8_t endpoint, MutableBytes buffer) override;

    UsbResult command(uint8_t selector, Bytes request);
    bool frameIsDue();
    void makeFrame(CubeEyeFrame kind);
    void ringAlarm(const std::stop_token& stop);

    const std::shared_ptr<Journal> journal_;
    const bool refusesVersion_;
    const TimePoint clockStart_ = Clock::now();
    mutable std::mutex mutex_;
    CubeEyeFirmware firmware_;
    CubeEyeScene scene_;
    std::vector<std::string> commands_;

    std::vector<CubeEyeFrame> cycle_{CubeEyeFrame::Whole};
    unsigned refusals_ = 0;
    bool hung_ = false;
    bool leftRunning_ = false;

    bool committed_ = false;
    uint64_t framesBegun_ = 0;
    TimePoint nextFrameAt_;
    ByteVector frame_;
    Bytes unsent_;

    std::optional<TimePoint> alarmAt_; ///< Set only while a transfer waits, so that an idle model sleeps.
    std::condition_variable_any alarmSet_;
    std::jthread alarm_;
};

} // namespace pb::sim
