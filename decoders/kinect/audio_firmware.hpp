#pragma once

#include "base/bytes.hpp"

#include <string>

namespace pb::kinect {

// The files that users supply, by the names under which they are installed.
constexpr std::string_view kXboxFirmwareFile = "audios.bin";
constexpr std::string_view kUacFirmwareFile = "UACFirmware";
constexpr std::string_view kCemdFile = "cemd.bin";

/// Several times the largest known image.
constexpr size_t kLargestFirmware = size_t{4} << 20;

constexpr size_t kCemdBytes = 0x64014;

/// A program for the audio part's processor.
struct FirmwareImage {
    std::string version;
    uint32_t loadAddress = 0;
    uint32_t entryPoint = 0;
    bool isUac = false; ///< It makes the part a USB sound card. Otherwise it is the Xbox's.
    Bytes content;      ///< What is uploaded, header included. It points into the file.
};

bool hasFirmwareMagic(Bytes file);
bool hasBootLoaderMagic(Bytes file);

/// Throws an Error that says what is wrong with the file called `name`.
FirmwareImage parseFirmware(Bytes file, std::string_view name);

/// Echo calibration data has no known structure, so only its size is checked. Throws as above.
void checkCemd(Bytes file, std::string_view name);

} // namespace pb::kinect
