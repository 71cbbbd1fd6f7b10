// Measures the daemon while it streams colour and depth from a number of Kinects: processor time, memory, and
// the time from a frame's last packet to the end of its write. Then the same transfers run with no driver
// behind them, which is the least that any driver needs.

#include "base/files.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "tests/bench/daemon_on_bus.hpp"
#include "tests/bench/laps.hpp"

#include <malloc.h>

namespace pb::bench {
namespace {

using kinect::StreamKind;

constexpr auto kWarmUp = 3s;
constexpr auto kWindow = 20s;

struct Latencies {
    Laps fromTransfer;
    Laps fromWire;

    void add(const KinectBus::FrameEnd& end) {
        const TimePoint now = Clock::now();
        fromTransfer.add(now - end.handedOver.load());
        fromWire.add(now - end.onTheWire.load());
    }
};

double residentMegabytes() {
    const std::string pages = readAttribute("/proc/self/statm");
    return std::stod(pages.substr(pages.find(' '))) * static_cast<double>(::sysconf(_SC_PAGESIZE)) / 1e6;
}

class Measurement {
public:
    explicit Measurement(size_t kinects) : kinects_{kinects}, bus_{kinects} {}

    void ofTheDaemon() {
        const double memoryBefore = residentMegabytes();
        const DaemonOnBus daemon{bus_, kinects_, [this](size_t camera, StreamKind kind, Bytes /*frame*/) {
                                     latencies_.add(bus_.frameEnd(camera, kind));
                                 }};
        watch("plugbridge", memoryBefore);
    }

    void ofBareTransfers() {
        ::malloc_trim(0);
        const double memoryBefore = residentMegabytes();
        std::deque<std::unique_ptr<UsbLink>> links;
        std::deque<UsbStream> streams;
        for (size_t camera = 0; camera < kinects_; ++camera) {
            UsbLink& link = *links.emplace_back(bus_.openUsb(bus_.part(camera)));
            for (const StreamKind kind : {StreamKind::Video, StreamKind::Depth}) {
                const auto noteFrame = [this, &end = bus_.frameEnd(camera, kind),
                                        seen = TimePoint{}](MutableBytes) mutable {
                    const TimePoint newest = end.handedOver;
                    if (std::exchange(seen, newest) != newest)
                        latencies_.add(end);
                };
                streams.emplace_back(link, shapeOf(kind), noteFrame, [](UsbStatus) {});
            }
        }
        watch("bare transfers", memoryBefore);
    }

private:
    UsbStream::Shape shapeOf(StreamKind kind) const {
        constexpr size_t kPacketsQueued = 384;
        return {.endpoint = kinect::endpointOf(kind),
                .packetSize = KinectPackets::kStride,
                .packetsPerTransfer = bus_.packetsPerTransfer(),
                .transfers = kPacketsQueued / bus_.packetsPerTransfer()};
    }

    void watch(std::string_view name, double memoryBefore) {
        using Seconds = std::chrono::duration<double>;
        std::this_thread::sleep_for(kWarmUp);
        latencies_.fromTransfer.clear();
        latencies_.fromWire.clear();
        const Duration busyBefore = processorTime(CLOCK_PROCESS_CPUTIME_ID);
        std::this_thread::sleep_for(kWindow);
        const double share = Seconds{processorTime(CLOCK_PROCESS_CPUTIME_ID) - busyBefore} / kWindow;

        const auto kinects = static_cast<double>(kinects_);
        const double rate = static_cast<double>(latencies_.fromWire.count()) / Seconds{kWindow}.count();
        fmt::print("{:<15} {:>7} {:>9.1f} {:>10.2f} {:>8.1f} {:>9.0f} {:>6.0f} {:>9.0f} {:>6.0f}\n", name,
                   kinects_, rate / kinects / 2, 100 * share / kinects,
                   (residentMegabytes() - memoryBefore) / kinects, latencies_.fromTransfer.percentile(50),
                   latencies_.fromTransfer.percentile(99), latencies_.fromWire.percentile(50),
                   latencies_.fromWire.percentile(99));
    }

    size_t kinects_;
    Latencies latencies_;
    KinectBus bus_;
};

void measureDaemon(size_t kinects) {
    setLogLevel(LogLevel::Warning);
    fmt::print("{:<33} {:>19} {:>16} {:>16}\n", "", "for each Kinect", "µs from transfer", "µs from wire");
    fmt::print("{:<15} {:>7} {:>9} {:>10} {:>8} {:>9} {:>6} {:>9} {:>6}\n", "path", "kinects", "frames/s",
               "% of core", "MB", "median", "99%", "median", "99%");
    Measurement measurement{kinects};
    measurement.ofTheDaemon();
    measurement.ofBareTransfers();
}

} // namespace
} // namespace pb::bench

int main(int argc, char** argv) try {
    if (argc != 2)
        throw pb::Error{"no number of Kinects was given", "run tools/bench --daemon"};
    pb::bench::measureDaemon(std::stoul(argv[1]));
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "whole-daemon: {}\n", error.what());
    return 1;
}
