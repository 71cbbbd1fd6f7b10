// The whole job in real time: a Kinect's transfers in, and colour and millimetres in their sinks.

#include "tests/bench/freenect_bridge.hpp"
#include "tests/bench/kinect_agreement.hpp"
#include "tests/bench/laps.hpp"
#include "tests/bench/row.hpp"

namespace pb::bench {
namespace {

/// Runs one side at a time on a bus of its own.
class WholeJob {
public:
    /// Returns a colour frame followed by a depth frame.
    template <typename Side, typename... Arguments>
    Bytes run(Arguments... arguments) {
        constexpr auto kWarmUp = 2s;
        constexpr auto kWindow = 4s;
        constexpr unsigned kLeastPairs = 118; // Of the window's 120.
        pictures_.assign(2 * kPictureBytes, 0);
        frames_[0] = frames_[1] = 0;
        {
            KinectBus bus{1};
            const Side side{bus, arguments..., std::bind_front(&WholeJob::written, this)};
            std::this_thread::sleep_for(kWarmUp);
            const std::array<unsigned, 2> before{frames_[0], frames_[1]};
            const Duration busyBefore = processorTime(CLOCK_PROCESS_CPUTIME_ID);
            std::this_thread::sleep_for(kWindow);
            const Duration busy = processorTime(CLOCK_PROCESS_CPUTIME_ID) - busyBefore;
            const unsigned pairs = std::min(frames_[0] - before[0], frames_[1] - before[1]);
            if (pairs < kLeastPairs)
                throw Error{fmt::format("kinect-whole got {} of 120 frames", pairs), "close other programs"};
            cost_ = busy / pairs;
        }
        return pictures_;
    }

    Duration cost() const { return cost_; }

    static bool agree(Bytes ours, Bytes peers) {
        return sameColours(ours.first(kPictureBytes), peers.first(kPictureBytes)) &&
               sameDistances(ours.last(kPictureBytes), peers.last(kPictureBytes));
    }

private:
    static constexpr size_t kPictureBytes = 2 * kinect::kDepthPixels;

    void written(size_t /*camera*/, kinect::StreamKind kind, Bytes frame) {
        constexpr unsigned kKeptFrame = 3; // While it warms up.
        const size_t index = kind == kinect::StreamKind::Depth ? 1 : 0;
        if (++frames_[index] == kKeptFrame)
            copyWhatFits(frame, MutableBytes{pictures_}.subspan(index * kPictureBytes, kPictureBytes));
    }

    ByteVector pictures_;
    std::array<std::atomic<unsigned>, 2> frames_{};
    Duration cost_{};
};

} // namespace

Row kinectWholeRow() {
    const auto ours = std::make_shared<WholeJob>();
    const auto peers = std::make_shared<WholeJob>();
    return {.name = "kinect-whole",
            .peer = "libfreenect",
            .runOurs = [ours] { return ours->run<DaemonOnBus>(size_t{1}); },
            .runPeer = [peers] { return peers->run<FreenectBridge>(); },
            .agree = WholeJob::agree,
            .lastCosts = [ours, peers] { return std::pair{ours->cost(), peers->cost()}; }};
}

} // namespace pb::bench
