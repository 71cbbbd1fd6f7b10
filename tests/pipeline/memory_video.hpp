#pragma once

#include "sinks/video/video_sink.hpp"

#include <map>

namespace pb::test {

/// What a reader of one video node would see. Any thread.
class MemoryNode : Pinned {
public:
    explicit MemoryNode(EventLoop& loop) : loop_{loop} {}

    void setReaders(ReaderCount readers);
    /// A picture written after this call began. Throws if none comes.
    ByteVector nextFrame() const;
    uint64_t frames() const;
    /// Calls `observer` on the writer's thread with every later picture.
    void observe(std::function<void(Bytes)> observer);

    /// The same with its stamp.
    void observeStamped(std::function<void(Bytes, const FrameStamp&)> observer);
    /// Runs `act` on the main loop, as a program that uses the node would cause.
    void raise(std::function<void(const VideoSink::Events&)> act);

    /// As it was opened, with the controls' present values.
    VideoNode description() const;
    bool isListed() const;
    /// Those that reached a reader.
    uint64_t placeholders() const;
    bool isOpen() const;
    VideoFormat format() const;
    bool showsPlaceholder() const;
    /// Picture or placeholder.
    ByteVector lastWritten() const;

private:
    friend class MemoryVideoSinks;
    class Sink;

    EventLoop& loop_;
    mutable std::mutex mutex_;
    std::optional<VideoSink::Events> events_;
    VideoFormat format_;
    ReaderCount readers_ = 0;
    std::function<void(Bytes, const FrameStamp&)> observer_;
    VideoNode description_;
    bool listed_ = true;
    uint64_t placeholders_ = 0;
    ByteVector picture_;
    ByteVector placeholder_;
    bool showsPlaceholder_ = false;
    uint64_t frames_ = 0;
};

class MemoryVideoSinks : public VideoSinkFactory {
public:
    explicit MemoryVideoSinks(EventLoop& loop) : loop_{loop} {}

    /// It exists before the daemon opens it, and after. Any thread.
    MemoryNode& node(const std::string& name);
    /// Makes open() throw this, or work again if it is empty. Any thread.
    void refuse(std::string reason);

    std::unique_ptr<VideoSink> open(const VideoNode& wanted, VideoSink::Events events) override;

private:
    EventLoop& loop_;
    std::mutex mutex_;
    std::map<std::string, MemoryNode> nodes_;
    std::string refusal_;
};

} // namespace pb::test
