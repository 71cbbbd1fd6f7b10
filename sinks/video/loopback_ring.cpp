#include "sinks/video/loopback_ring.hpp"

#include <linux/videodev2.h>
#include <sys/ioctl.h>

#include <cstring>
#include <optional>

namespace pb {
namespace {

v4l2_buffer outputBuffer(uint32_t index) {
    return {.index = index, .type = V4L2_BUF_TYPE_VIDEO_OUTPUT, .memory = V4L2_MEMORY_MMAP};
}

/// Empty past the ring's end, where old modules start over instead of refusing.
std::optional<v4l2_buffer> queryRingBuffer(int node, uint32_t index) {
    v4l2_buffer buffer = outputBuffer(index);
    if (::ioctl(node, VIDIOC_QUERYBUF, &buffer) != 0 || buffer.m.offset != index * buffer.length)
        return std::nullopt;
    return buffer;
}

bool startOutput(int node) {
    int type = V4L2_BUF_TYPE_VIDEO_OUTPUT;
    return ::ioctl(node, VIDIOC_STREAMON, &type) == 0;
}

} // namespace

LoopbackRing::LoopbackRing(int node, size_t frameSize) : node_{node}, frameSize_{frameSize} {
    // Old modules need no REQBUFS, and it would unsettle a reader that has stayed.
    oldModule_ = startOutput(node_);
    v4l2_requestbuffers all{
        .count = VIDEO_MAX_FRAME, .type = V4L2_BUF_TYPE_VIDEO_OUTPUT, .memory = V4L2_MEMORY_MMAP};
    if (!oldModule_ && (::ioctl(node_, VIDIOC_REQBUFS, &all) != 0 || !startOutput(node_)))
        throw systemError("start a video node", errno, "close the programs that use it");
    mapBuffers();
    next_ = oldestBuffer();
}

void LoopbackRing::mapBuffers() {
    while (const auto buffer = queryRingBuffer(node_, static_cast<uint32_t>(buffers_.size()))) {
        if (buffer->length < frameSize_)
            break;
        buffers_.emplace_back(node_, buffer->length, buffer->m.offset);
    }
    if (buffers_.empty())
        throw Error{"a video node has no buffers of the right size", "close the programs that use it"};
}

/// A reader may hold the newest, or be about to take it.
uint32_t LoopbackRing::oldestBuffer() const {
    // Old modules would dequeue the newest, and from a list that may be empty.
    if (v4l2_buffer oldest = outputBuffer(0); !oldModule_)
        return ::ioctl(node_, VIDIOC_DQBUF, &oldest) == 0 ? oldest.index : 0;

    uint32_t afterNewest = 0;
    timeval newest{};
    for (uint32_t index = 0; const auto buffer = queryRingBuffer(node_, index); ++index) {
        if (!timercmp(&buffer->timestamp, &newest, <)) {
            newest = buffer->timestamp;
            afterNewest = index + 1;
        }
    }
    return afterNewest;
}

size_t LoopbackRing::size() const {
    auto count = static_cast<uint32_t>(buffers_.size());
    while (count > 1 && !queryRingBuffer(node_, count - 1))
        --count;
    return count;
}

MutableBytes LoopbackRing::next() {
    if (next_ >= buffers_.size() || (oldModule_ && !queryRingBuffer(node_, next_)))
        next_ = 0;
    return buffers_[next_].bytes().first(frameSize_);
}

bool LoopbackRing::publish(Bytes frame, TimePoint time) {
    if (frame.size() != frameSize_)
        return false;
    if (const MutableBytes target = next(); target.data() != frame.data())
        std::memcpy(target.data(), frame.data(), frameSize_);

    v4l2_buffer buffer = outputBuffer(next_++);
    buffer.bytesused = static_cast<uint32_t>(frameSize_);
    buffer.field = V4L2_FIELD_NONE;
    buffer.timestamp.tv_sec = time.time_since_epoch() / 1s;
    buffer.timestamp.tv_usec = time.time_since_epoch() % 1s / 1us;
    return ::ioctl(node_, VIDIOC_QBUF, &buffer) == 0;
}

} // namespace pb
