#include "daemon/cli/snapshot.hpp"
#include "daemon/core/calibration_report.hpp"
#include "decoders/image/point_cloud.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

View viewOf(const Image& image, const StreamCalibration& stream) {
    if (image.format.width != stream.intrinsics.width || image.format.height != stream.intrinsics.height)
        throw Error{fmt::format("the size of {} changed meanwhile", stream.name), "try again"};
    return {image, stream.intrinsics, stream.positionMm};
}

} // namespace

ByteVector takePly(DaemonClient& daemon, const SnapshotOrder& order) {
    const CalibrationReport report = readCalibrationReport(
        daemon.request(order.device, std::string{kCalibrationRequest}, nlohmann::json::object()));
    const StreamCalibration& depth = report.stream(kDepthStreamName);
    const StreamCalibration& texture =
        report.stream(order.stream == depth.name ? report.texture : order.stream);
    if (depth.values != PixelMeaning::Z && depth.values != PixelMeaning::Range)
        throw Error{"raw depth values make no point cloud",
                    fmt::format("set depth to millimetres; see `plugbridge get {}`", order.device)};

    const auto [distances, colours] = daemon.snapshotPair(order.device, depth.name, texture.name, order.skip);

    const auto measure =
        depth.values == PixelMeaning::Range ? DepthMeasure::AlongRay : DepthMeasure::AlongAxis;
    return encodePly(makePointCloud(viewOf(distances, depth), measure, viewOf(colours, texture)));
}

} // namespace pb::cli
