#pragma once

#include "daemon/drivers/kinect/camera_settings.hpp"
#include "daemon/drivers/kinect/camera_stream.hpp"
#include "decoders/kinect/calibration.hpp"

namespace pb::kinect {

constexpr std::string_view kCameraRole = "camera";

struct CameraOptions {
    bool forWindows = false; ///< It has near mode, and streams only in its alternate setting.
    /// Runs on the device's thread when the first sensor starts and the last stops, but not when the
    /// camera is destroyed.
    std::function<void(bool live)> liveChanged;
};

/// The camera part. It publishes the video nodes, and runs each sensor while one of its nodes is read.
class Camera : Pinned {
public:
    /// `usb` has the camera's interface claimed.
    Camera(DriverContext& context, Unit& unit, UsbDevice usb, CameraOptions options = {});

    void configure(const Settings& settings) { depth_.configure(settings); }

private:
    void readVersion();
    void readCalibration();
    void followDemand();
    template <typename Streams>
    void follow(Streams& streams, std::optional<CameraStream>& sensor, const CameraMode& mode,
                void (Camera::*publish)(Bytes));

    // The workers' threads.
    void publishColour(Bytes bayer);
    void publishDepth(Bytes packed);

    DriverContext& context_;
    Unit& unit_;
    UsbDevice usb_;
    const CameraOptions options_;
    CameraCommands commands_{usb_};
    Calibration calibration_;

    VideoStream colour_;
    DepthStreams depth_;
    ByteVector yuyv_;
    std::vector<uint16_t> millimetres_;

    bool live_ = false;
    EventLoop::Source bandwidthRetry_;
    std::optional<CameraStream> colourSensor_;
    std::optional<CameraStream> depthSensor_;
};

} // namespace pb::kinect
