#pragma once

#include "daemon/drivers/depth_streams.hpp"
#include "daemon/drivers/kinect/camera_stream.hpp"
#include "decoders/kinect/calibration.hpp"

namespace pb::kinect {

constexpr std::string_view kCameraRole = "camera";

/// The camera part. It publishes the video nodes, and runs each sensor while one of its nodes is read.
class Camera : Pinned {
public:
    /// `usb` has the camera's interface claimed.
    Camera(DriverContext& context, Unit& unit, UsbDevice usb);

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
    CameraCommands commands_{usb_};
    Calibration calibration_;

    VideoStream colour_;
    DepthStreams depth_;
    ByteVector yuyv_;
    std::vector<uint16_t> millimetres_;

    EventLoop::Source bandwidthRetry_;
    std::optional<CameraStream> colourSensor_;
    std::optional<CameraStream> depthSensor_;
};

} // namespace pb::kinect
