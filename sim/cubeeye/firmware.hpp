#pragma once

#include "base/bytes.hpp"
#include "sim/journal.hpp"

#include <map>
#include <memory>

namespace pb::sim {

enum class CubeEyeLensPage { Factory, BadChecksum, Garbled, Uncalibrated };

/// What answers on the CubeEye's extension unit. It knows only the commands that were seen on a real camera,
/// and any other is a violation.
class CubeEyeFirmware {
public:
    static constexpr uint8_t kSelectors = 5;
    static constexpr size_t kSerialLength = 16;

    CubeEyeFirmware(std::string serial, CubeEyeLensPage lensPage, std::shared_ptr<Journal> journal);

    /// 0 if there is no such control.
    static size_t controlLength(uint8_t selector);

    /// SET_CUR. False if the command is refused.
    bool execute(uint8_t selector, Bytes request);
    /// GET_CUR.
    Bytes reply(uint8_t selector);
    /// Switches laser and sensor together, as no command does.
    void force(bool on);

    bool laserOn() const { return laserOn_; }
    bool sensorOn() const { return sensorOn_; }

private:
    bool write(uint8_t selector, uint32_t code, uint32_t value);
    ByteVector read(uint8_t selector, uint32_t code) const;
    ByteVector page(uint16_t number) const;
    void flip(bool& state, const std::string& part, bool on);

    const std::string serial_;
    const CubeEyeLensPage lensPage_;
    const std::shared_ptr<Journal> journal_;
    std::map<uint8_t, ByteVector> replies_;
    bool laserOn_ = false;
    bool sensorOn_ = false;
};

} // namespace pb::sim
