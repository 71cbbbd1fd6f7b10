#pragma once

#include "decoders/wiimote/samples.hpp"

#include <string>

// A remote's answers. Each parser gives nothing for another report, or for a short one.
namespace pb::wiimote {

struct Status {
    bool batteryLow = false;
    bool extension = false;
    bool cameraOn = false;
    uint8_t leds = 0;       ///< Bit 0 is the leftmost.
    int batteryPercent = 0; ///< On the scale of the Wii's own gauge.
};

struct Acknowledgement {
    uint8_t report = 0; ///< The id of the output report. It does not say who sent that.
    uint8_t error = 0;
};

struct MemoryBlock {
    uint16_t address = 0; ///< The low 16 bits.
    uint8_t error = 0;
    Bytes data; ///< Within the report.
};

std::optional<Status> parseStatus(Bytes report);
std::optional<Acknowledgement> parseAcknowledgement(Bytes report);
std::optional<MemoryBlock> parseMemoryBlock(Bytes report);

/// Such as "error 7 (the chip did not answer)".
std::string describeError(uint8_t code);

/// X, Y and Z in g. A remote that lies face up has Z = 1.
using Acceleration = std::array<double, 3>;

struct AccelerometerCalibration {
    RawAcceleration zero{512, 512, 512};
    RawAcceleration oneG{616, 616, 616};

    Acceleration apply(const RawAcceleration& raw) const;
};

/// The first sound copy in the answer to readFactoryCalibration().
std::optional<AccelerometerCalibration> parseFactoryCalibration(Bytes memory);

/// By its Bluetooth name, which is all that some clones have. A Pro Controller is none.
bool namesRemote(std::string_view name);

/// Whether the answer to identifyExtension() is that of a Balance Board or a Pro Controller.
bool lacksCamera(Bytes extensionId);

} // namespace pb::wiimote
