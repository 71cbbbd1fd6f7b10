#pragma once

#include "base/usb.hpp"
#include "sinks/uvc/messages.hpp"

// What a camera says about itself, as a bulk device of the USB Video Class 1.5.
namespace pb::uvc {

constexpr uint8_t kControlInterface = 0;
constexpr uint8_t kStreamingInterface = 1;
constexpr uint8_t kVideoEndpoint = 1;
/// With a time of capture and a clock reference, both in microseconds.
constexpr size_t kPayloadHeaderBytes = 12;

/// The answer to GET_DESCRIPTOR. Empty if there is no such descriptor.
std::optional<ByteVector> descriptorOf(const Offer& offer, UsbSpeed speed, uint8_t type, uint8_t index);

/// The probe and commit controls' value for one of the offer's modes.
ByteVector streamingControl(const Offer& offer, const VideoFormat& mode);
/// The mode nearest to what such a value asks for.
VideoFormat negotiateMode(const Offer& offer, Bytes wanted);

} // namespace pb::uvc
