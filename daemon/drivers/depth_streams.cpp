#include "daemon/drivers/depth_streams.hpp"

#include "base/error.hpp"
#include "daemon/unit.hpp"

namespace pb {
namespace {

VideoFormat viewOf(VideoFormat format) {
    format.image.pixels = PixelFormat::Yuyv;
    return format;
}

DepthColourMap coloursFor(const Settings& settings) {
    const int near = settings.integer(kViewNear);
    const int far = settings.integer(kViewFar);
    if (near >= far)
        throw Error{fmt::format("view-near ({} mm) is not nearer than view-far ({} mm)", near, far),
                    "lower view-near or raise view-far"};
    return {static_cast<uint16_t>(near), static_cast<uint16_t>(far)};
}

} // namespace

DepthStreams::DepthStreams(DriverContext& context, Unit& unit, const VideoFormat& format,
                           const Task& demandChanged)
    : depth_{context, unit, "depth", format, demandChanged},
      view_{context, unit, "depth-view", viewOf(format), demandChanged},
      colours_{coloursFor(Settings{unit.kind().settings})} {
    try {
        configure(unit.settings());
    } catch (const Error& error) {
        unit.reportError(error.what()); // The default range serves meanwhile.
    }
}

void DepthStreams::configure(const Settings& settings) {
    DepthColourMap colours = coloursFor(settings);
    const std::scoped_lock lock{mutex_};
    colours_ = std::move(colours);
}

void DepthStreams::countDropped(uint64_t frames) {
    for (VideoStream* stream : {&depth_, &view_}) {
        if (stream->wanted())
            stream->countDropped(frames);
    }
}

void DepthStreams::pause(const std::string& notice) {
    depth_.pause(notice);
    view_.pause(notice);
}

void DepthStreams::write(std::span<const uint16_t> millimetres) {
    if (depth_.wanted())
        depth_.write(asBytes(millimetres));
    if (view_.wanted()) {
        painted_.resize(millimetres.size_bytes());
        const std::scoped_lock lock{mutex_};
        colours_.paint(millimetres, painted_);
        view_.write(painted_);
    }
}

} // namespace pb
