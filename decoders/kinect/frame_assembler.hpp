#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

#include <functional>
#include <optional>

namespace pb::kinect {

/// Numbered as in the high half of a packet's flag byte.
enum class StreamKind : uint8_t {
    Depth = 0x70,
    Video = 0x80, ///< Colour or IR.
};

constexpr uint8_t endpointOf(StreamKind kind) {
    return kind == StreamKind::Depth ? 0x82 : 0x81;
}

struct StreamFormat {
    StreamKind kind = StreamKind::Depth;
    size_t frameSize = 0;        ///< Bytes.
    bool variableLength = false; ///< Compressed frames, for which `frameSize` is the upper limit.
};

constexpr StreamFormat kDepth11Stream{StreamKind::Depth, 640 * 480 * 11 / 8};
constexpr StreamFormat kDepth10Stream{StreamKind::Depth, 640 * 480 * 10 / 8};
constexpr StreamFormat kBayerStream{StreamKind::Video, size_t{640} * 480};
constexpr StreamFormat kLargeBayerStream{StreamKind::Video, size_t{1280} * 1024};
constexpr StreamFormat kUyvyStream{StreamKind::Video, size_t{640} * 480 * 2};
constexpr StreamFormat kInfraredStream{StreamKind::Video, 640 * 488 * 10 / 8};
constexpr StreamFormat kLargeInfraredStream{StreamKind::Video, 1280 * 1024 * 10 / 8};
// The longest code is five half bytes for a depth pixel and three for a YUV sample. One more allows for
// filler.
constexpr StreamFormat kCompressedDepthStream{StreamKind::Depth, 640 * 480 * 6 / 2, true};
constexpr StreamFormat kCompressedYuvStream{StreamKind::Video, kUyvyStream.frameSize * 4 / 2, true};

/// One frame as the camera sent it. Cheap to swap.
struct RawFrame {
    explicit RawFrame(const StreamFormat& format) : storage(format.frameSize) {}

    Bytes bytes() const { return Bytes{storage}.first(size); }

    ByteVector storage;
    size_t size = 0;
    uint32_t timestamp = 0; ///< Of the last packet, on the camera's 60 MHz clock.
    TimePoint captured;     ///< Left to whoever takes the frame.
};

/// Joins the packets of one isochronous endpoint into frames. A frame that lacks anything is dropped.
/// It allocates nothing once it is made.
class FrameAssembler {
public:
    struct Counters {
        uint64_t frames = 0;
        uint64_t droppedFrames = 0; ///< Not counting one that was under way when listening began.
        uint64_t lostPackets = 0;   ///< Missing from the sequence, or cut short.
    };

    /// It may swap the frame for another of the same format, as FrameWorker::hand() does.
    using FrameHandler = std::function<void(RawFrame&)>;

    FrameAssembler(const StreamFormat& format, FrameHandler onFrame);

    /// Takes what one microframe brought, which may be nothing. Leave out those that had an error.
    void push(Bytes buffer);

    /// That of the latest packet.
    uint32_t timestamp() const { return timestamp_; }
    const Counters& counters() const { return counters_; }

private:
    enum class Position : uint8_t { First = 1, Middle = 2, Last = 5 };

    enum class State {
        BetweenFrames,
        Filling,
        Unconfirmed, ///< Full, but only the next sequence number can show that the final bytes belong to it.
        Discarding,
    };

    struct Header {
        size_t offset = 0; ///< In the buffer.
        Position position = Position::First;
        uint8_t sequence = 0;
        size_t packetSize = 0; ///< With the header.
        uint32_t timestamp = 0;
    };

    std::optional<Header> findHeader(Bytes buffer, size_t from) const;
    std::optional<Header> parseHeader(Bytes buffer, size_t offset) const;
    size_t takePacket(const Header& header, Bytes bytes);
    size_t takeRemainder(Bytes buffer);
    void checkSequence(uint8_t sequence);
    void beginPacket(const Header& header);
    void append(Bytes payload);
    void endPacketIfSure(bool sure);
    void endPacket();
    void loseRestOfPacket();
    void deliver();
    void drop();

    StreamFormat format_;
    FrameHandler onFrame_;
    RawFrame frame_;
    State state_ = State::Discarding;
    Position position_ = Position::First; ///< Of the latest packet.
    size_t remainder_ = 0;                ///< Bytes of that packet which the next buffer must bring.
    std::optional<uint8_t> nextSequence_;
    uint32_t timestamp_ = 0;
    Counters counters_;
};

} // namespace pb::kinect
