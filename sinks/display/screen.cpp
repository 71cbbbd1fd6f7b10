#include "sinks/display/screen.hpp"

namespace pb {

void Screen::setMode(const DisplayMode& mode) {
    const MutexLock pictureLock{pictureMutex_};
    const MutexLock lock{stateMutex_};
    if (buffer_.canvas().bounds() != mode.bounds()) {
        buffer_ = CanvasBuffer{mode.width(), mode.height()};
        drawn_ = false;
        // The driver may miss a size that came and went, so the blackness is damage.
        damage_ = Damage{mode.bounds()};
        damaged_.notify_all();
    }
    mode_ = mode;
    announce();
}

void Screen::setPower(bool on) {
    const MutexLock lock{stateMutex_};
    on_ = on;
    announce();
}

void Screen::addDamage(const Damage& painted) {
    if (painted.empty())
        return;
    drawn_ = true;
    if (std::exchange(unread_, true))
        ++mergedFrames_;
    for (const Rect& rect : painted.rects())
        damage_.add(rect.within(buffer_.canvas().bounds()));
    damaged_.notify_all();
}

void Screen::setCursor(const CursorImage* image) {
    const MutexLock lock{stateMutex_};
    cursor_.visible = image != nullptr;
    if (image != nullptr && *image != cursorImage_) {
        cursorImage_ = *image;
        ++cursor_.imageNumber;
    }
    announce();
}

void Screen::moveCursor(CursorPosition position) {
    const MutexLock lock{stateMutex_};
    cursor_.position = position;
    announce();
}

void Screen::setProblem(const std::string& problem) {
    const MutexLock lock{stateMutex_};
    if (std::exchange(problem_, problem) != problem)
        announce();
}

void Screen::clear() {
    const MutexLock pictureLock{pictureMutex_};
    const MutexLock lock{stateMutex_};
    buffer_ = {};
    damage_ = {};
    drawn_ = false;
    problem_.clear();
    mode_.reset();
    on_ = false;
    cursor_.visible = false;
    announce();
}

void Screen::announce() {
    if (!std::exchange(announced_, true))
        changed_();
}

std::optional<DisplayMode> Screen::mode() const {
    const MutexLock lock{stateMutex_};
    return on_ ? mode_ : std::nullopt;
}

bool Screen::hasHadMode() const {
    const MutexLock lock{stateMutex_};
    return mode_.has_value();
}

std::string Screen::problem() const {
    const MutexLock lock{stateMutex_};
    return problem_;
}

Screen::Cursor Screen::cursor() {
    const MutexLock lock{stateMutex_};
    announced_ = false;
    return cursor_;
}

CursorImage Screen::cursorImage() const {
    const MutexLock lock{stateMutex_};
    return cursorImage_;
}

bool Screen::awaitDamage(const Rect& bounds, const std::stop_token& stop, TimePoint deadline) {
    MutexLock lock{pictureMutex_};
    return damaged_.wait_until(lock, stop, deadline, [&]() PB_REQUIRES(pictureMutex_) {
        return !damage_.empty() && buffer_.canvas().bounds() == bounds;
    });
}

uint64_t Screen::takeMergedFrames() {
    const MutexLock lock{pictureMutex_};
    return std::exchange(mergedFrames_, 0);
}

} // namespace pb
