// The drivers' command channels, which read replies themselves. Each piece answers one read.

#include "daemon/devices/cubeeye/camera.hpp"
#include "daemon/devices/kinect/camera_commands.hpp"
#include "daemon/devices/kinect/motor.hpp"
#include "daemon/transport/hid_link.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <cmath>

/// The linker sends the drivers' pauses here.
extern "C" int __wrap_nanosleep(const timespec* /*wanted*/, timespec* /*left*/) {
    return 0;
}

namespace pb::fuzz::driver_replies {
namespace {

enum Choice : uint8_t { KinectCamera, KinectMotor, KinectAudio, CubeEye, Choices };

/// An empty piece is a timeout, and after the last the device has gone.
class ScriptedLink : public UsbLink, public UvcLink {
public:
    explicit ScriptedLink(std::span<const ByteVector> replies) : replies_{replies} {}

    UsbStatus submit(UsbTransfer& transfer) override {
        transfer.actual = transfer.buffer.size();
        if (transfer.isIn())
            transfer.status = read(transfer.buffer, transfer.actual);
        transfer.done(transfer); // Early, which a blocking call does not mind.
        return UsbStatus::Ok;
    }

    void getControl(UvcControl /*control*/, MutableBytes value) override {
        size_t length = 0;
        if (const UsbStatus status = read(value, length); status != UsbStatus::Ok)
            throw UsbError{"read a control", status};
    }

    void cancel(UsbTransfer& /*transfer*/) override {}
    void claimInterface(int /*number*/) override {}
    void selectAlternate(int /*interface*/, int /*alternate*/) override {}
    void clearHalt(uint8_t /*endpoint*/) override {}
    void resetPort() override {}
    void setControl(UvcControl /*control*/, Bytes /*value*/) override {}
    std::unique_ptr<UvcCapture> capture(const ImageFormat& /*format*/,
                                        UvcCapture::Handlers /*handlers*/) override {
        return nullptr;
    }

private:
    UsbStatus read(MutableBytes buffer, size_t& length) {
        if (replies_.empty())
            return UsbStatus::Gone;
        const ByteVector& reply = std::exchange(replies_, replies_.subspan(1)).front();
        length = copyWhatFits(reply, buffer);
        return reply.empty() ? UsbStatus::TimedOut : UsbStatus::Ok;
    }

    std::span<const ByteVector> replies_;
};

class Script : public Transports {
public:
    explicit Script(const Pieces& replies) : replies_{replies} {}

    std::unique_ptr<UsbLink> openUsb(const DevicePart& /*part*/) override { return open(); }
    std::unique_ptr<UvcLink> openUvc(const DevicePart& /*part*/) override { return open(); }
    std::unique_ptr<HidLink> openHid(const DevicePart& /*part*/) override { return nullptr; }

private:
    std::unique_ptr<ScriptedLink> open() const { return std::make_unique<ScriptedLink>(replies_); }

    const Pieces& replies_;
};

void askMotor(kinect::Motor& motor) {
    const kinect::MotorState state = motor.state();
    require(std::isfinite(state.acceleration[0] + state.degrees.value_or(0)));
    motor.tilt(0);
}

void askKinectCamera(UsbDevice usb) {
    kinect::CameraCommands commands{usb};
    const ByteVector payload = commands.run({kinect::Opcode::Version});
    require(payload.size() >= sizeof(uint16_t) && ByteReader{payload}.le16() == 0);
    commands.update({.address = 0x106, .mask = 0x4000}, 0x4000);
}

void askKinectAudio(const DevicePart& device) {
    static const ByteVector kFirmware = test::madeUpFirmware("", 64);
    kinect::SharedPart part{device};
    kinect::AudioCommands commands{part};
    askMotor(*kinect::motorOfAudioPart(commands));
    commands.uploadCemd(kFirmware);
    commands.upload(kinect::parseFirmware(kFirmware, "file"));
}

void askCubeEye(cubeeye::Camera camera) {
    require(camera.readSerial().find('\0') == std::string::npos);
    camera.readVersion(cubeeye::Command::readFirmwareVersion());
    camera.readCheckedPage(cubeeye::kLensPage);
    camera.readPage(0);
}

void run(uint8_t choice, const Pieces& pieces) {
    Script script{pieces};
    const DevicePart part{.transports = &script};
    UsbDevice usb{part};
    mayRefuse([&] {
        switch (choice % Choices) {
        case KinectCamera: askKinectCamera(std::move(usb)); break;
        case KinectMotor: askMotor(*kinect::motorPart(usb)); break;
        case KinectAudio: askKinectAudio(part); break;
        default: askCubeEye(cubeeye::Camera{part});
        }
    });
}

std::vector<ByteVector> seeds() {
    using test::hex;
    constexpr size_t kMotorStateBytes = 104;
    Pieces audio{{}, ByteVector(kMotorStateBytes)};
    for (const unsigned tag : {1, 2, 3, 4, 5, 1, 2})
        ByteWriter{audio.emplace_back()}.le32(0x0a6fe000).le32(tag).le32(0);

    return {seed(KinectCamera, {hex("5242 0300 0000 0000 0000 0105 0600"),
                                hex("5242 0300 9500 0100 0000 0641 0e30"), hex("5242 0100 9500 0200 0000")}),
            seed(KinectMotor, {hex("0000 0010 0333 0020 08 00")}), seed(KinectAudio, audio),
            seed(CubeEye, {text("codeI200D1234"), hex("0010000d 0102"), hex("00200005"), hex("00200000")})};
}

} // namespace
} // namespace pb::fuzz::driver_replies

const pb::fuzz::Target pb::fuzz::kDriverReplies{"driver-replies", 10'000, driver_replies::run,
                                                driver_replies::seeds};
