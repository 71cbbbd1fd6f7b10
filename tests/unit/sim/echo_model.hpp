#pragma once

#include "sim/usb_model.hpp"

#include <atomic>

namespace pb::test {

/// Bulk 0x81 returns what 0x01 took, one message at a time. Alternate setting 1 adds isochronous 0x82,
/// which counts, and 0x02, both every millisecond.
class EchoModel final : public sim::UsbModel {
public:
    explicit EchoModel(UsbSpeed speed = UsbSpeed::High) : UsbModel{describe(speed)} {}

    void hold(bool held) {
        held_ = held;
        wake();
    }

    std::atomic<unsigned> resets = 0;
    std::vector<TimePoint> isoOutTimes; ///< Read it while no transfer is pending.

private:
    static sim::UsbDescription describe(UsbSpeed speed) {
        const sim::UsbInterface quiet{
            .endpoints = {{0x81, UsbTransferType::Bulk, 512}, {0x01, UsbTransferType::Bulk, 512}}};
        sim::UsbInterface streaming = quiet;
        streaming.alternate = 1;
        streaming.endpoints.push_back({0x82, UsbTransferType::Isochronous, 8, 4});
        streaming.endpoints.push_back({0x02, UsbTransferType::Isochronous, 8, 4});
        sim::UsbDescription device{.vendor = 0x1234, .product = 0x5678, .speed = speed};
        device.interfaces = {quiet, streaming};
        return device;
    }

    void reset() override { ++resets; }

    sim::UsbAnswer dataIn(uint8_t /*endpoint*/, MutableBytes buffer) override {
        if (message_.empty() || held_)
            return std::nullopt;
        return sim::replyWith(std::exchange(message_, {}), buffer);
    }

    sim::UsbAnswer dataOut(uint8_t /*endpoint*/, Bytes data) override {
        if (!message_.empty())
            return std::nullopt;
        message_.assign(data.begin(), data.end());
        return sim::UsbResult{.length = data.size()};
    }

    sim::UsbResult isoIn(uint8_t /*endpoint*/, MutableBytes packet, TimePoint /*when*/) override {
        packet[0] = ++count_;
        return {.length = 1};
    }

    void isoOut(uint8_t /*endpoint*/, Bytes /*packet*/, TimePoint when) override {
        isoOutTimes.push_back(when);
    }

    std::atomic<bool> held_ = false;
    ByteVector message_;
    uint8_t count_ = 0;
};

} // namespace pb::test
