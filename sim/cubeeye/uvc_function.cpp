#include "sim/cubeeye/uvc_function.hpp"

#include "sim/cubeeye/firmware.hpp"
#include "sim/cubeeye/wire.hpp"

#include <linux/usb/ch9.h>
#include <linux/usb/video.h>

#include <algorithm>
#include <array>

namespace pb::sim {
namespace {

constexpr uint8_t kUvcEndpoint = 0x83;
constexpr uint8_t kSensorTerminal = 1;
constexpr uint8_t kOutputTerminal = 4;
constexpr uint32_t kUvcClockHertz = 48'000'000;
constexpr uint32_t kFrameInterval = kCubeEyeFramePeriod / 100ns;
constexpr size_t kLargestPayload = 32'768;
constexpr size_t kUvcHeaderBytes = 12;

constexpr std::string_view kMadeUpGuid = "plugbridge model";
constexpr std::array<uint8_t, 16> kYuy2Guid{'Y',  'U',  'Y',  '2',  0x00, 0x00, 0x10, 0x00,
                                            0x80, 0x00, 0x00, 0xaa, 0x00, 0x38, 0x9b, 0x71};

/// Appends a class descriptor whose fields `write` gives.
template <typename Write>
void addDescriptor(ByteVector& descriptors, uint8_t subtype, const Write& write) {
    const size_t start = descriptors.size();
    write(ByteWriter{descriptors}.u8(0).u8(USB_DT_CS_INTERFACE).u8(subtype));
    descriptors[start] = static_cast<uint8_t>(descriptors.size() - start);
}

ByteVector controlDescriptors() {
    ByteVector entities;
    addDescriptor(entities, UVC_VC_INPUT_TERMINAL, [](ByteWriter& out) {
        out.u8(kSensorTerminal).le16(UVC_ITT_CAMERA).zeros(8);
        out.u8(3).zeros(3); // No controls.
    });
    addDescriptor(entities, UVC_VC_EXTENSION_UNIT, [](ByteWriter& out) {
        out.u8(kCubeEyeExtensionUnit).bytes(asBytes(kMadeUpGuid)).u8(CubeEyeFirmware::kSelectors);
        out.u8(1).u8(kSensorTerminal);
        out.u8(1).u8((1 << CubeEyeFirmware::kSelectors) - 1).zeros(1);
    });
    addDescriptor(entities, UVC_VC_OUTPUT_TERMINAL, [](ByteWriter& out) {
        out.u8(kOutputTerminal).le16(UVC_TT_STREAMING).zeros(1).u8(kCubeEyeExtensionUnit).zeros(1);
    });

    ByteVector all;
    addDescriptor(all, UVC_VC_HEADER, [&](ByteWriter& out) {
        constexpr uint16_t kVersion = 0x0110;
        out.le16(kVersion).le16(UVC_DT_HEADER_SIZE(1) + entities.size()).le32(kUvcClockHertz);
        out.u8(1).u8(kCubeEyeStreamingInterface);
    });
    ByteWriter{all}.bytes(entities);
    return all;
}

ByteVector streamingDescriptors() {
    constexpr unsigned kBitsPerPixel = 16;
    constexpr uint32_t kBitRate = kCubeEyeFrameBytes * 8 * (1s / kCubeEyeFramePeriod);
    ByteVector formats;
    addDescriptor(formats, UVC_VS_FORMAT_UNCOMPRESSED,
                  [](ByteWriter& out) { out.u8(1).u8(1).bytes(kYuy2Guid).u8(kBitsPerPixel).u8(1).zeros(4); });
    addDescriptor(formats, UVC_VS_FRAME_UNCOMPRESSED, [](ByteWriter& out) {
        out.u8(1).zeros(1).le16(kCubeEyeRowBytes * 8 / kBitsPerPixel).le16(kCubeEyeRows + 1);
        out.le32(kBitRate).le32(kBitRate).le32(kCubeEyeFrameBytes);
        out.le32(kFrameInterval).u8(1).le32(kFrameInterval);
    });

    ByteVector all;
    addDescriptor(all, UVC_VS_INPUT_HEADER, [&](ByteWriter& out) {
        out.u8(1).le16(UVC_DT_INPUT_HEADER_SIZE(1, 1) + formats.size()).u8(kUvcEndpoint).zeros(1);
        out.u8(kOutputTerminal).zeros(3);
        out.u8(1).zeros(1); // No controls.
    });
    ByteWriter{all}.bytes(formats);
    return all;
}

} // namespace

UsbDescription describeCubeEye() {
    ByteVector association;
    ByteWriter out{association};
    out.u8(USB_DT_INTERFACE_ASSOCIATION_SIZE)
        .u8(USB_DT_INTERFACE_ASSOCIATION)
        .u8(kCubeEyeControlInterface)
        .u8(2);
    out.u8(USB_CLASS_VIDEO).u8(UVC_SC_VIDEO_INTERFACE_COLLECTION).zeros(2);

    UsbDescription camera{.vendor = 0x3674, .product = 0x0200, .revision = 0x0100, .speed = UsbSpeed::Super};
    camera.kind = {USB_CLASS_MISC, 2, 1}; // Its interfaces come in associations.
    camera.manufacturer = {1, "meere company"};
    camera.name = {2, "Cube Eye Camera"};
    camera.selfPowered = true;
    camera.interfaces.push_back({.number = kCubeEyeControlInterface,
                                 .kind = {USB_CLASS_VIDEO, UVC_SC_VIDEOCONTROL},
                                 .association = association,
                                 .classDescriptors = controlDescriptors()});
    camera.interfaces.push_back(
        {.number = kCubeEyeStreamingInterface,
         .kind = {USB_CLASS_VIDEO, UVC_SC_VIDEOSTREAMING},
         .classDescriptors = streamingDescriptors(),
         .endpoints = {{.address = kUvcEndpoint, .maxPacketSize = 1024, .maxBurst = 15}}});
    return camera;
}

ByteVector cubeEyeStreamingControl() {
    ByteVector control;
    ByteWriter out{control};
    out.zeros(2).u8(1).u8(1).le32(kFrameInterval).zeros(10);
    out.le32(kCubeEyeFrameBytes).le32(kLargestPayload).le32(kUvcClockHertz).zeros(4);
    return control;
}

size_t takeUvcPayload(Bytes& rest, bool oddFrame, MutableBytes payload) {
    if (payload.size() < kUvcHeaderBytes)
        return 0;
    const size_t length = std::min(rest.size(), std::min(payload.size(), kLargestPayload) - kUvcHeaderBytes);
    std::ranges::copy(rest.first(length), payload.begin() + kUvcHeaderBytes);
    rest = rest.subspan(length);

    std::ranges::fill(payload.first(kUvcHeaderBytes), 0);
    payload[0] = kUvcHeaderBytes;
    payload[1] = UVC_STREAM_EOH | (oddFrame ? UVC_STREAM_FID : 0) | (rest.empty() ? UVC_STREAM_EOF : 0);
    return kUvcHeaderBytes + length;
}

} // namespace pb::sim
