#include "daemon/devices/kinect/motor.hpp"

#include <algorithm>
#include <cmath>

namespace pb::kinect {
namespace {

double acceleration(int counts) {
    constexpr double kCountsPerG = 819;
    constexpr double kGravity = 9.80665;
    return counts * kGravity / kCountsPerG;
}

int safeAngle(int degrees) {
    return std::clamp(degrees, -kMostTilt, kMostTilt);
}

class MotorPart : public Motor {
public:
    explicit MotorPart(UsbDevice& usb) : usb_{usb} {}

    void setLed(Led led) override {
        constexpr std::array<uint16_t, 6> kCodes{0, 1, 2, 3, 5, 6}; // In the order of Led.
        usb_.controlOut({kVendorOut, kSetLed, kCodes.at(static_cast<size_t>(led))}, {}, kTimeout);
    }

    void tilt(int degrees) override {
        usb_.controlOut({kVendorOut, kSetTilt, static_cast<uint16_t>(2 * safeAngle(degrees))}, {}, kTimeout);
    }

    MotorState state() override {
        std::array<uint8_t, 10> reply{};
        ByteReader in{usb_.controlIn({kVendorIn, kGetState}, reply, kTimeout)};
        in.skip(2); // Ends with the motor's strain.
        MotorState state;
        for (double& axis : state.acceleration)
            axis = acceleration(static_cast<int16_t>(in.be16()));
        if (const auto halfDegrees = static_cast<int8_t>(in.u8()); halfDegrees != kNoAngle)
            state.degrees = halfDegrees / 2.0;
        state.motion = motionOf(in.u8());
        if (!in.ok())
            throw Error{"the motor's report is cut short", "check the Kinect's cable and power supply"};
        return state;
    }

private:
    static Motion motionOf(uint8_t status) {
        constexpr uint8_t kAtLimit = 1;
        constexpr uint8_t kAboutToRetry = 8;
        if (status == kAtLimit || status == kAboutToRetry)
            return Motion::AtLimit;
        return status == 0 ? Motion::Stopped : Motion::Moving;
    }

    static constexpr uint8_t kVendorOut = 0x40;
    static constexpr uint8_t kVendorIn = 0xc0;
    static constexpr uint8_t kSetLed = 0x06;
    static constexpr uint8_t kSetTilt = 0x31;
    static constexpr uint8_t kGetState = 0x32;
    static constexpr int8_t kNoAngle = INT8_MIN;
    static constexpr auto kTimeout = 5s;

    UsbDevice& usb_;
};

class MotorOfAudioPart : public Motor {
public:
    explicit MotorOfAudioPart(AudioCommands& commands) : commands_{commands} {}

    void setLed(Led led) override {
        // In the order of Led. There is no yellow: green and steady red stand in.
        constexpr std::array<uint32_t, 6> kCodes{1, 3, 4, 3, 2, 4};
        commands_.order(kSetLed, kCodes.at(static_cast<size_t>(led)));
    }

    void tilt(int degrees) override { commands_.order(kSetTilt, static_cast<uint32_t>(safeAngle(degrees))); }

    MotorState state() override {
        const ByteVector reply = commands_.query(kGetState, kStateBytes);
        ByteReader in{reply};
        in.skip(kAccelerationOffset);
        MotorState state;
        for (double& axis : state.acceleration)
            axis = acceleration(static_cast<int32_t>(in.le32()));
        // Backing off starts from this angle, so one that cannot be true must not count.
        if (const double degrees = static_cast<int32_t>(in.le32()); std::abs(degrees) <= kUpright)
            state.degrees = degrees;
        return state;
    }

private:
    static constexpr uint32_t kSetLed = 0x10;
    static constexpr uint32_t kSetTilt = 0x803b;
    static constexpr uint32_t kGetState = 0x8032;
    static constexpr uint32_t kStateBytes = 104;
    static constexpr size_t kAccelerationOffset = 16;
    static constexpr double kUpright = 90;

    AudioCommands& commands_;
};

} // namespace

std::unique_ptr<Motor> motorPart(UsbDevice& usb) {
    return std::make_unique<MotorPart>(usb);
}

std::unique_ptr<Motor> motorOfAudioPart(AudioCommands& commands) {
    return std::make_unique<MotorOfAudioPart>(commands);
}

} // namespace pb::kinect
