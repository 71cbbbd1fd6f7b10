#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

#include <array>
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
    size_t frameSize = 0;           ///< Bytes.
    bool variableLength = false;    ///< Compressed frames, for which `frameSize` is the upper limit.
    size_t groupSize = 1;           ///< The fewest bytes that hold whole pixels.
    std::array<uint8_t, 2> blank{}; ///< Repeated, it is black, or in depth no reading.

    /// Of every packet but a frame's last.
    constexpr size_t payloadSize() const { return kind == StreamKind::Depth ? 1748 : 1908; }
};

constexpr StreamFormat kDepth11Stream{StreamKind::Depth, 640 * 480 * 11 / 8, false, 11, {0xff, 0xff}};
constexpr StreamFormat kDepth10Stream{StreamKind::Depth, 640 * 480 * 10 / 8, false, 5, {0xff, 0xff}};
constexpr StreamFormat kBayerStream{StreamKind::Video, size_t{640} * 480};
constexpr StreamFormat kLargeBayerStream{StreamKind::Video, size_t{1280} * 1024};
constexpr StreamFormat kUyvyStream{StreamKind::Video, size_t{640} * 480 * 2, false, 4, {0x80, 0}};
constexpr StreamFormat kInfraredStream{StreamKind::Video, 640 * 488 * 10 / 8, false, 5};
constexpr StreamFormat kLargeInfraredStream{StreamKind::Video, 1280 * 1024 * 10 / 8, false, 5};
// The longest code is five half bytes for a depth pixel and three for a YUV sample. One more allows for
// filler.
constexpr StreamFormat kCompressedDepthStream{StreamKind::Depth, 640 * 480 * 6 / 2, true};
constexpr StreamFormat kCompressedYuvStream{StreamKind::Video, kUyvyStream.frameSize * 4 / 2, true};

/// Bytes of a frame that did not arrive.
struct Gap {
    size_t offset = 0;
    size_t size = 0;
};

/// One frame as the camera sent it. Cheap to swap.
struct RawFrame {
    explicit RawFrame(const StreamFormat& format) : storage(format.frameSize) {}

    Bytes bytes() const { return Bytes{storage}.first(size); }

    ByteVector storage;
    size_t size = 0;
    uint32_t timestamp = 0; ///< Of the last packet that came, on the camera's 60 MHz clock.
    std::vector<Gap> gaps;  ///< They hold any bytes until a GapFiller has been over them.
    TimePoint captured;     ///< Left to whoever takes the frame.
};

/// Joins the packets of one isochronous endpoint into frames. Sequence numbers place each payload, so a lost
/// or cut packet leaves a gap. They come round every 256 packets, so a frame is passed on only once its last
/// packet, or the next frame's first, has come at the very place where it was due. A frame is dropped if that
/// fails, if over a quarter of it is missing, or if it is compressed and lacks anything. It allocates nothing
/// once each frame has been round.
class FrameAssembler {
public:
    struct Counters {
        uint64_t frames = 0;
        uint64_t droppedFrames = 0; ///< Not counting one that was under way when listening began.
        uint64_t packets = 0;       ///< That the camera sent, the lost ones included.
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
        Adrift,  ///< Where packets belong is unknown until a first or last one comes.
        Filling, ///< The frame's size is where the next packet belongs.
        Full,    ///< Only the next sequence number can show that the final bytes belong to the frame.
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
    void placePacket(const Header& header);
    void skipPackets(unsigned count, bool frameStartsNext);
    bool tookTooLong() const;
    void append(Bytes payload);
    void appendGap(size_t size);
    void loseRestOfPacket(size_t size);
    void endPacket();
    void finishFrame();
    void beginFrame();
    void setAnchor();
    void goAdrift();

    StreamFormat format_;
    FrameHandler onFrame_;
    RawFrame frame_;
    State state_ = State::Adrift;
    Position position_ = Position::First; ///< Of the latest packet.
    size_t remainder_ = 0;                ///< Bytes of that packet which the next buffer must bring.
    size_t unsure_ = 0; ///< Bytes at its end that are another packet's if the next sequence number skips.
    std::optional<uint8_t> nextSequence_;
    uint32_t timestamp_ = 0;
    // Since a first or last packet showed the place:
    uint64_t buffersSinceAnchor_ = 0;
    std::optional<uint32_t> anchorTimestamp_;
    Counters counters_;
};

} // namespace pb::kinect
