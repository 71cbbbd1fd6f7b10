#pragma once

#include "tests/bench/kinect_packets.hpp"

// libfreenect does not export its converters. To reach them, this program defines the libusb functions
// that libfreenect calls, and shows it one Kinect camera with the nominal calibration.
namespace pb::bench {

/// Completes the queued isochronous transfers with these packets, without copying them.
void completeTransfers(KinectPackets& packets);

} // namespace pb::bench
