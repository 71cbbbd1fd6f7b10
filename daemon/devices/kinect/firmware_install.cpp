#include "base/files.hpp"
#include "base/text.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "decoders/kinect/audio_firmware.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

namespace pb::cli {
namespace {

/// Both firmwares have the same header, so only the user or the file's name can tell them apart.
std::string_view installedName(const Arguments& arguments) {
    const std::string hint = arguments.has("--as")
                                 ? arguments.text("--as")
                                 : lowerCase(Path{arguments.text("FILE")}.filename().string());
    if (hint.find("cemd") != std::string::npos)
        return kinect::kCemdFile;
    return hint.find("uac") != std::string::npos ? kinect::kUacFirmwareFile : kinect::kXboxFirmwareFile;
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
    const ByteVector file = readFile(source, kinect::kLargestFirmware);
    const std::string_view name = installedName(arguments);
    std::string what = "echo calibration";
    if (name == kinect::kCemdFile)
        kinect::checkCemd(file, source);
    else
        what = "audio firmware " + kinect::parseFirmware(file, source).version;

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
                            .help = "audios.bin, UACFirmware, or CEMD echo calibration data",
                            .completion = Completion::File},
                           {.name = "--as",
                            .help = "What FILE is. By default uac or cemd if its name says so, or else xbox",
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
