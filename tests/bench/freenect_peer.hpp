#pragma once

#include "base/ownership.hpp"
#include "tests/bench/kinect_packets.hpp"

#include <libfreenect.h>

namespace pb::bench {

/// libfreenect with one 640x480 stream running. One at a time.
class FreenectPeer : Pinned {
public:
    explicit FreenectPeer(freenect_depth_format format);
    explicit FreenectPeer(freenect_video_format format);

    /// Feeds it a frame's packets and returns what it made of them.
    Bytes decode(KinectPackets& packets);

private:
    FreenectPeer(kinect::StreamKind kind, const freenect_frame_mode& mode);
    static void onFrame(freenect_device* device, void* pixels, uint32_t timestamp);

    ByteVector output_;
    bool delivered_ = false;
    Owned<freenect_context, freenect_shutdown> context_;
    freenect_device* device_ = nullptr; ///< Closed with the context.
};

} // namespace pb::bench
