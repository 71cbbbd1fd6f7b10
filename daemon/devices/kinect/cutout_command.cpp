#include "daemon/cli/client.hpp"
#include "daemon/devices/kinect/commands.hpp"
#include "daemon/devices/kinect/cutout_layers.hpp"
#include "daemon/devices/kinect/cutout_settings.hpp"
#include "decoders/image/picture_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

using kinect::CutoutLayer;

constexpr size_t kLargestPictureFile = size_t{64} << 20;

/// Light pixels become 255 and dark ones 0.
ByteVector maskOf(Bytes yuyv) {
    constexpr uint8_t kMidGrey = 126;
    ByteVector mask(yuyv.size() / 2);
    for (size_t pixel = 0; pixel < mask.size(); ++pixel)
        mask[pixel] = yuyv[2 * pixel] >= kMidGrey ? UINT8_MAX : 0;
    return mask;
}

/// The file is read here, so the daemon needs no access to it and parses none of it.
int setCutoutLayer(const CutoutLayer& layer, const Arguments& arguments) {
    const bool removing = arguments.has("--remove");
    if (removing == arguments.has("FILE"))
        throw UsageError{removing ? "--remove takes no FILE" : "FILE is missing", "give FILE or --remove"};
    const bool isPicture = layer.name == kinect::kCutoutPicture.name;
    ByteVector data;
    if (!removing) {
        const std::string file = arguments.text("FILE");
        data = decodePictureToFill(readFile(file, kLargestPictureFile), file, Cutout::kFormat);
        if (!isPicture)
            data = maskOf(data);
    }

    const std::string device = arguments.text("DEVICE");
    DaemonClient daemon{arguments};
    if (daemon.device(device).at("kind") != "kinect")
        throw Error{device + " has no cutout", "name a Kinect from `plugbridge list`"};
    daemon.request(device, std::string{layer.request}, {{"data", nlohmann::json::binary(std::move(data))}});
    if (removing) {
        fmt::print("Removed the {} of {}-cutout\n", layer.name, device);
        return kExitSuccess;
    }
    std::map<std::string, std::string> settings{{std::string{kinect::kCutout.key}, "true"}};
    if (isPicture)
        settings.emplace(kinect::kCutoutBackground.key, "picture");
    daemon.set(device, settings, true);
    fmt::print("{}-cutout is on, and uses this {} from now on\n", device, layer.name);
    return kExitSuccess;
}

Command layerCommand(const CutoutLayer& layer, Command command) {
    command.name = layer.name;
    command.parameters = {
        deviceParameter(),
        {.name = "FILE", .help = "A PNG or JPEG picture", .optional = true, .completion = Completion::File},
        {.name = "--remove", .help = fmt::format("Forget the stored {}", layer.name)}};
    command.run = [&layer](const Arguments& arguments) { return setCutoutLayer(layer, arguments); };
    return command;
}

} // namespace

Command cutoutCommand() {
    return {
        .name = "cutout",
        .summary = "Give a Kinect's cutout camera a background or a mask",
        .description =
            "The cutout camera keeps what is near and replaces the rest. Each of these commands stores "
            "a copy of its picture, scaled and cropped to fill 640x480, and saves cutout = true.",
        .subcommands = {
            layerCommand(kinect::kCutoutPicture,
                         {.summary = "Put a picture behind what is near",
                          .description = "It also saves cutout-background = picture.",
                          .examples = {{"plugbridge cutout picture kinect0 beach.jpg", "Sit on a beach"}}}),
            layerCommand(kinect::kCutoutMask,
                         {.summary = "Always keep a part of the view",
                          .description =
                              "What is white in the mask is kept at any distance, and what is black or "
                              "transparent goes by its depth. Paint it over a snapshot of the color stream.",
                          .examples = {{"plugbridge cutout mask kinect0 microphone.png",
                                        "Keep a shiny microphone that gives no depth"}}}),
        }};
}

} // namespace pb::cli
