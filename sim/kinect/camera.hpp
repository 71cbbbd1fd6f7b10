#pragma once

#include "sim/kinect/firmware.hpp"
#include "sim/kinect/stream.hpp"
#include "sim/usb_model.hpp"

namespace pb::sim {

enum class KinectModel { Xbox1414, Xbox1473, ForWindows };

struct KinectCameraOptions {
    std::string serial = "A00366A08793039A"; ///< Only a 1414's camera reports it.
    ByteVector bayer;                        ///< 640x480 GRBG, or empty for the room.
    std::vector<uint16_t> disparity;         ///< 640x480, or empty for the room.
    KinectModel model = KinectModel::Xbox1414;
    double clockPpm = 0;      ///< How much too fast its clock runs.
    KinectTicks clockStart{}; ///< What its clock says when it is made.
};

/// The camera of a Kinect. Its events are "projector", "depth" and "video", each "on" or "off".
class KinectCamera final : public UsbModel {
public:
    explicit KinectCamera(KinectCameraOptions options = {},
                          std::shared_ptr<Journal> journal = std::make_shared<Journal>());

    // For tests, from any thread.
    KinectTicks clockAt(TimePoint time) const;
    bool projectorOn() const;
    uint16_t cameraRegister(uint16_t number) const;
    uint16_t sensorRegister(uint16_t address) const;
    uint64_t videoFramesSent() const;
    uint64_t depthFramesSent() const;
    std::vector<std::string> violations() const { return journal_->violations(); }
    void setFaults(const KinectFaults& faults);
    /// These commands do nothing and get the status "unknown error".
    void failNextCommands(unsigned count);
    /// Every read of the calibration gets that status.
    void failCalibrationReads(bool fail);

private:
    void powerOn() override;
    void reset() override;
    void configure() override;
    void unconfigure() override;
    UsbAnswer controlIn(const UsbSetup& setup, MutableBytes buffer) override;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override;
    UsbResult isoIn(uint8_t endpoint, MutableBytes packet, TimePoint when) override;

    void followRegisters();

    const std::shared_ptr<Journal> journal_;
    const TimePoint madeAt_ = Clock::now();
    const double clockRate_;
    const KinectTicks clockStart_;

    mutable std::mutex mutex_;
    KinectFaults faults_;
    KinectFirmware firmware_;
    KinectSelection selection_;
    KinectScene scene_;
    KinectStream video_;
    KinectStream depth_;
    ByteVector reply_;
    bool replyReady_ = false;
    TimePoint busyUntil_;
    bool configured_ = false;
};

} // namespace pb::sim
