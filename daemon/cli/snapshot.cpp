#include "daemon/cli/snapshot.hpp"

#include "base/files.hpp"
#include "base/png.hpp"
#include "base/text.hpp"
#include "daemon/bus/bus_contract.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/cli/stream_name.hpp"
#include "daemon/cli/text/json_output.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <array>

namespace pb::cli {
namespace {

ByteVector takePng(DaemonClient& daemon, const SnapshotOrder& order) {
    const Image picture = daemon.snapshot(order.device, order.stream, order.skip);
    return encodePng(picture.format, picture.data);
}

/// The first is for a file without an extension.
constexpr std::array kFormats{
    SnapshotFormat{".png", takePng},
    SnapshotFormat{".ply", takePly},
};

SnapshotFormat formatOf(const Path& file) {
    const std::string extension = lowerCase(file.extension().string());
    Words known;
    for (const SnapshotFormat& format : kFormats) {
        if (extension.empty() || extension == format.extension)
            return format;
        known.emplace_back(format.extension);
    }
    throw UsageError{fmt::format("cannot write a {} file", extension),
                     "end its name in " + alternatives(known)};
}

std::string firstVideoStream(const nlohmann::json& device) {
    for (const nlohmann::json& stream : device.at("streams")) {
        if (stream.at("type") == "video")
            return stream.at("name").get<std::string>();
    }
    throw Error{plainText(device.at("name")) + " has no video stream", "see `plugbridge status`"};
}

/// Measurements fill so little of 16 bits that a viewer shows them black.
void pointToViewableStream(const nlohmann::json& device, const std::string& stream) {
    const std::string view = stream + "-view";
    const nlohmann::json& streams = device.at("streams");
    const auto isTheView = [&](const nlohmann::json& each) { return each.at("name") == view; };
    if (std::any_of(streams.begin(), streams.end(), isTheView))
        fmt::print(stderr,
                   "The picture holds 16-bit measurements, which look black. To see them, take {}-{}.\n",
                   plainText(device.at("name")), view);
}

SnapshotOrder readOrder(const Arguments& arguments) {
    const StreamName name = readStreamName(arguments);
    return {.device = name.device,
            .stream = name.stream,
            .skip = static_cast<unsigned>(arguments.integer("--skip", 0, kMostSkippedFrames))};
}

int runSnapshot(const Arguments& arguments) {
    const std::string file = arguments.text("FILE");
    const SnapshotFormat format = formatOf(file);
    if (isStandardOutput(file) && (arguments.has("--json") || ::isatty(STDOUT_FILENO) != 0))
        throw UsageError{"a picture needs standard output to itself",
                         "name a file, or use a pipe without --json"};
    SnapshotOrder order = readOrder(arguments);

    DaemonClient daemon{arguments};
    const bool streamWasNamed = !order.stream.empty();
    if (!streamWasNamed)
        order.stream = firstVideoStream(daemon.device(order.device));
    const ByteVector content = format.take(daemon, order);

    replaceFile(file, content);
    if (arguments.has("--json"))
        printJson({{"device", order.device}, {"stream", order.stream}, {"file", file}});
    else if (!streamWasNamed && format.take == takePng)
        pointToViewableStream(daemon.device(order.device), order.stream);
    return kExitSuccess;
}

} // namespace

Command snapshotCommand() {
    return {
        .name = "snapshot",
        .summary = "Save one picture or point cloud",
        .description = "Colour becomes an RGB PNG, and depth a 16-bit grey PNG with its values unchanged. It "
                       "works while another program reads the node, and without v4l2loopback.\n"
                       "A .ply file is a point cloud in metres, coloured by the stream that is named or else "
                       "by the device's main picture.\n"
                       "Needs root or the video group.",
        .parameters = {deviceOrNodeParameter(),
                       {.name = "FILE",
                        .help = "A .png or .ply file, or - for standard output",
                        .completion = Completion::File},
                       {.name = "--stream",
                        .help = "A stream from `plugbridge list` (default: the first)",
                        .value = "NAME",
                        .completion = Completion::Stream},
                       {.name = "--skip",
                        .help = "Frames to let pass while the exposure settles",
                        .value = "COUNT",
                        .defaultText = "10"},
                       jsonFlag()},
        .examples = {{"plugbridge snapshot kinect0 room.png", "Save a colour picture."},
                     {"plugbridge snapshot kinect0-depth depth.png", "Save depth in millimetres."},
                     {"plugbridge snapshot kinect0 room.ply", "Save a coloured point cloud."}},
        .run = runSnapshot,
    };
}

} // namespace pb::cli
