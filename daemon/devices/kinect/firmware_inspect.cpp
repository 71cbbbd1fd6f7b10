#include "daemon/cli/text/json_output.hpp"
#include "daemon/cli/text/terminal.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/firmware_archives.hpp"
#include "decoders/kinect/audio_firmware.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {

bool mayHoldKinectFirmware(Bytes file) {
    return kinect::hasFirmwareMagic(file) || kinect::hasBootLoaderMagic(file) ||
           kinect::isFirmwareArchive(file);
}

void describeKinectFirmware(Bytes file, const std::string& name, bool asJson) {
    const kinect::FoundFirmware found = kinect::findFirmware(file, name);
    const kinect::FirmwareImage image = kinect::parseFirmware(found.file, name);
    if (asJson) {
        printJson({{"chip", "Kinect audio"},
                   {"kind", image.isUac ? "uac" : "xbox"},
                   {"version", image.version},
                   {"length", image.content.size()},
                   {"load_address", image.loadAddress},
                   {"entry_point", image.entryPoint},
                   {"member", found.path}});
        return;
    }
    std::vector<Words> rows{{"chip:", "Kinect audio"},
                            {"kind:", image.isUac
                                          ? "uac (UACFirmware): the microphones become a USB sound card"
                                          : "xbox (audios.bin): plugbridge publishes the microphones"},
                            {"version:", image.version},
                            {"length:", fmt::format("{} bytes", image.content.size())},
                            {"load address:", fmt::format("{:#x}", image.loadAddress)},
                            {"entry point:", fmt::format("{:#x}", image.entryPoint)}};
    if (!found.path.empty())
        rows.push_back({"member:", found.path});
    fmt::print("{}", table(rows));
}

} // namespace pb::cli
