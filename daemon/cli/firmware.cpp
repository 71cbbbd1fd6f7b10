#include "daemon/cli/firmware.hpp"

#include "daemon/cli/commands.hpp"

#include <fmt/format.h>

namespace pb::cli {
namespace {

int inspectFirmware(const std::vector<FirmwareKind>& kinds, const Arguments& arguments) {
    constexpr size_t kLargestImage = size_t{16} << 20;
    const std::string name = arguments.text("FILE");
    const ByteVector file = readFirmwareFile(name, kLargestImage);
    Words titles;
    for (const FirmwareKind& kind : kinds) {
        if (kind.recognises(file)) {
            kind.describe(file, name, arguments.has("--json"));
            return kExitSuccess;
        }
        titles.emplace_back(kind.title);
    }
    throw Error{fmt::format("{} is not {}", name, joined(titles, ", and not ")),
                "check that it is the right file"};
}

} // namespace

ByteVector readFirmwareFile(const Path& path, size_t pipeLimit) {
    constexpr size_t kLargestInstaller = size_t{512} << 20;
    std::error_code unreadable;
    return readFile(path, std::filesystem::is_regular_file(path, unreadable) ? kLargestInstaller : pipeLimit);
}

Command firmwareCommand(DeviceTable devices) {
    std::vector<FirmwareKind> kinds;
    Words titles;
    for (const DeviceDescriptor* device : devices) {
        if (device->firmware.describe != nullptr) {
            kinds.push_back(device->firmware);
            titles.emplace_back(device->firmware.title);
        }
    }
    return {.name = "firmware",
            .summary = "Work with firmware files",
            .description = "None of these commands writes to a device's flash memory.",
            .subcommands = {
                {.name = "inspect",
                 .summary = "Describe a firmware file",
                 .description =
                     fmt::format("Prints the version and layout of {}. It needs no device and no daemon.",
                                 joined(titles, ", or of ")),
                 .parameters = {{.name = "FILE", .help = "The image", .completion = Completion::File},
                                jsonFlag()},
                 .examples = {{"plugbridge firmware inspect adapter.img", "See which board an image is for"}},
                 .run = [kinds](const Arguments& arguments) { return inspectFirmware(kinds, arguments); }},
            }};
}

} // namespace pb::cli
