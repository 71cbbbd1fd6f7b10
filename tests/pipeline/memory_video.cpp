#include "tests/pipeline/memory_video.hpp"

#include "base/error.hpp"
#include "tests/support/fixtures.hpp"

namespace pb::test {

class MemoryNode::Sink : public VideoSink {
public:
    Sink(MemoryNode& node, const VideoNode& wanted, Events events) : node_{node}, name_{wanted.name} {
        std::unique_lock lock{node_.mutex_};
        node_.events_ = std::move(events);
        node_.format_ = wanted.format;
        node_.description_ = wanted;
        const ReaderCount waiting = node_.readers_;
        lock.unlock();
        node_.setReaders(waiting);
    }

    ~Sink() override {
        const std::scoped_lock lock{node_.mutex_};
        node_.events_.reset();
    }

    std::string location() const override { return "memory:" + name_; }

    bool write(Bytes frame, const FrameStamp& stamp) override {
        const std::scoped_lock lock{node_.mutex_};
        node_.picture_.assign(frame.begin(), frame.end());
        node_.showsPlaceholder_ = false;
        ++node_.frames_;
        if (node_.observer_)
            node_.observer_(frame, stamp);
        return true;
    }

    void writePlaceholder(Bytes frame) override {
        idle(frame);
        const std::scoped_lock lock{node_.mutex_};
        ++node_.placeholders_;
    }

    void idle(Bytes frame) override {
        const std::scoped_lock lock{node_.mutex_};
        node_.placeholder_.assign(frame.begin(), frame.end());
        node_.showsPlaceholder_ = true;
    }

    bool adopt(const VideoFormat& format) override {
        const std::scoped_lock lock{node_.mutex_};
        node_.format_.frameRate = format.frameRate;
        return format.image == node_.format_.image;
    }

    void setListed(bool listed) override {
        const std::scoped_lock lock{node_.mutex_};
        node_.listed_ = listed;
    }

    void updateControls(const std::vector<CameraControl>& controls) override {
        const std::scoped_lock lock{node_.mutex_};
        node_.description_.controls = controls;
    }

private:
    MemoryNode& node_;
    std::string name_;
};

void MemoryNode::setReaders(ReaderCount readers) {
    const std::scoped_lock lock{mutex_};
    readers_ = readers;
    loop_.post([this] {
        std::unique_lock reading{mutex_};
        const auto events = events_;
        const ReaderCount latest = readers_;
        reading.unlock();
        if (events)
            events->readersChanged(latest);
    });
}

ByteVector MemoryNode::nextFrame() const {
    const uint64_t before = frames();
    if (!eventually([&] { return frames() > before; }))
        throw Error{"no frame came"};
    const std::scoped_lock lock{mutex_};
    return picture_;
}

uint64_t MemoryNode::frames() const {
    const std::scoped_lock lock{mutex_};
    return frames_;
}

void MemoryNode::raise(std::function<void(const VideoSink::Events&)> act) {
    const std::scoped_lock lock{mutex_};
    loop_.post([act = std::move(act), events = events_.value()] { act(events); });
}

VideoNode MemoryNode::description() const {
    const std::scoped_lock lock{mutex_};
    return description_;
}

bool MemoryNode::isListed() const {
    const std::scoped_lock lock{mutex_};
    return listed_;
}

uint64_t MemoryNode::placeholders() const {
    const std::scoped_lock lock{mutex_};
    return placeholders_;
}

void MemoryNode::observe(std::function<void(Bytes)> observer) {
    observeStamped([observer = std::move(observer)](Bytes frame, const FrameStamp&) {
        if (observer)
            observer(frame);
    });
}

void MemoryNode::observeStamped(std::function<void(Bytes, const FrameStamp&)> observer) {
    const std::scoped_lock lock{mutex_};
    observer_ = std::move(observer);
}

bool MemoryNode::isOpen() const {
    const std::scoped_lock lock{mutex_};
    return events_.has_value();
}

VideoFormat MemoryNode::format() const {
    const std::scoped_lock lock{mutex_};
    return format_;
}

bool MemoryNode::showsPlaceholder() const {
    const std::scoped_lock lock{mutex_};
    return showsPlaceholder_;
}

ByteVector MemoryNode::lastWritten() const {
    const std::scoped_lock lock{mutex_};
    return showsPlaceholder_ ? placeholder_ : picture_;
}

MemoryNode& MemoryVideoSinks::node(const std::string& name) {
    const std::scoped_lock lock{mutex_};
    return nodes_.try_emplace(name, loop_).first->second;
}

void MemoryVideoSinks::refuse(std::string reason) {
    const std::scoped_lock lock{mutex_};
    refusal_ = std::move(reason);
}

std::unique_ptr<VideoSink> MemoryVideoSinks::open(const VideoNode& wanted, VideoSink::Events events) {
    if (const std::scoped_lock lock{mutex_}; !refusal_.empty())
        throw Error{refusal_};
    return std::make_unique<MemoryNode::Sink>(node(wanted.name), wanted, std::move(events));
}

} // namespace pb::test
