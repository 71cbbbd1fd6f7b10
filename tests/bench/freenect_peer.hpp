#pragma once

#include "base/ownership.hpp"
#include "tests/bench/kinect_packets.hpp"

#include <libfreenect.h>

namespace pb::bench {

/// libfreenect, streaming one frame over and over. One at a time.
class FreenectPeer : Pinned {
public:
    FreenectPeer(freenect_depth_format format, Bytes packedDepth);
    FreenectPeer(freenect_video_format format, Bytes bayer);

    /// Feeds it the frame's packets and returns what it made of them.
    Bytes nextFrame();

private:
    FreenectPeer(kinect::StreamKind kind, Bytes frame, const freenect_frame_mode& mode);
    static void onFrame(freenect_device* device, void* pixels, uint32_t timestamp);

    KinectPackets packets_;
    ByteVector output_;
    bool delivered_ = false;
    Owned<freenect_context, freenect_shutdown> context_;
    freenect_device* device_ = nullptr; ///< Closed with the context.
};

} // namespace pb::bench
