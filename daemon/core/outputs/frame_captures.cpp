#include "daemon/core/outputs/frame_captures.hpp"

namespace pb {
namespace {

/// Long enough for a reader that was in the way to be seen leaving.
constexpr auto kPausedCaptureTimeout = 3s;

} // namespace

void FrameCaptures::add(unsigned skip, Duration timeout, Captured captured, Choose choose) {
    MutexLock lock{mutex_};
    Capture& capture = captures_.emplace_back();
    capture.skip = skip;
    capture.captured = std::move(captured);
    capture.choose = std::move(choose);
    capture.deadline = loop_.after(timeout, [this, &capture] { finish(&capture); });
    capture.pausedDeadline = loop_.after(kPausedCaptureTimeout, [this, &capture] {
        if (stream_.isPaused())
            finish(&capture);
    });
    lock.unlock();
    stream_.waitingChanged();
}

bool FrameCaptures::waiting() const {
    const MutexLock lock{mutex_};
    return !captures_.empty();
}

void FrameCaptures::offer(const ImageFormat& image, Bytes frame, TimePoint captured) {
    const MutexLock lock{mutex_};
    for (Capture& capture : captures_) {
        if (capture.skip > 0) {
            --capture.skip;
        } else if (!capture.picture) {
            Image picture{image, {frame.begin(), frame.end()}};
            if (capture.choose && !capture.choose(picture, captured))
                continue;
            capture.picture = std::move(picture);
            tasks_.post([this] { finish(nullptr); });
        }
    }
}

void FrameCaptures::finish(const Capture* expired) {
    std::list<Capture> finished;
    MutexLock lock{mutex_};
    for (auto next = captures_.begin(); next != captures_.end();) {
        const auto capture = next++;
        if (capture->picture || &*capture == expired)
            finished.splice(finished.end(), captures_, capture);
    }
    lock.unlock();

    const std::string failure = stream_.whyNoPicture();
    stream_.waitingChanged();
    for (const Capture& capture : finished) {
        if (capture.picture)
            capture.captured("", *capture.picture);
        else
            capture.captured(failure, {});
    }
}

} // namespace pb
