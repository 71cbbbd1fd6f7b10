#include "base/files.hpp"
#include "base/text.hpp"
#include "daemon/cli/firmware.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/firmware_archives.hpp"
#include "decoders/kinect/audio_firmware.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

namespace pb::cli {
namespace {

/// Echo calibration has no header, so it goes by its size or its name.
bool isCemd(const Arguments& arguments, Bytes file) {
    if (arguments.has("--as"))
        return arguments.text("--as") == "cemd";
    const bool named =
        lowerCase(Path{arguments.text("FILE")}.filename().string()).find("cemd") != std::string::npos;
    return !mayHoldKinectFirmware(file) && (named || file.size() == kinect::kCemdBytes);
}

void makeWritableFolder(const Path& folder) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error || ::access(folder.c_str(), W_OK) != 0)
        throw systemError("write to " + folder.string(), error ? error.value() : errno,
                          ::geteuid() != 0 ? "run this with sudo" : "");
}

int runFirmwareInstall(const Arguments& arguments) {
    const std::string source = arguments.text("FILE");
    ByteVector file = readFirmwareFile(source, kinect::kLargestFirmware);
    std::string_view name = kinect::kCemdFile;
    std::string what = "echo calibration";
    if (isCemd(arguments, file)) {
        kinect::checkCemd(file, source);
    } else {
        file = kinect::findFirmware(file, source).file;
        const kinect::FirmwareImage image = kinect::parseFirmware(file, source);
        if (file.size() > kinect::kLargestFirmware)
            throw Error{fmt::format("the firmware in {} is larger than the limit of {} bytes", source,
                                    kinect::kLargestFirmware),
                        "check that it is the right file"};
        const bool asUac = arguments.has("--as") ? arguments.text("--as") == "uac" : image.isUac;
        if (asUac != image.isUac)
            fmt::print(stderr,
                       "By its content this is the {} firmware; leave out --as to install it as that\n",
                       image.isUac ? "uac" : "xbox");
        name = asUac ? kinect::kUacFirmwareFile : kinect::kXboxFirmwareFile;
        what = "audio firmware " + image.version;
    }

    ::umask(S_IWGRP | S_IWOTH); // The daemon's user must be able to read it.
    const Path folder = Path{arguments.text("--state")} / "firmware";
    makeWritableFolder(folder);
    // The folder may belong to the daemon's user, whose links root must not write through.
    if (std::filesystem::is_symlink(folder / name))
        std::filesystem::remove(folder / name);
    replaceFile(folder / name, file, Durability::OnDisk);
    fmt::print("Installed Kinect {} as {}\n", what, printable((folder / name).string()));
    return kExitSuccess;
}

} // namespace

Command firmwareInstallCommand() {
    return {.name = "install",
            .summary = "Check and install a Kinect's audio firmware",
            .description =
                "A Kinect's microphones need Microsoft's audios.bin or UACFirmware, as does tilt on "
                "models after the 1414. Neither may be shipped with plugbridge.\n"
                "A Kinect that waits for firmware gets it at once. One that already runs another "
                "keeps that until it loses power.",
            .parameters = {{.name = "FILE",
                            .help = "An Xbox 360 system update's .zip, a Kinect SDK's .msi or .exe, an image "
                                    "under any name, or CEMD echo calibration data",
                            .completion = Completion::File},
                           {.name = "--as",
                            .help = "What to install FILE as. By default its content decides",
                            .value = "KIND",
                            .choices = "xbox uac cemd"},
                           {.name = "--state",
                            .help = "The daemon's folder of state",
                            .value = "DIR",
                            .defaultText = "/var/lib/plugbridge",
                            .completion = Completion::File}},
            .examples = {{"plugbridge firmware install audios.bin", "Turn on the microphones (as root)"}},
            .run = runFirmwareInstall};
}

} // namespace pb::cli
