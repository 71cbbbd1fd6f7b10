#include "decoders/kinect/frame_assembler.hpp"

#include <algorithm>
#include <cstring>

namespace pb::kinect {
namespace {

constexpr uint16_t kPacketMagic = 0x4252; // "RB"
constexpr size_t kHeaderSize = 12;

// A packet is one or two USB transactions, and so is a buffer. When the host is out of step, a buffer
// holds the second transaction of one packet and the first of the next.
constexpr size_t kTransactionSize = 960;
constexpr size_t kLargestPacket = 2 * kTransactionSize;

} // namespace

FrameAssembler::FrameAssembler(const StreamFormat& format, FrameHandler onFrame)
    : format_{format}, onFrame_{std::move(onFrame)}, frame_{format} {}

void FrameAssembler::push(Bytes buffer) {
    if (buffer.empty())
        return;

    size_t offset = remainder_ > 0 ? takeRemainder(buffer) : 0;
    while (const auto header = findHeader(buffer, offset))
        offset = header->offset + takePacket(*header, buffer.subspan(header->offset));
}

/// Looks at `from`, and where a second transaction can begin: with or without a gap before it.
std::optional<FrameAssembler::Header> FrameAssembler::findHeader(Bytes buffer, size_t from) const {
    const size_t lastTransaction = buffer.size() - std::min(buffer.size(), kTransactionSize);
    for (const size_t offset : {from, lastTransaction, kTransactionSize}) {
        if (offset < from || offset + kHeaderSize > buffer.size())
            continue;
        if (const auto header = parseHeader(buffer, offset))
            return header;
    }
    return std::nullopt;
}

std::optional<FrameAssembler::Header> FrameAssembler::parseHeader(Bytes buffer, size_t offset) const {
    ByteReader in{buffer.subspan(offset, kHeaderSize)};
    if (in.le16() != kPacketMagic || in.u8() != 0)
        return std::nullopt;

    const Header header{
        .offset = offset,
        .position = static_cast<Position>(in.u8() ^ static_cast<uint8_t>(format_.kind)),
        .sequence = in.skip(1).u8(),
        .packetSize = in.be16(),
        .timestamp = in.le32(),
    };
    const bool ofThisStream = header.position == Position::First || header.position == Position::Middle ||
                              header.position == Position::Last;
    if (!ofThisStream || header.packetSize < kHeaderSize || header.packetSize > kLargestPacket)
        return std::nullopt;
    return header;
}

/// Returns how many of `bytes`, which start with the header, belong to the packet.
size_t FrameAssembler::takePacket(const Header& header, Bytes bytes) {
    checkSequence(header.sequence);
    beginPacket(header);

    const size_t present = std::min(header.packetSize, bytes.size());
    append(bytes.first(present).subspan(kHeaderSize));
    if (present == header.packetSize)
        endPacketIfSure(present <= kTransactionSize || present == bytes.size());
    else if (present == kTransactionSize)
        remainder_ = header.packetSize - present;
    else
        loseRestOfPacket();
    return present;
}

/// Returns how many bytes at the start of `buffer` belong to the packet that the last buffer began.
size_t FrameAssembler::takeRemainder(Bytes buffer) {
    const size_t size = std::exchange(remainder_, 0);
    const auto next = findHeader(buffer, 0);
    // On its own, a transaction has its true length or is padded to the full one.
    const bool fits =
        next ? next->offset >= size : buffer.size() == size || buffer.size() == kTransactionSize;
    if (!fits) {
        loseRestOfPacket();
        return 0;
    }

    append(buffer.first(size));
    endPacketIfSure(buffer.size() == size);
    return size;
}

void FrameAssembler::checkSequence(uint8_t sequence) {
    const auto missing = static_cast<uint8_t>(sequence - nextSequence_.value_or(sequence));
    nextSequence_ = static_cast<uint8_t>(sequence + 1);
    counters_.lostPackets += missing;

    if (state_ == State::Unconfirmed) {
        state_ = State::Filling;
        if (missing > 0)
            drop();
        endPacket();
    } else if (missing > 0 && state_ == State::Filling) {
        drop();
    }
}

void FrameAssembler::beginPacket(const Header& header) {
    position_ = header.position;
    frame_.timestamp = timestamp_ = header.timestamp;
    if (position_ == Position::First) {
        if (state_ == State::Filling)
            drop();
        state_ = State::Filling;
        frame_.size = 0;
    } else if (state_ == State::BetweenFrames) {
        drop();
    }
}

void FrameAssembler::append(Bytes payload) {
    if (state_ != State::Filling)
        return;
    if (payload.size() > frame_.storage.size() - frame_.size) {
        drop();
        return;
    }
    // Not std::ranges::copy, which GCC 12 turns into a loop over single bytes here.
    std::memcpy(frame_.storage.data() + frame_.size, payload.data(), payload.size());
    frame_.size += payload.size();
}

/// If a packet's second transaction was lost, a later one has taken its place. A buffer that ends just where
/// the packet should speaks against that.
void FrameAssembler::endPacketIfSure(bool sure) {
    if (!sure && state_ == State::Filling && position_ == Position::Last)
        state_ = State::Unconfirmed;
    else
        endPacket();
}

void FrameAssembler::endPacket() {
    if (position_ != Position::Last)
        return;
    if (state_ == State::Filling) {
        if (format_.variableLength || frame_.size == format_.frameSize)
            deliver();
        else
            drop();
    }
    state_ = State::BetweenFrames;
}

void FrameAssembler::loseRestOfPacket() {
    ++counters_.lostPackets;
    if (state_ == State::Filling)
        drop();
    endPacket();
}

void FrameAssembler::deliver() {
    ++counters_.frames;
    onFrame_(frame_);
    frame_.storage.resize(format_.frameSize); // The handler may have left any frame in its place.
}

void FrameAssembler::drop() {
    ++counters_.droppedFrames;
    state_ = State::Discarding;
}

} // namespace pb::kinect
