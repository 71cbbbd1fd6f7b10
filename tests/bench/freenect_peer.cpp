#include "tests/bench/freenect_peer.hpp"

#include "base/error.hpp"
#include "tests/bench/fake_libusb.hpp"

namespace pb::bench {
namespace {

void require(bool worked, const std::string& action) {
    if (!worked)
        throw Error{"libfreenect did not " + action, "use Debian's libfreenect 0.5"};
}

} // namespace

FreenectPeer::FreenectPeer(kinect::StreamKind kind, const freenect_frame_mode& mode)
    : output_(static_cast<size_t>(mode.bytes)) {
    freenect_context* context = nullptr;
    require(freenect_init(&context, nullptr) == 0, "start");
    context_.reset(context);
    freenect_select_subdevices(context, FREENECT_DEVICE_CAMERA);
    require(freenect_open_device(context, &device_, 0) == 0, "open the camera");
    freenect_set_user(device_, this);

    if (kind == kinect::StreamKind::Depth) {
        freenect_set_depth_callback(device_, onFrame);
        require(freenect_set_depth_mode(device_, mode) == 0 &&
                    freenect_set_depth_buffer(device_, output_.data()) == 0 &&
                    freenect_start_depth(device_) == 0,
                "start depth");
    } else {
        freenect_set_video_callback(device_, onFrame);
        require(freenect_set_video_mode(device_, mode) == 0 &&
                    freenect_set_video_buffer(device_, output_.data()) == 0 &&
                    freenect_start_video(device_) == 0,
                "start colour");
    }
}

FreenectPeer::FreenectPeer(freenect_depth_format format)
    : FreenectPeer{kinect::StreamKind::Depth, freenect_find_depth_mode(FREENECT_RESOLUTION_MEDIUM, format)} {}

FreenectPeer::FreenectPeer(freenect_video_format format)
    : FreenectPeer{kinect::StreamKind::Video, freenect_find_video_mode(FREENECT_RESOLUTION_MEDIUM, format)} {}

Bytes FreenectPeer::decode(KinectPackets& packets) {
    completeTransfers(packets);
    require(std::exchange(delivered_, false), "deliver a frame");
    return output_;
}

void FreenectPeer::onFrame(freenect_device* device, void* /*pixels*/, uint32_t /*timestamp*/) {
    static_cast<FreenectPeer*>(freenect_get_user(device))->delivered_ = true;
}

} // namespace pb::bench
