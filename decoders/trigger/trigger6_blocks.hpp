#pragma once

#include "decoders/trigger/encoder.hpp"

// The bulk blocks of Trigger 6.
namespace pb::trigger::t6 {

constexpr uint32_t kCommandBytes = 48;
/// Raw pictures are cut into blocks of this size, so that sound can slip in between.
constexpr uint32_t kLargestRawBlock = 0x19000;

enum class Format : uint32_t { Nv12 = 6, Bgr = 9, Jpeg = 13 };

/// A picture in video memory, or its part from some corner on. Bgr has no second plane.
struct Surface {
    Format format = Format::Nv12;
    uint32_t pitch = 0; ///< In bytes, of both planes.
    uint32_t firstPlane = 0;
    uint32_t secondPlane = 0;

    /// For Nv12, `x` and `y` are even.
    Surface from(int x, int y) const;
};

/// What precedes the data of a display payload.
struct Command {
    uint32_t dataBytes = 0;
    uint32_t fence = 0;
    Surface surface;
    Format data = surface.format;
    bool resetDecoder = false;
};

/// Shows the surface on `output` once the data is in.
void writeFlip(ByteWriter out, int output, const Command& command);
/// Decodes the data into the surface, with no flip.
void writeJpegRect(ByteWriter out, int width, int height, const Command& command);

/// These finish the blocks of a display payload that is in the update's room.
void addWholePayload(Update& update, uint32_t address, uint32_t length);
void addFragmentedPayload(Update& update, uint32_t address, uint32_t length);
/// Finishes a block that copies `rows` rows of `rowBytes` to the first plane, and half as many to the second.
void addRawRect(Update& update, const Surface& target, int rowBytes, int rows);
void addSound(Update& update, Bytes samples);

} // namespace pb::trigger::t6
