#include "sim/cubeeye/cubeeye.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sim/cubeeye/camera.hpp"

#include <fmt/format.h>

#include <charconv>

namespace pb::sim {
namespace {

constexpr unsigned kFarthestWallMm = 7000;
constexpr unsigned kMostNoiseMm = 500;

unsigned millimetresOption(const OptionValues& options, const std::string& name, unsigned most) {
    const std::string_view text = options.at(name);
    unsigned value = 0;
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc{} || stop != text.end() || value > most)
        throw Error{fmt::format("--{} cannot be '{}'", name, printable(text)),
                    fmt::format("give whole millimetres from 0 to {}", most)};
    return value;
}

CubeEyeOptions cubeEyeOptions(const OptionValues& options) {
    CubeEyeOptions camera;
    if (options.contains("wall"))
        camera.view.wallMm = millimetresOption(options, "wall", kFarthestWallMm);
    if (options.contains("noise"))
        camera.view.noiseMm = millimetresOption(options, "noise", kMostNoiseMm);
    if (options.contains("bad-checksum"))
        camera.lensPage = CubeEyeLensPage::BadChecksum;
    camera.refusesVersion = options.contains("no-version");
    if (options.contains("serial"))
        camera.serial = options.at("serial");
    if (camera.serial.empty() || camera.serial.size() > CubeEyeFirmware::kSerialLength)
        throw Error{fmt::format("'{}' cannot be a CubeEye's serial number", printable(camera.serial)),
                    fmt::format("give 1 to {} characters", CubeEyeFirmware::kSerialLength)};
    return camera;
}

struct CubeEye final : Product {
    std::unique_ptr<Plug> plug;
};

} // namespace

std::unique_ptr<Product> plugCubeEye(Host& host, const OptionValues& options,
                                     const std::shared_ptr<Journal>& journal) {
    const auto camera = std::make_shared<CubeEyeCamera>(cubeEyeOptions(options), journal);
    if (options.contains("damaged-frames")) {
        using enum CubeEyeFrame;
        camera->sendFrames({Whole, Short, Empty, Zeros, OtherDimensions});
    }
    auto product = std::make_unique<CubeEye>();
    product->plug = host.plugUsb(camera, "");
    return product;
}

} // namespace pb::sim
