#pragma once

#include "base/event_loop.hpp"
#include "base/image.hpp"

#include <optional>
#include <string>

namespace pb {

struct VideoFormat {
    ImageFormat image;
    unsigned frameRate = 30; ///< Nominal, per second.

    bool operator==(const VideoFormat&) const = default;
};

/// How many programs read a sink. Empty if that cannot be known, and then the stream runs.
using ReaderCount = std::optional<unsigned>;

/// One place where frames go. It is made and destroyed on the loop that its factory was given.
/// Writes come from any thread, one at a time, and never wait for a reader.
class VideoSink : Pinned {
public:
    /// Called on the sink's loop, never from its constructor. Until the first call there are no readers.
    struct Events {
        std::function<void(ReaderCount)> readersChanged;
        /// A program opened the sink and is about to be handed its last frame.
        Task opened;
        /// The sink is of no more use, for this reason.
        std::function<void(const std::string&)> failed;
    };

    virtual ~VideoSink() = default;

    /// The path that readers open.
    virtual std::string location() const = 0;
    /// Exactly one frame's bytes. False if a frame was lost.
    virtual bool write(Bytes frame) = 0;
    /// A stand-in that keeps readers attached while there are no pictures. Recordings leave it out.
    /// The first write is one of these, and it throws if the sink cannot be published.
    virtual void writePlaceholder(Bytes frame) = 0;
    /// Changes the rate that readers are told of. On the sink's loop.
    virtual void setFrameRate(unsigned /*perSecond*/) {}
};

class VideoSinkFactory : Pinned {
public:
    virtual ~VideoSinkFactory() = default;

    /// `name` is like "kinect0-depth". Throws an Error with the cure, or returns null if the sink is on its
    /// way: ask again shortly.
    virtual std::unique_ptr<VideoSink> open(const std::string& name, const VideoFormat& format,
                                            VideoSink::Events events) = 0;
};

} // namespace pb
