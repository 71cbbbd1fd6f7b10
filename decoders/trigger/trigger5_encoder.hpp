#pragma once

#include "decoders/trigger/encoder.hpp"

// The bulk packets of Trigger 5.
namespace pb::trigger::t5 {

/// Pictures and the cursor share one count, so an adapter has one of these.
class PacketWriter {
public:
    /// Finishes a packet whose payload is in the update's room.
    void addPicture(Update& update, const Rect& rect, size_t length, bool compressed);
    void addCursorImage(Update& update, const CursorImage& image, CursorPosition position);
    void addCursorSwitch(Update& update, bool visible, CursorPosition position);

private:
    struct Header;

    void add(Update& update, const Header& header);

    unsigned counter_ = 0;
};

/// The chip keeps one picture, and rectangles go straight into it.
class PictureEncoder : public Encoder {
public:
    PictureEncoder(PacketWriter& packets, bool compressed) : packets_{packets}, compressed_{compressed} {}

    std::string_view name() const override { return compressed_ ? "compressed RGB" : "RGB"; }
    void encode(const Canvas& canvas, const Damage& damage, Update& update) override;

private:
    void encodeRect(const Canvas& canvas, const Rect& rect, Update& update);

    PacketWriter& packets_;
    bool compressed_;
    ByteVector plain_;
};

} // namespace pb::trigger::t5
