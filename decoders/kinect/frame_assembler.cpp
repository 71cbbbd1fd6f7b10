#include "decoders/kinect/frame_assembler.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace pb::kinect {
namespace {

constexpr uint16_t kPacketMagic = 0x4252; // "RB"
constexpr size_t kHeaderSize = 12;

// A packet is one or two USB transactions, and so is a buffer. When the host is out of step, a buffer
// holds the second transaction of one packet and the first of the next.
constexpr size_t kTransactionSize = 960;
constexpr size_t kLargestPacket = 2 * kTransactionSize;

// Lost turns of the sequence number show at the next first or last packet, unless they add up to whole
// frames. In every format that takes well over a second, which no frame does.
constexpr uint64_t kBuffersPerSecond = 8000;
constexpr uint32_t kTicksPerSecond = 60'000'000;

} // namespace

FrameAssembler::FrameAssembler(const StreamFormat& format, FrameHandler onFrame)
    : format_{format}, onFrame_{std::move(onFrame)}, frame_{format} {}

void FrameAssembler::push(Bytes buffer) {
    ++buffersSinceAnchor_;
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
    placePacket(header);

    // If the second transaction was lost, the next packet's first may have taken its place.
    const auto intruder =
        bytes.size() >= kTransactionSize + kHeaderSize ? parseHeader(bytes, kTransactionSize) : std::nullopt;
    const bool displaced = intruder && intruder->sequence == nextSequence_;
    const size_t firstTransaction = std::min({header.packetSize, bytes.size(), kTransactionSize});
    const bool whole = header.packetSize <= (displaced ? firstTransaction : bytes.size());
    const size_t taken = whole ? header.packetSize : firstTransaction;

    append(bytes.first(taken).subspan(kHeaderSize));
    if (whole) {
        // A buffer that ends just where the packet should holds nothing else.
        unsure_ = taken == bytes.size() ? 0 : taken - firstTransaction;
        endPacket();
    } else if (bytes.size() == kTransactionSize) {
        remainder_ = header.packetSize - taken;
    } else {
        loseRestOfPacket(header.packetSize - taken);
    }
    return taken;
}

/// Returns how many bytes at the start of `buffer` belong to the packet that the last buffer began.
size_t FrameAssembler::takeRemainder(Bytes buffer) {
    const size_t size = std::exchange(remainder_, 0);
    const auto next = findHeader(buffer, 0);
    // On its own, a transaction has its true length or is padded to the full one.
    const bool fits =
        next ? next->offset >= size : buffer.size() == size || buffer.size() == kTransactionSize;
    if (!fits) {
        loseRestOfPacket(size);
        return 0;
    }

    append(buffer.first(size));
    unsure_ = size;
    endPacket();
    return size;
}

/// Brings the frame to where this packet's payload belongs.
void FrameAssembler::placePacket(const Header& header) {
    const auto missing = static_cast<uint8_t>(header.sequence - nextSequence_.value_or(header.sequence));
    const bool first = header.position == Position::First;
    nextSequence_ = static_cast<uint8_t>(header.sequence + 1);
    counters_.packets += 1 + missing;
    counters_.lostPackets += missing;

    const size_t unsure = std::exchange(unsure_, 0);
    const bool follows = missing == 0 && (state_ != State::Full || first);
    if (unsure > 0 && !follows && state_ != State::Adrift)
        frame_.gaps.push_back({frame_.size - unsure, unsure});
    if (state_ == State::Full) {
        finishFrame();
        setAnchor();
    }
    skipPackets(missing, first);

    if (first) {
        if (frame_.size > 0)
            goAdrift();
        beginFrame();
        setAnchor();
    } else if (frame_.size == 0) {
        goAdrift();
    }
    position_ = header.position;
    timestamp_ = header.timestamp;
    // The first packet has no time, and the others may have none.
    if (!first && (header.timestamp != 0 || position_ == Position::Last)) {
        frame_.timestamp = header.timestamp;
        anchorTimestamp_ = anchorTimestamp_.value_or(header.timestamp);
    }
}

void FrameAssembler::skipPackets(unsigned count, bool frameStartsNext) {
    if (count > 0 && format_.variableLength)
        goAdrift();
    for (; count > 0 && state_ == State::Filling; --count) {
        appendGap(std::min(format_.payloadSize(), format_.frameSize - frame_.size));
        if (frame_.size < format_.frameSize)
            continue;
        if (count == 1 && frameStartsNext) {
            finishFrame();
        } else {
            ++counters_.droppedFrames;
            beginFrame();
        }
    }
}

/// The camera's clock also shows the time for which the host did not listen.
bool FrameAssembler::tookTooLong() const {
    const uint32_t ticks = frame_.timestamp - anchorTimestamp_.value_or(frame_.timestamp);
    return buffersSinceAnchor_ > kBuffersPerSecond || (!frame_.gaps.empty() && ticks > kTicksPerSecond);
}

void FrameAssembler::append(Bytes payload) {
    if (payload.size() > format_.frameSize - frame_.size)
        goAdrift();
    if (state_ != State::Filling)
        return;
    // Not std::ranges::copy, which GCC 12 turns into a loop over single bytes here.
    std::memcpy(frame_.storage.data() + frame_.size, payload.data(), payload.size());
    frame_.size += payload.size();
}

void FrameAssembler::appendGap(size_t size) {
    if (size > format_.frameSize - frame_.size)
        goAdrift();
    if (state_ != State::Filling)
        return;
    frame_.gaps.push_back({frame_.size, size});
    frame_.size += size;
}

void FrameAssembler::loseRestOfPacket(size_t size) {
    ++counters_.lostPackets;
    appendGap(size);
    endPacket();
}

void FrameAssembler::endPacket() {
    if (position_ != Position::Last)
        return;
    if (!format_.variableLength && frame_.size != format_.frameSize)
        goAdrift();
    if (state_ == State::Filling && unsure_ > 0) {
        state_ = State::Full;
        return;
    }
    if (state_ == State::Filling)
        finishFrame();
    else
        beginFrame();
    setAnchor();
}

void FrameAssembler::finishFrame() {
    size_t missing = 0;
    for (const Gap& gap : frame_.gaps)
        missing += gap.size;
    if (missing > (format_.variableLength ? 0 : format_.frameSize / 4) || tookTooLong()) {
        ++counters_.droppedFrames;
    } else {
        ++counters_.frames;
        onFrame_(frame_);
        frame_.storage.resize(format_.frameSize); // The handler may have left any frame in its place.
    }
    beginFrame();
}

void FrameAssembler::beginFrame() {
    state_ = State::Filling;
    unsure_ = 0;
    frame_.size = 0;
    frame_.gaps.clear();
    frame_.gaps.reserve(format_.frameSize / format_.payloadSize() + 1);
}

void FrameAssembler::setAnchor() {
    buffersSinceAnchor_ = 0;
    anchorTimestamp_.reset();
}

void FrameAssembler::goAdrift() {
    if (std::exchange(state_, State::Adrift) != State::Adrift)
        ++counters_.droppedFrames;
}

} // namespace pb::kinect
