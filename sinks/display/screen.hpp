#pragma once

#include "base/clock.hpp"
#include "base/display.hpp"
#include "base/event_loop.hpp"
#include "base/mutex.hpp"

#include <atomic>
#include <condition_variable>
#include <optional>
#include <stop_token>

namespace pb {

/// What the desktop wants on one monitor. A sink writes it and a driver reads it, each at its own pace:
/// damage adds up until it is read, so neither waits for the other's device. Any thread.
class Screen : Pinned {
public:
    struct Cursor {
        bool visible = false;
        CursorPosition position;
        unsigned imageNumber = 0; ///< Changes with the image.
    };

    /// `changed` says that mode(), problem() or cursor() has news, once until cursor() is next called. It
    /// must not block.
    explicit Screen(Task changed) : changed_{std::move(changed)} {}

    // For the sink.

    /// A new size starts out black.
    void setMode(const DisplayMode& mode);
    void setPower(bool on);
    /// `painter` gets the canvas and returns the Damage that it did.
    template <typename Painter>
    void paint(Painter painter) {
        const MutexLock lock{pictureMutex_};
        const Canvas canvas = buffer_.canvas();
        const Damage painted = painter(canvas);
        addDamage(painted);
    }
    /// Null hides the cursor.
    void setCursor(const CursorImage* image);
    void moveCursor(CursorPosition position);
    /// Why the desktop's pixels cannot be had, as "cause; cure". Empty once they can.
    void setProblem(const std::string& problem);
    /// Back to no mode, no pixels and no cursor.
    void clear();

    // For the driver.

    /// Empty while the monitor is off.
    std::optional<DisplayMode> mode() const;
    /// Whether the desktop has chosen a mode, though it may have switched the monitor off since.
    bool hasHadMode() const;
    /// Whether anything has been painted at this size.
    bool drawn() const { return drawn_; }
    std::string problem() const;
    Cursor cursor();
    CursorImage cursorImage() const;

    /// Returns when a picture within `bounds` has damage, at the deadline, or on a stop. True for damage.
    bool awaitDamage(const Rect& bounds, const std::stop_token& stop, TimePoint deadline);
    /// `reader` gets the canvas and the damage since the last call, unless the size is no longer `bounds`.
    template <typename Reader>
    void read(const Rect& bounds, Reader reader) {
        const MutexLock lock{pictureMutex_};
        if (const Canvas canvas = buffer_.canvas(); canvas.bounds() == bounds) {
            unread_ = false;
            reader(canvas, std::exchange(damage_, {}));
        }
    }
    /// Frames that were painted over before they were read, since the last call.
    uint64_t takeMergedFrames();

private:
    void addDamage(const Damage& painted) PB_REQUIRES(pictureMutex_);
    void announce() PB_REQUIRES(stateMutex_);

    const Task changed_;
    std::atomic<bool> drawn_ = false;

    Mutex pictureMutex_;
    std::condition_variable_any damaged_;
    CanvasBuffer buffer_ PB_GUARDED_BY(pictureMutex_);
    Damage damage_ PB_GUARDED_BY(pictureMutex_);
    bool unread_ PB_GUARDED_BY(pictureMutex_) = false;
    uint64_t mergedFrames_ PB_GUARDED_BY(pictureMutex_) = 0;

    // Apart from the picture, so that the cursor moves while a frame is being encoded.
    mutable Mutex stateMutex_;
    std::optional<DisplayMode> mode_ PB_GUARDED_BY(stateMutex_);
    bool on_ PB_GUARDED_BY(stateMutex_) = false;
    Cursor cursor_ PB_GUARDED_BY(stateMutex_);
    CursorImage cursorImage_ PB_GUARDED_BY(stateMutex_){};
    std::string problem_ PB_GUARDED_BY(stateMutex_);
    bool announced_ PB_GUARDED_BY(stateMutex_) = false;
};

} // namespace pb
