#pragma once

#include "decoders/kinect/frame_assembler.hpp"

namespace pb::kinect {

/// Fills what lost packets left open: in depth with "no reading", and in a picture with the last frame's
/// pixels.
class GapFiller {
public:
    explicit GapFiller(const StreamFormat& format);

    /// Takes the frame and leaves a spare in its place. The result lasts until the next call.
    const RawFrame& fill(RawFrame& frame);

private:
    StreamFormat format_;
    RawFrame last_;
};

} // namespace pb::kinect
