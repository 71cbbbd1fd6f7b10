#include "sinks/uvc/service/descriptors.hpp"

#include "sinks/uvc/service/controls.hpp"
#include "sinks/video/node_link.hpp"

#include <linux/usb/ch9.h>
#include <linux/usb/video.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <set>

namespace pb::uvc {
namespace {

// The USB-IF gives vendor 0 to nobody, and these cameras never meet a real bus.
constexpr uint16_t kNoVendor = 0x0000;
constexpr uint16_t kCameraProduct = 0x7062; // "pb"
constexpr uint16_t kClassVersion = 0x0150;
constexpr uint32_t kTimestampHertz = 1'000'000;
constexpr uint32_t kIntervalsPerSecond = 10'000'000;
constexpr size_t kStreamingControlBytes = 48;

enum StringIndex : uint8_t { kLanguages, kManufacturer, kProduct, kSerial };

/// Appends a descriptor whose fields `write` gives.
template <typename Write>
void append(ByteVector& descriptors, uint8_t type, const Write& write) {
    const size_t start = descriptors.size();
    ByteWriter out{descriptors};
    write(out.u8(0).u8(type));
    descriptors[start] = static_cast<uint8_t>(descriptors.size() - start);
}

/// Smallest first, so that they are numbered the same whichever is the default.
std::vector<ImageFormat> sizesOf(const Offer& offer) {
    std::vector<ImageFormat> sizes;
    for (const VideoFormat& mode : offer.modes) {
        if (std::ranges::count(sizes, mode.image) == 0)
            sizes.push_back(mode.image);
    }
    std::ranges::sort(sizes, {}, [](const ImageFormat& size) { return std::pair{size.width, size.height}; });
    return sizes;
}

uint32_t frameIndexOf(const Offer& offer, const ImageFormat& image) {
    const auto sizes = sizesOf(offer);
    return static_cast<uint32_t>(std::ranges::find(sizes, image) - sizes.begin()) + 1;
}

uint32_t intervalOf(const VideoFormat& mode) {
    return kIntervalsPerSecond / mode.frameRate;
}

uint32_t controlBits(const Offer& offer, Entity entity) {
    uint32_t bits = 0;
    for (const CameraControl& control : offer.controls) {
        if (const ControlAddress address = addressOf(control.kind); address.entity == entity)
            bits |= 1U << address.bit;
    }
    return bits;
}

void appendInterface(ByteVector& all, uint8_t number, uint8_t endpoints, uint8_t subclass) {
    append(all, USB_DT_INTERFACE, [&](ByteWriter& out) {
        out.u8(number).u8(0).u8(endpoints).u8(USB_CLASS_VIDEO).u8(subclass).u8(UVC_PC_PROTOCOL_15).u8(0);
    });
}

void appendControlInterface(ByteVector& all, const Offer& offer) {
    ByteVector entities;
    append(entities, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VC_INPUT_TERMINAL).u8(kCameraTerminal).le16(UVC_ITT_CAMERA).zeros(8);
        out.u8(3).le16(controlBits(offer, kCameraTerminal)).u8(0);
    });
    append(entities, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VC_PROCESSING_UNIT).u8(kProcessingUnit).u8(kCameraTerminal).zeros(2);
        out.u8(3).le16(controlBits(offer, kProcessingUnit)).u8(0).zeros(2);
    });
    append(entities, USB_DT_CS_INTERFACE, [](ByteWriter& out) {
        out.u8(UVC_VC_OUTPUT_TERMINAL).u8(kOutputTerminal).le16(UVC_TT_STREAMING);
        out.u8(0).u8(kProcessingUnit).u8(0);
    });

    appendInterface(all, kControlInterface, 0, UVC_SC_VIDEOCONTROL);
    append(all, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VC_HEADER).le16(kClassVersion).le16(UVC_DT_HEADER_SIZE(1) + entities.size());
        out.le32(kTimestampHertz).u8(1).u8(kStreamingInterface);
    });
    ByteWriter{all}.bytes(entities);
}

