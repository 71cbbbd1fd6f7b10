#include "sim/kinect/head.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pb::sim {
namespace {

constexpr double kTravel = 31; // Degrees each way from the base.
constexpr double kDegreesPerSecond = 30;
constexpr double kCountsPerG = 819;

constexpr uint8_t kToMotor = 0x40;
constexpr uint8_t kFromMotor = 0xc0;
enum MotorRequest : uint8_t {
    kLedRequest = 0x06,
    kReadyRequest = 0x10,
    kTiltRequest = 0x31,
    kStateRequest = 0x32
};
enum MotorStatus : uint8_t { kStopped = 0, kAtLimit = 1, kMoving = 4 };
constexpr std::array<uint8_t, 1> kIsReady{0x22};
constexpr uint8_t kAngleWhileMoving = 0x80;
constexpr std::array kMotorColours{"off",         "green",           "red", "yellow", "blink-green",
                                   "blink-green", "blink-red-yellow"};

UsbDescription describeMotor() {
    UsbDescription motor{.vendor = 0x045e, .product = 0x02b0, .revision = 0x0105, .speed = UsbSpeed::Full};
    motor.manufacturer = {1, "Microsoft"};
    motor.name = {2, "Xbox NUI Motor"};
    motor.selfPowered = true;
    motor.milliamps = 100;
    motor.interfaces.push_back({.kind = {0xff, 0, 0}});
    return motor;
}

} // namespace

void KinectHead::setLed(const std::string& colour) {
    const std::lock_guard lock{mutex_};
    if (std::exchange(led_, colour) != colour)
        journal_->event("led " + colour);
}

void KinectHead::tilt(double degrees) {
    if (std::abs(degrees) > kTravel) {
        journal_->violation(fmt::format("a tilt to {} degrees strains the gears", degrees));
        return;
    }
    const std::lock_guard lock{mutex_};
    from_ = readLocked().degrees;
    target_ = degrees;
    begun_ = Clock::now();
    ++tiltCommands_;
    journal_->event(fmt::format("tilt {:g}", degrees));
}

KinectHead::Reading KinectHead::read() const {
    const std::lock_guard lock{mutex_};
    return readLocked();
}

KinectHead::Reading KinectHead::readLocked() const {
    const double end = std::clamp(target_, slope_ - kTravel, slope_ + kTravel);
    const double covered = kDegreesPerSecond * std::chrono::duration<double>{Clock::now() - begun_}.count();
    const bool moving = covered < std::abs(end - from_);
    const double degrees = moving ? from_ + std::copysign(covered, end - from_) : end;
    const double radians = degrees * std::numbers::pi / 180;
    const auto counts = [](double g) { return static_cast<int>(std::lround(g * kCountsPerG)); };
    return {.counts = {0, counts(std::cos(radians)), counts(std::sin(radians))},
            .degrees = degrees,
            .moving = moving,
            .atLimit = !moving && end != target_};
}

std::string KinectHead::led() const {
    const std::lock_guard lock{mutex_};
    return led_;
}

unsigned KinectHead::tiltCommands() const {
    const std::lock_guard lock{mutex_};
    return tiltCommands_;
}

KinectMotor::KinectMotor(std::shared_ptr<KinectHead> head)
    : UsbModel{describeMotor()}, head_{std::move(head)} {}

UsbAnswer KinectMotor::controlIn(const UsbSetup& setup, MutableBytes buffer) {
    if (setup.type == kFromMotor && setup.request == kReadyRequest)
        return replyWith(kIsReady, buffer);
    if (setup.type != kFromMotor || setup.request != kStateRequest)
        return kStall;

    const KinectHead::Reading reading = head_->read();
    ByteVector state;
    ByteWriter out{state};
    out.zeros(2);
    for (const int axis : reading.counts)
        out.be16(axis);
    if (reading.moving)
        out.u8(kAngleWhileMoving).u8(kMoving);
    else
        out.u8(std::lround(2 * reading.degrees)).u8(reading.atLimit ? kAtLimit : kStopped);
    return replyWith(state, buffer);
}

UsbAnswer KinectMotor::controlOut(const UsbSetup& setup, Bytes /*data*/) {
    if (setup.type == kToMotor && setup.request == kLedRequest && setup.value < kMotorColours.size())
        head_->setLed(kMotorColours.at(setup.value));
    else if (setup.type == kToMotor && setup.request == kTiltRequest)
        head_->tilt(static_cast<int16_t>(setup.value) / 2.0);
    else
        return kStall;
    return UsbResult{};
}

} // namespace pb::sim
