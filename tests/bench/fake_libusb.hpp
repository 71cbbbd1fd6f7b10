#pragma once

#include "base/usb.hpp"
#include "tests/bench/kinect_packets.hpp"

// libfreenect does not export its converters. To reach them, this program defines the libusb functions
// that libfreenect calls, and shows it one Kinect camera with the nominal calibration.
namespace pb::bench {

/// Completes the queued isochronous transfers with these packets, without copying them.
void completeTransfers(KinectPackets& packets);
/// Until this is called with null, isochronous transfers go to `channel` instead, and end on its thread.
void passTransfersTo(UsbChannel* channel);
/// Passed transfers end empty from now on. libfreenect frees its tables before it stops them.
void emptyTransfers();

} // namespace pb::bench
