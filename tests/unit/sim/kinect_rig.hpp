#pragma once

#include "sim/kinect/camera.hpp"
#include "sim/usb_engine.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/sim/usb_client.hpp"

namespace pb::test {

/// A camera on an engine, and just enough of a driver to talk to it.
struct KinectRig {
    explicit KinectRig(sim::KinectCameraOptions options = flatScene())
        : camera{std::make_shared<sim::KinectCamera>(std::move(options), journal)} {}

    static sim::KinectCameraOptions flatScene() {
        return {.bayer = ByteVector(sim::kKinectPixels, 0x40),
                .disparity = std::vector<uint16_t>(sim::kKinectPixels, 700)};
    }

    Exchange send(ByteVector message) { return control(engine, {.type = 0x40}, std::move(message)); }
    ByteVector read() { return control(engine, {.type = 0xc0}, ByteVector(512)).data(); }

    /// The reply's payload, status first.
    ByteVector command(uint16_t opcode, const ByteVector& payload) {
        ByteVector message;
        ByteWriter{message}.u8('G').u8('M').le16(payload.size() / 2).le16(opcode).le16(0).bytes(payload);
        REQUIRE(send(message).status() == UsbStatus::Ok);
        REQUIRE(read().empty());
        const ByteVector reply = read();
        REQUIRE(reply.size() >= 10);
        return {reply.begin() + 8, reply.end()};
    }

    void write(std::initializer_list<std::array<uint16_t, 2>> registersAndValues) {
        for (const auto& [number, value] : registersAndValues) {
            ByteVector payload;
            ByteWriter{payload}.le16(number).le16(value);
            REQUIRE(command(3, payload) == hex("0000"));
        }
    }

    std::vector<std::string> events;
    std::shared_ptr<sim::Journal> journal =
        std::make_shared<sim::Journal>([this](const std::string& line) { events.push_back(line); });
    std::shared_ptr<sim::KinectCamera> camera;
    sim::UsbEngine engine{camera};
};

} // namespace pb::test
