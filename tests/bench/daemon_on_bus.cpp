#include "tests/bench/daemon_on_bus.hpp"

#include "base/thread.hpp"
#include "daemon/programs/device_table.hpp"
#include "tests/bench/ring_sink.hpp"

namespace pb::bench {
namespace {

unsigned numberInSerial(const DeviceKind& /*kind*/, const std::string& identity) {
    return static_cast<unsigned>(std::stoul(identity.substr(identity.find('K') + 1)));
}

Settings defaultsOf(const DeviceKind& kind, const std::string& /*unitName*/) {
    return Settings{kind.settings};
}

} // namespace

DaemonOnBus::DaemonOnBus(KinectBus& bus, size_t cameras, FrameWritten written)
    : written_{std::move(written)},
      units_{loop_, {.numberOf = numberInSerial, .settingsOf = defaultsOf}},
      supervisor_{loop_, units_, sinks_, deviceKinds()} {
    for (size_t camera = 0; camera < cameras; ++camera)
        supervisor_.partAdded(bus.part(camera));
    mainThread_ = startThread("main loop", [this](const std::stop_token& stop) {
        const std::stop_callback quit{stop, [this] { loop_.quit(); }};
        loop_.run();
    });
}

std::unique_ptr<VideoSink> DaemonOnBus::open(const VideoNode& node, VideoSink::Events events) {
    const bool depth = node.name.ends_with("-depth");
    if (depth || node.name.ends_with("-color"))
        loop_.post([events] { events.readersChanged(1); });
    const size_t camera = std::stoul(node.name.substr(std::string_view{"kinect"}.size()));
    const auto kind = depth ? kinect::StreamKind::Depth : kinect::StreamKind::Video;
    return std::make_unique<RingSink>(node.format.image.size(), std::bind_front(written_, camera, kind));
}

} // namespace pb::bench
