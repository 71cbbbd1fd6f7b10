#include "daemon/core/outputs/paired_capture.hpp"

#include <array>
#include <deque>

namespace pb {
namespace {

/// A little over half a frame at 30 frames/s, so that one of those is always near enough.
constexpr Duration kSameMoment = 18ms;
/// A large frame arrives several small ones after its time.
constexpr size_t kFramesKeptForPairing = 8;

class Pairing {
public:
    /// Returns whether the search is over. Any thread.
    bool offer(size_t side, const Image& picture, TimePoint captured) {
        const MutexLock lock{mutex_};
        if (over_)
            return true;
        for (Timed& other : recent_[1 - side]) {
            if (std::chrono::abs(other.captured - captured) <= kSameMoment) {
                pair_[side] = picture;
                pair_[1 - side] = std::move(other.picture);
                return over_ = true;
            }
        }
        recent_[side].push_back({picture, captured});
        if (recent_[side].size() > kFramesKeptForPairing)
            recent_[side].pop_front();
        return false;
    }

    /// Ends the search. Empty the second time.
    std::optional<std::array<Image, 2>> finish() {
        const MutexLock lock{mutex_};
        over_ = true;
        return std::exchange(finished_, true) ? std::nullopt : std::optional{std::move(pair_)};
    }

private:
    struct Timed {
        Image picture;
        TimePoint captured;
    };

    Mutex mutex_;
    std::array<std::deque<Timed>, 2> recent_ PB_GUARDED_BY(mutex_);
    std::array<Image, 2> pair_ PB_GUARDED_BY(mutex_);
    bool over_ PB_GUARDED_BY(mutex_) = false;
    bool finished_ PB_GUARDED_BY(mutex_) = false;
};

} // namespace

void capturePair(VideoOutput& first, VideoOutput& second, unsigned skip, Duration timeout,
                 PairCaptured captured) {
    const auto pairing = std::make_shared<Pairing>();
    const auto finish = [pairing, report = std::move(captured)](const std::string& error, const Image&) {
        if (const auto pair = pairing->finish())
            report(error, pair->front(), pair->back());
    };
    first.capture(skip, timeout, finish, std::bind_front(&Pairing::offer, pairing, 0));
    second.capture(skip, timeout, finish, std::bind_front(&Pairing::offer, pairing, 1));
}

} // namespace pb
