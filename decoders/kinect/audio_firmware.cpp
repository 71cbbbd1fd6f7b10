#include "decoders/kinect/audio_firmware.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb::kinect {
namespace {

constexpr uint32_t kFirmwareMagic = 0xca77f00d;
constexpr uint32_t kBootLoaderMagic = 0xf00bacca;
constexpr size_t kHeaderBytes = 24;
/// The name of the sound card, in a USB string descriptor. Both firmwares have the same header.
constexpr std::u16string_view kUacProductName = u"Kinect USB Audio";

constexpr std::string_view kGetAnother =
    "run `sudo plugbridge firmware install FILE` on an Xbox 360 system update or a Kinect SDK's installer";

} // namespace

bool hasFirmwareMagic(Bytes file) {
    return ByteReader{file}.le32() == kFirmwareMagic;
}

bool hasBootLoaderMagic(Bytes file) {
    return ByteReader{file}.le32() == kBootLoaderMagic;
}

FirmwareImage parseFirmware(Bytes file, std::string_view name) {
    const auto refusal = [&](std::string_view fault) {
        return Error{fmt::format("{} {}", name, fault), kGetAnother};
    };
    if (file.empty())
        throw refusal("is empty");
    if (hasBootLoaderMagic(file))
        throw refusal("is the Kinect's boot loader, not its audio firmware");
    if (!hasFirmwareMagic(file))
        throw refusal("is not Kinect audio firmware");

    ByteReader in{file};
    const unsigned minor = in.skip(sizeof kFirmwareMagic).le16();
    const unsigned major = in.le16();
    const unsigned release = in.le16();
    const unsigned patch = in.le16();
    const uint32_t loadAddress = in.le32();
    const uint32_t size = in.le32();
    const uint32_t entryPoint = in.le32();
    if (!in.ok())
        throw refusal("is truncated within its header");
    if (size > file.size())
        throw refusal(fmt::format("is truncated: it has {} of {} bytes", file.size(), size));
    const uint64_t end = uint64_t{loadAddress} + size;
    if (end > UINT32_MAX || entryPoint < uint64_t{loadAddress} + kHeaderBytes || entryPoint >= end)
        throw refusal("is damaged: its entry point lies outside its code");
    return {.version = fmt::format("{}.{}.{}.{}", major, minor, release, patch),
            .loadAddress = loadAddress,
            .entryPoint = entryPoint,
            .isUac =
                asText(file.first(size)).find(asText(asBytes(kUacProductName))) != std::string_view::npos,
            .content = file.first(size)};
}

void checkCemd(Bytes file, std::string_view name) {
    if (file.size() != kCemdBytes)
        throw Error{fmt::format("{} has {} bytes, but CEMD data has {}", name, file.size(), kCemdBytes),
                    "use a whole copy, or none: the microphones work without"};
}

} // namespace pb::kinect
