#pragma once

#include "tests/bench/daemon_on_bus.hpp"
#include "tests/bench/ring_sink.hpp"

#include <libfreenect.h>

namespace pb::bench {

/// The daemon's job as one would do it well with libfreenect and libyuv: YUYV colour and millimetres from the
/// bus's first camera, made straight in the buffers of ring sinks. One at a time.
class FreenectBridge : Pinned {
public:
    FreenectBridge(KinectBus& bus, const FrameWritten& written);
    ~FreenectBridge();

private:
    void onColour();
    void onDepth();

    std::unique_ptr<UsbLink> link_;
    RingSink colour_;
    RingSink depth_;
    ByteVector rgb_;
    Owned<freenect_context, freenect_shutdown> context_;
    freenect_device* device_ = nullptr; ///< Closed with the context.
};

} // namespace pb::bench
