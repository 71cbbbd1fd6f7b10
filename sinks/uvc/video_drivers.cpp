#include "sinks/uvc/video_drivers.hpp"

namespace pb {

std::unique_ptr<VideoSink> VideoDrivers::open(const VideoNode& node, VideoSink::Events events) {
    if (node.driver == VideoDriver::Loopback)
        return loopback_.open(node, std::move(events));
    if (node.driver == VideoDriver::Uvc || UvcSinks::isKept(node.name))
        return uvc_.open(node, std::move(events));
    try {
        return loopback_.open(node, events);
    } catch (const NoLoopbackNode& error) {
        return fallBack(node, std::move(events), error.what());
    }
}

/// If that fails too, the user has two ways out, and hears of both.
std::unique_ptr<VideoSink> VideoDrivers::fallBack(const VideoNode& node, VideoSink::Events events,
                                                  const std::string& reason) {
    const auto both = [reason](const std::string& second) {
        return reason + " (and for uvc: " + second + ")";
    };
    events.failed = [both, failed = events.failed](const std::string& second) { failed(both(second)); };
    try {
        return uvc_.open(node, std::move(events));
    } catch (const Error& error) {
        throw Error{both(error.what())};
    }
}

} // namespace pb
