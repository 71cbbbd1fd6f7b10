#pragma once

#include "base/bytes.hpp"

namespace pb::cubeeye {

constexpr uint8_t kExtensionUnit = 3;
/// A command's code comes first in a request and in its reply. Data follows.
constexpr size_t kCodeSize = 4;

enum class Power : uint8_t { Off, On };

/// A request to the camera's extension unit. Near misses of these erase the flash or start a firmware
/// update, so the named constructors are the only way to make one, and each was seen on a real camera.
class Command {
public:
    static constexpr Command readSerial() { return {kBridge, 0x02'00'00'01}; }
    static constexpr Command readBridgeVersion() { return {kBridge, 0x02'00'00'02}; }
    static constexpr Command readFirmwareVersion() { return {kRegisters, 0x00'10'00'0d}; }
    static constexpr Command readPage(uint16_t page) { return {kPages, 0x00'20'00'00U | page}; }

    static constexpr Command useDualFrequency() { return {kRegisters, 0x01'01'00'd0}; }
    static constexpr Command switchSensor(Power power) { return {kRegisters, 0x01'02'94'00, power}; }
    static constexpr Command switchLaser(Power power) { return {kLaser, 0x01'80'00'16, power}; }

    uint8_t selector() const { return control_.selector; }
    /// Padded to the control's length, which a reply has too.
    ByteVector bytes() const;

private:
    struct Control {
        uint8_t selector;
        size_t length;
    };
    static constexpr Control kBridge{1, 20};
    static constexpr Control kRegisters{2, 20};
    static constexpr Control kPages{4, 260};
    static constexpr Control kLaser{5, 8};

    constexpr Command(Control control, uint32_t code, Power power = Power::Off)
        : control_{control}, code_{code}, on_{power == Power::On} {}

    Control control_;
    uint32_t code_;
    bool on_;
};

} // namespace pb::cubeeye
