#include "tests/bench/freenect_bridge.hpp"

#include "tests/bench/fake_libusb.hpp"

#include <libyuv.h>

namespace pb::bench {
namespace {

constexpr int kBridgeWidth = 640;
constexpr int kBridgeHeight = 480;
constexpr size_t kBridgePixels = size_t{kBridgeWidth} * kBridgeHeight;

FreenectBridge& bridgeOf(freenect_device* device) {
    return *static_cast<FreenectBridge*>(freenect_get_user(device));
}

} // namespace

FreenectBridge::FreenectBridge(KinectBus& bus, const FrameWritten& written)
    : link_{bus.openUsb(bus.part(0))},
      colour_{2 * kBridgePixels, std::bind_front(written, 0, kinect::StreamKind::Video)},
      depth_{2 * kBridgePixels, std::bind_front(written, 0, kinect::StreamKind::Depth)},
      rgb_(3 * kBridgePixels) {
    passTransfersTo(link_.get());
    freenect_context* context = nullptr;
    if (freenect_init(&context, nullptr) != 0)
        throw Error{"libfreenect did not start"};
    context_.reset(context);
    freenect_select_subdevices(context, FREENECT_DEVICE_CAMERA);
    if (freenect_open_device(context, &device_, 0) != 0)
        throw Error{"libfreenect did not open the camera"};
    freenect_set_user(device_, this);
    freenect_set_video_callback(
        device_, [](freenect_device* device, void*, uint32_t) { bridgeOf(device).onColour(); });
    freenect_set_depth_callback(device_,
                                [](freenect_device* device, void*, uint32_t) { bridgeOf(device).onDepth(); });
    constexpr freenect_resolution kSize = FREENECT_RESOLUTION_MEDIUM;
    if (freenect_set_video_mode(device_, freenect_find_video_mode(kSize, FREENECT_VIDEO_RGB)) != 0 ||
        freenect_set_depth_mode(device_, freenect_find_depth_mode(kSize, FREENECT_DEPTH_MM)) != 0 ||
        freenect_set_video_buffer(device_, rgb_.data()) != 0 ||
        freenect_set_depth_buffer(device_, depth_.nextFrame().data()) != 0 ||
        freenect_start_video(device_) != 0 || freenect_start_depth(device_) != 0)
        throw Error{"libfreenect did not start its streams"};
}

FreenectBridge::~FreenectBridge() {
    emptyTransfers();
    // Closing the device stops only its depth, and the bus would fill colour transfers that are gone.
    freenect_stop_video(device_);
    context_.reset();
    passTransfersTo(nullptr);
}

void FreenectBridge::onColour() {
    // libyuv has no direct way. Row by row, the step between stays in the cache.
    std::array<uint8_t, size_t{4} * kBridgeWidth * 8> argb{};
    constexpr int kRows = argb.size() / 4 / kBridgeWidth;
    const MutableBytes yuyv = colour_.nextFrame();
    for (size_t pixel = 0; pixel < kBridgePixels; pixel += size_t{kRows} * kBridgeWidth) {
        libyuv::RAWToARGB(&rgb_[3 * pixel], 3 * kBridgeWidth, argb.data(), 4 * kBridgeWidth, kBridgeWidth,
                          kRows);
        libyuv::ARGBToYUY2(argb.data(), 4 * kBridgeWidth, &yuyv[2 * pixel], 2 * kBridgeWidth, kBridgeWidth,
                           kRows);
    }
    colour_.write(yuyv, {Clock::now()});
}

void FreenectBridge::onDepth() {
    depth_.write(depth_.nextFrame(), {Clock::now()});
    freenect_set_depth_buffer(device_, depth_.nextFrame().data());
}

} // namespace pb::bench
