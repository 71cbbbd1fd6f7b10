#include "decoders/kinect/gap_filler.hpp"

#include <algorithm>
#include <cstring>

namespace pb::kinect {

GapFiller::GapFiller(const StreamFormat& format) : format_{format}, last_{format} {
    for (size_t index = 0; index < last_.storage.size(); ++index)
        last_.storage[index] = format.blank.at(index % format.blank.size());
}

const RawFrame& GapFiller::fill(RawFrame& frame) {
    const size_t group = format_.groupSize;
    for (const Gap& gap : frame.gaps) {
        // Packets end in the middle of pixels, and half a pixel is a wrong one.
        const size_t begin = gap.offset / group * group;
        const size_t end = std::min((gap.offset + gap.size + group - 1) / group * group, frame.size);
        if (format_.kind == StreamKind::Depth)
            std::memset(frame.storage.data() + begin, format_.blank.front(), end - begin);
        else
            std::memcpy(frame.storage.data() + begin, last_.storage.data() + begin, end - begin);
    }
    std::swap(frame, last_);
    return last_;
}

} // namespace pb::kinect
