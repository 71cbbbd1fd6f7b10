#pragma once

#include "base/files.hpp"
#include "sinks/display/display_sink.hpp"

#include <atomic>

namespace pb {

/// An open evdi card, whose monitor is unplugged when this ends. This calls the module's
/// ioctls itself: they are stable, while libevdi's functions changed between releases.
class EvdiCard : Pinned {
public:
    /// What happened since the last readEvents(). Of each kind, only the latest counts.
    struct Events {
        struct ModeChange {
            int width = 0;
            int height = 0;
        };

        bool updateReady = false;
        std::optional<ModeChange> mode;
        std::optional<bool> power;
        std::optional<bool> cursorVisible; ///< See cursorImage().
        std::optional<CursorPosition> cursorPosition;
    };

    /// What the compositor has set up.
    struct Scanout {
        DisplayMode mode;
        int bufferWidth = 0;
        int bufferHeight = 0;
        int left = 0; ///< Where the picture starts in the buffer.
        int top = 0;
    };

    enum class Grab { Done, WrongSize, NoBuffer, Unreadable };

    explicit EvdiCard(const Path& node);
    ~EvdiCard();

    /// The kernel's console may draw at once and wait for a grab, so another thread has to be ready for that.
    void connect(const Monitor& monitor);
    void disconnect();

    int fd() const { return fd_.get(); }
    /// Whether a compositor held the card when it was opened.
    bool foundDesktop() const { return foundDesktop_; }

    Events readEvents();
    const CursorImage& cursorImage() const { return cursorImage_; }
    /// Whether the compositor's pixels start with red, as of the last mode change.
    bool redFirst() const { return redFirst_; }

    /// Empty if the output is off. This waits for the compositor, which may be waiting for a grab. Any
    /// thread.
    std::optional<Scanout> scanout() const;

    /// True if there is damage now. Otherwise an event will say when there is.
    bool requestUpdate();
    /// Copies what changed to a canvas of the buffer's size, and adds it to `damage`. Unless there is no
    /// buffer, this completes the compositor's page flip and forgets the damage, even if the size is wrong.
    Grab grab(const Canvas& canvas, Damage& damage);

private:
    struct CursorBuffer;

    void readEvent(uint32_t type, ByteReader in, Events& events, CursorBuffer& cursor);
    bool separateCursor(bool separate);
    void keepHandle(uint32_t handle);
    bool copyCursor(const CursorBuffer& buffer);

    UniqueFd fd_;
    bool foundDesktop_ = false;
    std::atomic<bool> separateCursor_ = false;
    std::vector<uint32_t> cursorHandles_; ///< The last used at the end.
    CursorImage cursorImage_{};
    bool redFirst_ = false;
};

} // namespace pb
