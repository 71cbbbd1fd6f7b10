#pragma once

#include "base/bytes.hpp"
#include "sim/journal.hpp"

#include <map>
#include <optional>

namespace pb::sim {

/// The camera's command interpreter and the registers behind it.
class KinectFirmware {
public:
    /// A `laterModel` is a 1473 or a Kinect for Windows.
    KinectFirmware(Journal& journal, bool laterModel) : journal_{journal}, laterModel_{laterModel} {
        restart();
    }

    /// Carries out a command and returns its whole reply, or nothing if `message` is no command.
    std::optional<ByteVector> execute(Bytes message);
    void restart();
    void failNextCommands(unsigned count) { failuresLeft_ = count; }
    void failCalibrationReads(bool fail) { calibrationFails_ = fail; }

    uint16_t cameraRegister(uint16_t number) const;
    uint16_t sensorRegister(uint16_t address) const;
    /// Since the last restart.
    bool depthHasRun() const { return depthHasRun_; }
    bool projectorLit() const { return projectorLit_; }

private:
    enum class Status : uint16_t {
        Success = 0,
        UnknownError = 1,
        InvalidCommand = 2,
        BadParameters = 5,
        BadCommandSize = 12,
    };

    Status dispatch(uint16_t opcode, ByteReader& in, ByteWriter& out);
    Status writeRegisters(ByteReader& in);
    Status accessSensor(ByteReader& in, ByteWriter& out);
    Status readFixedParameters(ByteReader& in, ByteWriter& out) const;
    static Status readAlgorithmParameters(ByteReader& in, ByteWriter& out);

    Journal& journal_;
    const bool laterModel_;
    std::map<uint16_t, uint16_t> cameraRegisters_;
    std::map<uint16_t, uint16_t> sensorRegisters_;
    unsigned failuresLeft_ = 0;
    bool calibrationFails_ = false;
    bool projectorLit_ = false;
    bool depthHasRun_ = false;
};

} // namespace pb::sim