void appendFrame(ByteVector& formats, const Offer& offer, const ImageFormat& size) {
    std::set<uint32_t> intervals;
    for (const VideoFormat& mode : offer.modes) {
        if (mode.image == size)
            intervals.insert(intervalOf(mode));
    }
    const auto bitRate = [&](uint32_t interval) {
        return std::min<uint64_t>(uint64_t{size.size()} * 8 * kIntervalsPerSecond / interval, UINT32_MAX);
    };
    append(formats, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VS_FRAME_UNCOMPRESSED).u8(frameIndexOf(offer, size)).u8(0);
        out.le16(size.width).le16(size.height);
        out.le32(bitRate(*intervals.rbegin())).le32(bitRate(*intervals.begin())).le32(size.size());
        out.le32(intervalOf(*std::ranges::find(offer.modes, size, &VideoFormat::image))).u8(intervals.size());
        for (const uint32_t interval : intervals)
            out.le32(interval);
    });
}

ByteVector formatDescriptors(const Offer& offer) {
    constexpr std::array<uint8_t, 12> kGuidTail{0x00, 0x00, 0x10, 0x00, 0x80, 0x00,
                                                0x00, 0xaa, 0x00, 0x38, 0x9b, 0x71};
    constexpr uint8_t kBitsPerPixel = 16;
    constexpr uint8_t kSrgbPrimaries = 1;
    constexpr uint8_t kBt709Transfer = 1;
    constexpr uint8_t kBt601Matrix = 4;
    const ImageFormat& usual = offer.modes.front().image;
    const std::string_view fourcc = usual.pixels == PixelFormat::Y16 ? "Y16 " : "YUY2";
    const auto sizes = sizesOf(offer);

    ByteVector formats;
    append(formats, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VS_FORMAT_UNCOMPRESSED).u8(1).u8(sizes.size()).bytes(asBytes(fourcc)).bytes(kGuidTail);
        out.u8(kBitsPerPixel).u8(frameIndexOf(offer, usual)).zeros(4);
    });
    for (const ImageFormat& size : sizes)
        appendFrame(formats, offer, size);
    append(formats, USB_DT_CS_INTERFACE, [](ByteWriter& out) {
        out.u8(UVC_VS_COLORFORMAT).u8(kSrgbPrimaries).u8(kBt709Transfer).u8(kBt601Matrix);
    });
    return formats;
}

void appendStreamingInterface(ByteVector& all, const Offer& offer, UsbSpeed speed) {
    const ByteVector formats = formatDescriptors(offer);
    appendInterface(all, kStreamingInterface, 1, UVC_SC_VIDEOSTREAMING);
    append(all, USB_DT_CS_INTERFACE, [&](ByteWriter& out) {
        out.u8(UVC_VS_INPUT_HEADER).u8(1).le16(UVC_DT_INPUT_HEADER_SIZE(1, 1) + formats.size());
        out.u8(kUsbIn | kVideoEndpoint).u8(0).u8(kOutputTerminal).zeros(3).u8(1).u8(0);
    });
    ByteWriter{all}.bytes(formats);
    append(all, USB_DT_ENDPOINT, [&](ByteWriter& out) {
        out.u8(kUsbIn | kVideoEndpoint).u8(USB_ENDPOINT_XFER_BULK);
        out.le16(speed == UsbSpeed::Super ? 1024 : 512).u8(0);
    });
    if (speed == UsbSpeed::Super)
        append(all, USB_DT_SS_ENDPOINT_COMP, [](ByteWriter& out) { out.zeros(4); });
}

