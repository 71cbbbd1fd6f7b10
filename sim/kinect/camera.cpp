#include "sim/kinect/camera.hpp"

#include <linux/usb/ch9.h>

#include <array>

namespace pb::sim {
namespace {

constexpr uint8_t kVideoEndpoint = 0x81;
constexpr uint8_t kDepthEndpoint = 0x82;
constexpr KinectStream::Wire kVideoWire{.flagBase = 0x80, .payloadBytes = 1908};
constexpr KinectStream::Wire kDepthWire{.flagBase = 0x70, .payloadBytes = 1748};
constexpr std::array<uint8_t, 512> kLongNotReady{};

UsbDescription describeCamera(const KinectCameraOptions& options) {
    constexpr uint16_t kTwice960Bytes = 0x0bc0;
    const auto streamAt = [](uint8_t address) {
        return UsbEndpoint{.address = address,
                           .type = UsbTransferType::Isochronous,
                           .maxPacketSize = kTwice960Bytes,
                           .interval = 1};
    };
    const UsbInterface interface{.kind = {0xff, 0xff, 0xff},
                                 .endpoints = {streamAt(kVideoEndpoint), streamAt(kDepthEndpoint)}};
    UsbDescription camera{.vendor = 0x045e, .product = 0x02ae, .revision = 0x010b};
    camera.manufacturer = {2, "Microsoft"};
    camera.name = {1, "Xbox NUI Camera"};
    camera.serial = {3, options.serial};
    camera.selfPowered = true;
    camera.milliamps = 16;
    camera.interfaces = {interface};
    if (options.model == KinectModel::Xbox1414)
        return camera;

    // No descriptors of the later models are published: only the differences that drivers rely on are real.
    camera.revision = 0x0205;
    camera.serial.text = "0000000000000000";
    if (options.model == KinectModel::ForWindows) {
        camera.product = 0x02bf;
        camera.name.text = "Microsoft Kinect Camera";
        camera.interfaces = {UsbInterface{.kind = interface.kind}, interface};
        camera.interfaces.back().alternate = 1;
    }
    return camera;
}

bool isCommandChannel(const UsbSetup& setup) {
    return (setup.type & ~kUsbIn) == USB_TYPE_VENDOR && setup.request == 0 && setup.value == 0 &&
           setup.index == 0;
}

} // namespace

KinectCamera::KinectCamera(KinectCameraOptions options, std::shared_ptr<Journal> journal)
    : UsbModel{describeCamera(options)},
      journal_{std::move(journal)},
      clockRate_{1 + options.clockPpm / 1e6},
      clockStart_{options.clockStart},
      firmware_{*journal_, options.model != KinectModel::Xbox1414},
      scene_{std::move(options.bayer), std::move(options.disparity)},
      video_{kVideoWire, scene_},
      depth_{kDepthWire, scene_} {}

KinectTicks KinectCamera::clockAt(TimePoint time) const {
    return clockStart_ + std::chrono::duration_cast<KinectTicks>((time - madeAt_) * clockRate_);
}

bool KinectCamera::projectorOn() const {
    const std::lock_guard lock{mutex_};
    return selection_.projectorOn;
}

uint16_t KinectCamera::cameraRegister(uint16_t number) const {
    const std::lock_guard lock{mutex_};
    return firmware_.cameraRegister(number);
}

uint16_t KinectCamera::sensorRegister(uint16_t address) const {
    const std::lock_guard lock{mutex_};
    return firmware_.sensorRegister(address);
}

uint64_t KinectCamera::videoFramesSent() const {
    const std::lock_guard lock{mutex_};
    return video_.framesSent();
}

uint64_t KinectCamera::depthFramesSent() const {
    const std::lock_guard lock{mutex_};
    return depth_.framesSent();
}

void KinectCamera::setFaults(const KinectFaults& faults) {
    const std::lock_guard lock{mutex_};
    faults_ = faults;
    wake();
}

void KinectCamera::failNextCommands(unsigned count) {
    const std::lock_guard lock{mutex_};
    firmware_.failNextCommands(count);
}

void KinectCamera::failCalibrationReads(bool fail) {
    const std::lock_guard lock{mutex_};
    firmware_.failCalibrationReads(fail);
}

void KinectCamera::powerOn() {
    const std::lock_guard lock{mutex_};
    configured_ = false;
    reply_.clear();
    firmware_.restart();
    followRegisters();
}

void KinectCamera::reset() {
    journal_->violation("a port reset upsets the camera");
    powerOn();
}

void KinectCamera::configure() {
    const std::lock_guard lock{mutex_};
    if (std::exchange(configured_, true))
        journal_->violation("setting the configuration again upsets the camera");
}

void KinectCamera::unconfigure() {
    powerOn();
}

UsbAnswer KinectCamera::controlOut(const UsbSetup& setup, Bytes data) {
    const std::lock_guard lock{mutex_};
    if (faults_.silentCommands)
        return std::nullopt;
    if (Clock::now() < busyUntil_)
        journal_->violation("a command came while the last one was still at work");
    auto reply = isCommandChannel(setup) ? firmware_.execute(data) : std::nullopt;
    if (!reply)
        return kStall;
    configured_ = true;
    reply_ = std::move(*reply);
    replyReady_ = false;
    busyUntil_ = Clock::now() + faults_.commandTime;
    followRegisters();
    return UsbResult{.length = data.size()};
}

UsbAnswer KinectCamera::controlIn(const UsbSetup& setup, MutableBytes buffer) {
    const std::lock_guard lock{mutex_};
    if (faults_.silentCommands)
        return std::nullopt;
    if (!isCommandChannel(setup))
        return kStall;
    // The first read after a command always comes too early.
    if (!std::exchange(replyReady_, true) || reply_.empty() || Clock::now() < busyUntil_)
        return faults_.longNotReady ? replyWith(kLongNotReady, buffer) : UsbResult{};
    return replyWith(std::exchange(reply_, {}), buffer);
}

UsbResult KinectCamera::isoIn(uint8_t endpoint, MutableBytes packet, TimePoint when) {
    const std::lock_guard lock{mutex_};
    if (endpoint == kDepthEndpoint && faults_.silentDepth)
        return {};
    KinectStream& stream = endpoint == kVideoEndpoint ? video_ : depth_;
    const Bytes sent = stream.poll(clockAt(when), faults_);
    if (sent.size() > packet.size())
        return {.status = UsbStatus::Failed};
    return replyWith(sent, packet);
}

void KinectCamera::followRegisters() {
    const KinectSelection before = std::exchange(selection_, selectionOf(firmware_));
    video_.select(selection_.video);
    depth_.select(selection_.depth);

    const auto report = [&](const std::string& part, bool KinectSelection::* on) {
        if (selection_.*on != before.*on)
            journal_->event(part + (selection_.*on ? " on" : " off"));
    };
    report("projector", &KinectSelection::projectorOn);
    report("depth", &KinectSelection::depthOn);
    report("video", &KinectSelection::videoOn);
}

} // namespace pb::sim
