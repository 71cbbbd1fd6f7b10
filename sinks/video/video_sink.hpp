#pragma once

#include "base/event_loop.hpp"
#include "base/image.hpp"
#include "sinks/video/camera_control.hpp"

#include <optional>
#include <string>

namespace pb {

struct VideoFormat {
    ImageFormat image;
    unsigned frameRate = 30; ///< Nominal, per second.

    bool operator==(const VideoFormat&) const = default;
};

/// The kernel driver that makes a stream a camera.
enum class VideoDriver { Auto, Loopback, Uvc };

/// What a sink is to publish. Only uvcvideo can offer modes and controls.
struct VideoNode {
    std::string name; ///< Like "kinect0-depth".
    VideoFormat format;
    VideoDriver driver = VideoDriver::Auto;
    std::vector<VideoFormat> modes; ///< What a reader may choose instead of `format`.
    std::vector<CameraControl> controls;
};

struct FrameStamp {
    TimePoint captured;
    uint32_t lostBefore = 0; ///< Frames since the last one that was written.
};

/// How many programs read a sink. Empty if that cannot be known, and then the stream runs.
using ReaderCount = std::optional<unsigned>;

/// One place where frames go. It is made and destroyed on the loop that its factory was given.
/// Calls come one at a time and never wait for a reader. Pictures come from any thread while it has readers,
/// and all else from its loop.
class VideoSink : Pinned {
public:
    /// Called on the sink's loop, never from its constructor. Until the first call there are no readers.
    struct Events {
        std::function<void(ReaderCount)> readersChanged;
        /// A program opened the sink and may be about to read it.
        Task opened;
        /// The sink is of no more use, for this reason. It is destroyed later, not from within this call.
        std::function<void(const std::string&)> failed;
        /// The sink works, but worse than it should, for this reason.
        std::function<void(const std::string&)> degraded;
        /// A reader is about to start, and takes frames of this size only.
        std::function<void(const VideoFormat&)> formatChosen;
        /// A program sets a control, and waits for `done`.
        std::function<void(ControlKind, int32_t value, std::function<void(bool accepted)> done)> controlSet;
    };

    virtual ~VideoSink() = default;

    /// The path that readers open. Empty until it leads somewhere.
    virtual std::string location() const = 0;
    /// Empty if it is no camera.
    virtual std::optional<VideoDriver> driver() const { return std::nullopt; }

    /// Memory in which the next frame can be made, so that write() need not copy it. May be empty.
    virtual MutableBytes nextFrame() { return {}; }
    /// Exactly one frame's bytes. False if a frame was lost.
    virtual bool write(Bytes frame, const FrameStamp& stamp) = 0;
    /// A stand-in that keeps readers attached while there are no pictures. Recordings leave it out.
    virtual void writePlaceholder(Bytes frame) = 0;
    /// Nobody reads. The next reader is to wait for a new frame, or failing that get `placeholder`, but never
    /// an old picture. Called again every few seconds.
    virtual void idle(Bytes /*placeholder*/) {}

    /// Goes on in `format`. False if that takes a new sink.
    virtual bool adopt(const VideoFormat& format) = 0;
    /// Whether desktops list it as a camera. They do at first.
    virtual void setListed(bool /*listed*/) {}
    /// The controls that it was opened with, in their present state.
    virtual void updateControls(const std::vector<CameraControl>& /*controls*/) {}
};

class VideoSinkFactory : Pinned {
public:
    virtual ~VideoSinkFactory() = default;

    /// Throws an Error with the cure, or returns null if the sink is on its way: ask again shortly.
    virtual std::unique_ptr<VideoSink> open(const VideoNode& node, VideoSink::Events events) = 0;
};

} // namespace pb