ByteVector configurationDescriptor(const Offer& offer, UsbSpeed speed) {
    ByteVector function;
    append(function, USB_DT_INTERFACE_ASSOCIATION, [](ByteWriter& out) {
        out.u8(kControlInterface).u8(2).u8(USB_CLASS_VIDEO).u8(UVC_SC_VIDEO_INTERFACE_COLLECTION).zeros(2);
    });
    appendControlInterface(function, offer);
    appendStreamingInterface(function, offer, speed);

    ByteVector all;
    append(all, USB_DT_CONFIG, [&](ByteWriter& out) {
        out.le16(USB_DT_CONFIG_SIZE + function.size()).u8(2).u8(1).u8(0);
        out.u8(USB_CONFIG_ATT_ONE | USB_CONFIG_ATT_SELFPOWER).u8(0);
    });
    ByteWriter{all}.bytes(function);
    return all;
}

ByteVector deviceDescriptor(UsbSpeed speed) {
    const bool super = speed == UsbSpeed::Super;
    ByteVector device;
    append(device, USB_DT_DEVICE, [&](ByteWriter& out) {
        out.le16(super ? 0x0300 : 0x0200).u8(USB_CLASS_MISC).u8(2).u8(1); // Interfaces in associations.
        out.u8(super ? 9 : 64).le16(kNoVendor).le16(kCameraProduct).le16(0x0100);
        out.u8(kManufacturer).u8(kProduct).u8(kSerial).u8(1);
    });
    return device;
}

ByteVector superSpeedCapabilities() {
    ByteVector all;
    append(all, USB_DT_BOS,
           [](ByteWriter& out) { out.le16(USB_DT_BOS_SIZE + USB_DT_USB_SS_CAP_SIZE).u8(1); });
    append(all, USB_DT_DEVICE_CAPABILITY,
           [](ByteWriter& out) { out.u8(USB_SS_CAP_TYPE).u8(0).le16(USB_5GBPS_OPERATION).u8(3).zeros(3); });
    return all;
}

std::optional<ByteVector> stringDescriptor(const Offer& offer, uint8_t index) {
    constexpr uint16_t kEnglish = 0x0409;
    const std::array<std::string, 4> texts{"", "plugbridge",
                                           std::string{node_link::kLabelPrefix} + offer.name, offer.name};
    if (index >= texts.size())
        return std::nullopt;
    ByteVector string;
    append(string, USB_DT_STRING, [&](ByteWriter& out) {
        if (index == kLanguages)
            out.le16(kEnglish);
        for (const char letter : texts[index])
            out.le16(letter);
    });
    return string;
}

} // namespace

std::optional<ByteVector> descriptorOf(const Offer& offer, UsbSpeed speed, uint8_t type, uint8_t index) {
    switch (type) {
    case USB_DT_DEVICE: return deviceDescriptor(speed);
    case USB_DT_CONFIG: return configurationDescriptor(offer, speed);
    case USB_DT_STRING: return stringDescriptor(offer, index);
    case USB_DT_BOS: return speed == UsbSpeed::Super ? std::optional{superSpeedCapabilities()} : std::nullopt;
    default: return std::nullopt;
    }
}

ByteVector streamingControl(const Offer& offer, const VideoFormat& mode) {
    ByteVector control;
    ByteWriter out{control};
    out.zeros(2).u8(1).u8(frameIndexOf(offer, mode.image)).le32(intervalOf(mode)).zeros(10);
    // A frame is one payload, of as many transfers as it takes.
    out.le32(mode.image.size()).le32(kPayloadHeaderBytes + mode.image.size()).le32(kTimestampHertz);
    out.zeros(kStreamingControlBytes - control.size());
    return control;
}

VideoFormat negotiateMode(const Offer& offer, Bytes wanted) {
    ByteReader in{wanted};
    const uint32_t frameIndex = in.skip(3).u8();
    const int64_t interval = in.le32();
    return std::ranges::min(offer.modes, {}, [&](const VideoFormat& mode) {
        return std::pair{frameIndexOf(offer, mode.image) != frameIndex,
                         interval == 0 ? 0 : std::abs(interval - intervalOf(mode))};
    });
}

} // namespace pb::uvc
