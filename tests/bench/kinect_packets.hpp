#pragma once

#include "decoders/kinect/frame_assembler.hpp"

namespace pb::bench {

/// One frame as it lies in isochronous transfer buffers: a packet every kStride bytes.
class KinectPackets {
public:
    static constexpr size_t kStride = 1920;
    static constexpr size_t kSequenceOffset = 5;

    KinectPackets(kinect::StreamKind kind, Bytes frame);

    /// Renumbers the packets, so that they follow on from the last time as a new frame.
    void advance();

    size_t count() const { return sizes_.size(); }
    MutableBytes operator[](size_t index) { return {&buffer_[index * kStride], sizes_[index]}; }

private:
    ByteVector buffer_;
    std::vector<size_t> sizes_;
    uint8_t sequence_ = 0;
};

} // namespace pb::bench
