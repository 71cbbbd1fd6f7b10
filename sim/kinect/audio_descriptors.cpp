#include "sim/kinect/audio.hpp"

// The boot loader's descriptors come from a real unit. The firmwares' ids, interfaces and endpoints are those
// in real images, and the audio class's own descriptors are made up to fit them.
namespace pb::sim {
namespace {

using Kind = KinectProgram::Kind;

constexpr UsbClass kVendorClass{0xff, 0, 0};
constexpr UsbClass kSecurityClass{0xff, 0xfd, 0x14};
constexpr uint8_t kSynchronous = 0x0c;
constexpr uint8_t kEveryMicroframe = 1;
constexpr uint8_t kEveryMillisecond = 4;
constexpr uint8_t kEveryTwoMilliseconds = 5;

UsbEndpoint isochronous(uint8_t address, uint16_t bytes, uint8_t interval) {
    return {address, UsbTransferType::Isochronous, bytes, interval, kSynchronous};
}

/// A USB Audio Class 1 microphone with four channels of 32 bits at 16 kHz, in interfaces 2 and 3.
void addAudioClass(std::vector<UsbInterface>& interfaces) {
    constexpr UsbClass kControl{1, 1, 0};
    constexpr UsbClass kStreaming{1, 2, 0};
    constexpr uint16_t kBytesPerMillisecond = 256;
    const ByteVector topology{
        9,  0x24, 1, 0x00, 0x01, 30,   0, 1, 3,             // Header, naming interface 3.
        12, 0x24, 2, 1,    0x05, 0x02, 0, 4, 0x33, 0, 0, 0, // Input terminal 1: a microphone array.
        9,  0x24, 3, 2,    0x01, 0x01, 0, 1, 0,             // Output terminal 2: USB, fed by terminal 1.
    };
    const ByteVector format{
        7,  0x24, 1, 2, 0, 1, 0,                    // PCM from terminal 2.
        11, 0x24, 2, 1, 4, 4, 32, 1, 0x80, 0x3e, 0, // Channels, bytes, bits and the one rate.
    };
    interfaces.push_back({.number = 2, .kind = kControl, .classDescriptors = topology});
    interfaces.push_back({.number = 3, .kind = kStreaming});
    interfaces.push_back({.number = 3,
                          .alternate = 1,
                          .kind = kStreaming,
                          .classDescriptors = format,
                          .endpoints = {isochronous(0x82, kBytesPerMillisecond, kEveryMillisecond)}});
}

uint16_t productOf(const KinectAudioOptions& options) {
    const bool forWindows = options.model == KinectModel::ForWindows;
    if (options.program.kind == Kind::Uac)
        return forWindows && options.program.tilts ? 0x02c3 : 0x02bb;
    return forWindows && options.program.kind == Kind::BootLoader ? 0x02be : 0x02ad;
}

} // namespace

UsbDescription describeKinectAudio(const KinectAudioOptions& options) {
    const Kind program = options.program.kind;
    UsbDescription audio{.vendor = 0x045e, .product = productOf(options), .revision = 0x0100};
    audio.kind = program == Kind::Uac ? UsbClass{} : kVendorClass;
    audio.manufacturer = {1, "Microsoft"};
    audio.name = {2, program == Kind::Uac ? "Kinect USB Audio" : "Xbox NUI Audio"};
    audio.serial = {4, options.serial};
    audio.selfPowered = true;

    UsbInterface first{.kind = kVendorClass};
    first.endpoints.push_back({.address = 0x81, .maxPacketSize = 512, .interval = 1});
    first.endpoints.push_back({.address = 0x01, .maxPacketSize = 512, .interval = 1});
    if (program != Kind::Uac) {
        const bool running = program == Kind::Xbox;
        first.endpoints.push_back(isochronous(
            0x82, 524, running && !options.sound.realPace() ? kEveryMillisecond : kEveryTwoMilliseconds));
        first.endpoints.push_back(isochronous(0x02, running ? 76 : 72, kEveryMicroframe));
    }
    audio.interfaces.push_back(first);
    if (program != Kind::BootLoader)
        audio.interfaces.push_back({.number = 1, .kind = kSecurityClass});
    if (program == Kind::Uac)
        addAudioClass(audio.interfaces);
    return audio;
}

} // namespace pb::sim
