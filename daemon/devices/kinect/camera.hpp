#pragma once

#include "daemon/core/back_off.hpp"
#include "daemon/devices/kinect/camera_calibration.hpp"
#include "daemon/devices/kinect/camera_controls.hpp"
#include "daemon/devices/kinect/camera_settings.hpp"
#include "daemon/devices/kinect/cutout_node.hpp"
#include "daemon/devices/kinect/sensor_capture.hpp"
#include "daemon/devices/kinect/shared_part.hpp"

namespace pb::kinect {

constexpr std::string_view kCameraRole = "camera";

struct CameraOptions {
    bool forWindows = false; ///< It has near mode, and streams only in its alternate setting.
    /// Runs on the device's thread when the first sensor starts and the last stops, but not when the
    /// camera is destroyed.
    std::function<void(bool live)> liveChanged;
};

/// The camera part. It publishes the video nodes, and runs each sensor while one of its nodes is read.
/// Of two sensors that cannot run together, the first keeps running and the other's node says why it waits.
/// A sensor that fails restarts alone, and with none to run the camera is free for other programs.
class Camera : Pinned {
public:
    Camera(DriverContext& context, Unit& unit, SharedPart& part, CameraOptions options = {});
    ~Camera();

    /// Throws before it changes anything.
    void configure(const Settings& settings);
    /// Throws if another program has had the camera ever since it was plugged in.
    CalibrationReport calibration();
    CutoutNode& cutout() { return cutout_; }

private:
    enum class SensorState {
        Off,
        WaitingForColour, ///< The camera sends colour or infrared.
        WaitingForInfrared,
        WaitingForDepth, ///< Depth cannot run beside the large infrared picture.
        WaitingForLargeInfrared,
        WaitingForBandwidth,
        WaitingForOtherProgram,
        WaitingForProjector,
        WaitingToRestart,
        Started, ///< It streams, and has yet to get the settings.
        Running,
    };

    struct Sensor {
        void (CameraControls::*adjust)(const Settings&);
        TaskScope failures;
        SensorState state = SensorState::Off;
        std::string_view notice; ///< What its nodes were last told.
        BackOff backOff{15s};
        EventLoop::Source retry; ///< It does not start before this.
        TimePoint startedAt;
        std::optional<SensorCapture> capture;     ///< While started or running.
        const RegisterWrite* startedBy = nullptr; ///< Tells the running mode from any other.

        bool streams() const { return state == SensorState::Started || state == SensorState::Running; }
        void needsSettings() { state = streams() ? SensorState::Started : state; }
    };

    /// What a sensor's nodes say. Empty unless it waits.
    static std::string_view noticeOf(SensorState state);

    bool takeOver();
    void readVersion();
    bool wantsColour() const { return colour_.wanted() || cutout_.wanted(); }
    bool wantsDepth() const;
    void adopt(const Settings& settings);
    void followDemand();
    void followSensors();
    template <typename Nodes, typename Mode>
    void follow(Sensor& sensor, Nodes& nodes, const Mode& mode, bool wanted,
                std::optional<SensorState> waiting);
    template <typename Nodes, typename Mode>
    SensorState start(Sensor& sensor, Nodes& nodes, const Mode& mode);
    void retryAfter(Sensor& sensor, Duration delay);
    void onFailure(Sensor& sensor, const Error& error);
    void adjust(Sensor& sensor);
    void stop(Sensor& sensor);

    /// Any thread.
    void countDropped(const Sensor& sensor, uint64_t frames);

    // What these return runs on a worker's thread.
    SensorCapture::FrameHandler publisher(VideoLease& node, const PictureMode& mode);
    SensorCapture::FrameHandler publisher(DepthNodes& nodes, const DepthMode& mode);
    /// The colour worker's thread.
    void publishWithCutout(PictureDecoder& decoder, Bytes frame, TimePoint captured);

    DriverContext& context_;
    Unit& unit_;
    SharedPart& part_;
    SharedPart::Claim claim_;
    const CameraOptions options_;
    CameraCommands commands_{part_.usb()};
    CameraControls controls_{commands_, options_.forWindows};
    CameraCalibration calibration_;
    bool calibrated_ = false;
    ExposureClock clock_;
    Settings settings_;

    // The settings that workers read for each frame.
    std::atomic<Demosaic> demosaic_;
    std::atomic<DepthValues> depthValues_;
    std::atomic<Flip> flip_;
    std::atomic<InfraredLevels> infraredLevels_;
    std::atomic<PixelFormat> infraredPixels_;

    VideoLease colour_;
    DepthNodes depth_;
    VideoLease infrared_;
    CutoutNode cutout_{context_, unit_, [this] { followDemand(); }};

    bool live_ = false;
    EventLoop::Source bandwidthRetry_;
    Sensor colourSensor_{&CameraControls::adjustColour, TaskScope{context_.loop()}};
    Sensor infraredSensor_{&CameraControls::adjustInfrared, TaskScope{context_.loop()}};
    Sensor depthSensor_{&CameraControls::adjustDepth, TaskScope{context_.loop()}};
};

} // namespace pb::kinect
