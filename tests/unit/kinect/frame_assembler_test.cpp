#include "decoders/kinect/frame_assembler.hpp"
#include "tests/support/vector_code.hpp"

#include <set>

using namespace pb;
using namespace pb::kinect;
using namespace pb::test;

namespace {

using Buffers = std::vector<ByteVector>;
using Numbers = std::vector<uint32_t>;

constexpr size_t kTransaction = 960;

/// How a host lays packets into its buffers.
enum class Layout {
    InStep,
    Shifted,      ///< A packet's second transaction, then the next packet's first at offset 960.
    ShiftedTight, ///< The same with nothing between the two.
};

/// A camera's stream and its receiver. Each frame's timestamp is its number.
class Link : Pinned {
public:
    explicit Link(const StreamFormat& format, unsigned seed = 1)
        : format_{format},
          random_{seed},
          spare_{format},
          assembler_{format, [this](RawFrame& frame) { receive(frame); }} {}

    Buffers nextFrame(size_t size) {
        const ByteVector& frame = sent_.emplace_back(randomBytes(size, random_));
        const size_t fullPayload = format_.kind == StreamKind::Depth ? 1748 : 1908;
        Buffers packets;
        for (size_t offset = 0; offset < size; offset += fullPayload) {
            const Bytes payload = Bytes{frame}.subspan(offset, std::min(fullPayload, size - offset));
            const bool last = offset + payload.size() == size;
            const uint32_t position = last ? 5 : (offset == 0 ? 1 : 2);
            ByteWriter out{packets.emplace_back()};
            out.u8('R')
                .u8('B')
                .u8(0)
                .u8(static_cast<uint32_t>(format_.kind) | position)
                .u8(0)
                .u8(sequence_++);
            out.be16(12 + payload.size()).le32(offset == 0 ? 0 : sent_.size() - 1).bytes(payload);
        }
        return packets;
    }

    Buffers nextFrames(int count) {
        Buffers packets;
        while (count-- > 0)
            std::ranges::move(nextFrame(format_.frameSize), std::back_inserter(packets));
        return packets;
    }

    /// Starts one more frame, which shows that the last one's final bytes were its own.
    void confirm() { push({nextFrame(format_.frameSize).front()}); }

    void push(const Buffers& buffers) {
        for (const ByteVector& buffer : buffers)
            assembler_.push(buffer);
    }

    /// Those that came whole.
    const Numbers& received() const { return received_; }
    /// Those that came with gaps.
    const Numbers& damaged() const { return damaged_; }
    size_t distinctStorage() const { return storage_.size(); }
    const FrameAssembler::Counters& counters() const { return assembler_.counters(); }

private:
    void receive(RawFrame& frame) {
        const Bytes bytes = frame.bytes();
        ByteVector expected = sent_.at(frame.timestamp);
        for (const Gap& gap : frame.gaps)
            copyWhatFits(bytes.subspan(gap.offset, gap.size), MutableBytes{expected}.subspan(gap.offset));
        REQUIRE(std::ranges::equal(bytes, expected));
        (frame.gaps.empty() ? received_ : damaged_).push_back(frame.timestamp);
        storage_.insert(bytes.data());
        std::swap(frame, spare_);
    }

    StreamFormat format_;
    std::mt19937 random_;
    uint8_t sequence_ = 250;
    std::vector<ByteVector> sent_;
    Numbers received_;
    Numbers damaged_;
    std::set<const uint8_t*> storage_;
    RawFrame spare_;
    FrameAssembler assembler_;
};

Buffers laidOut(const Buffers& packets, Layout layout) {
    if (layout == Layout::InStep)
        return packets;
    Buffers buffers(1);
    for (const Bytes packet : packets) {
        if (layout == Layout::Shifted)
            buffers.back().resize(kTransaction);
        const size_t head = std::min(kTransaction, packet.size());
        ByteWriter{buffers.back()}.bytes(packet.first(head));
        ByteWriter{buffers.emplace_back()}.bytes(packet.subspan(head));
    }
    return buffers;
}

/// Loses a few buffers somewhere, or cuts one short.
void damage(Buffers& buffers, std::mt19937& random) {
    const auto victim = buffers.begin() + static_cast<ptrdiff_t>(random() % (buffers.size() - 8));
    if (random() % 2 == 0)
        buffers.erase(victim, victim + 1 + static_cast<ptrdiff_t>(random() % 3));
    else
        victim->resize(random() % (victim->size() + 1));
}

constexpr StreamFormat kSmallDepth{StreamKind::Depth, 5 * 1748 + 1132};
constexpr size_t kSmallDepthPackets = 6;

} // namespace

TEST_CASE("frames of every mode are reassembled, however the host lays out the packets") {
    const StreamFormat format =
        GENERATE(as<StreamFormat>{}, kDepth11Stream, kBayerStream, kLargeBayerStream,
                 StreamFormat{StreamKind::Depth, 384000}, StreamFormat{StreamKind::Video, 614400},
                 StreamFormat{StreamKind::Video, 390400}, StreamFormat{StreamKind::Video, 1638400});
    const Layout layout = GENERATE(Layout::InStep, Layout::Shifted, Layout::ShiftedTight);
    CAPTURE(format.frameSize, layout);

    Link link{format};
    for (const ByteVector& buffer : laidOut(link.nextFrames(3), layout))
        link.push({buffer, {}});
    link.confirm();
    CHECK(link.received() == Numbers{0, 1, 2});
    CHECK(link.counters().frames == 3);
    CHECK(link.counters().droppedFrames == 0);
    CHECK(link.counters().lostPackets == 0);
    CHECK(link.distinctStorage() == 2);
}

TEST_CASE("a stream may fall out of step and back without losing a frame") {
    Link link{kSmallDepth};
    const Buffers packets = link.nextFrames(3);
    link.push({packets.begin(), packets.begin() + 3});
    link.push(laidOut({packets.begin() + 3, packets.begin() + 14}, Layout::Shifted));
    link.push({packets.begin() + 14, packets.end()});
    CHECK(link.received() == Numbers{0, 1, 2});
}

TEST_CASE("one lost or short packet leaves a gap in its own frame and is counted once") {
    const size_t victim = kSmallDepthPackets + GENERATE(range<size_t>(0, kSmallDepthPackets));
    const size_t keptBytes = GENERATE(0, 5, 12, 500, 960, 1143);
    CAPTURE(victim, keptBytes);

    Link link{kSmallDepth};
    Buffers packets = link.nextFrames(3);
    packets[victim].resize(keptBytes);
    link.push(packets);
    CHECK(link.received() == Numbers{0, 2});
    CHECK(link.damaged() == Numbers{1});
    CHECK(link.counters().packets == 3 * kSmallDepthPackets);
    CHECK(link.counters().droppedFrames == 0);
    CHECK(link.counters().lostPackets == 1);
}

TEST_CASE("the end of another packet never completes a frame") {
    Link link{kSmallDepth};
    Buffers buffers = laidOut(link.nextFrames(3), GENERATE(Layout::Shifted, Layout::ShiftedTight));
    buffers.erase(buffers.begin() + kSmallDepthPackets); // It ends frame 0 and begins frame 1.
    link.push(buffers);
    link.confirm();
    CHECK(link.received() == Numbers{2});
    CHECK(link.damaged() == Numbers{0, 1});
}

TEST_CASE("the start of the next frame never stands in for a lost second transaction") {
    Link link{kSmallDepth};
    Buffers buffers = link.nextFrames(3);
    // As in field reports, the buffer has 1920 bytes and a header at 960.
    ByteVector& last = buffers[kSmallDepthPackets - 1];
    ByteVector& first = buffers[kSmallDepthPackets];
    last.resize(kTransaction);
    ByteWriter{last}.bytes(Bytes{first}.first(kTransaction));
    first.erase(first.begin(), first.begin() + kTransaction);
    link.push(buffers);
    CHECK(link.received() == Numbers{1, 2});
    CHECK(link.damaged() == Numbers{0});
}

TEST_CASE("a host that pads transactions to their full length costs no frame") {
    const size_t bufferSize = GENERATE(960, 1920);
    Link link{kSmallDepth};
    for (ByteVector packet : link.nextFrames(3)) {
        packet.resize(2 * kTransaction);
        for (size_t start = 0; start < packet.size(); start += bufferSize) {
            const Bytes buffer = Bytes{packet}.subspan(start, bufferSize);
            link.push({ByteVector{buffer.begin(), buffer.end()}});
        }
    }
    link.push(link.nextFrames(1));
    CHECK(link.received() == Numbers{0, 1, 2, 3});
}

TEST_CASE("a shifted buffer that comes again, cut short, does not end the next packet") {
    const size_t repeated = GENERATE(2, 5); // In the middle of the frame, and at its end.
    const size_t keptBytes = GENERATE(801, 959, 961, 971);
    CAPTURE(repeated, keptBytes);

    Link link{kSmallDepth};
    Buffers buffers = laidOut(link.nextFrames(2), Layout::Shifted);
    ByteVector again = buffers[repeated];
    again.resize(keptBytes);
    buffers.insert(buffers.begin() + static_cast<ptrdiff_t>(repeated) + 1, again);
    link.push(buffers);
    link.confirm();
    CHECK(link.received() == Numbers{1});
}

TEST_CASE("a repeated packet cannot stand in for a lost one") {
    Link link{kSmallDepth};
    Buffers packets = link.nextFrames(2);
    packets[3] = packets[2];
    link.push(packets);
    CHECK(link.received() == Numbers{1});
}

TEST_CASE("joining in the middle of a frame, after junk, is not a loss") {
    Link link{kSmallDepth};
    const Buffers packets = link.nextFrames(2);
    link.push({ByteVector(1920, 'R')});
    link.push({packets.begin() + 2, packets.end()});
    CHECK(link.received() == Numbers{1});
    CHECK(link.counters().droppedFrames == 0);
    CHECK(link.counters().lostPackets == 0);
}

TEST_CASE("frames of another size or stream are not delivered") {
    Link link{kSmallDepth};
    link.push(link.nextFrame(kSmallDepth.frameSize - 1));
    link.push(link.nextFrame(kSmallDepth.frameSize + 1));
    link.push(link.nextFrame(kSmallDepth.frameSize * 3));
    link.push(Link{{StreamKind::Video, kSmallDepth.frameSize}}.nextFrames(1));
    link.push(link.nextFrames(1));
    CHECK(link.received() == Numbers{3});
    CHECK(link.counters().droppedFrames == 3);
}

TEST_CASE("a compressed frame has any length up to its limit") {
    Link link{{.kind = StreamKind::Depth, .frameSize = 9000, .variableLength = true}};
    for (const size_t size : {2000, 9000, 9001, 5000})
        link.push(link.nextFrame(size));
    Buffers gapped = link.nextFrame(8000);
    gapped.erase(gapped.begin() + 2);
    link.push(gapped);
    CHECK(link.received() == Numbers{0, 1, 3});
    CHECK(link.counters().droppedFrames == 2);
}

TEST_CASE("whatever the damage, only true bytes are delivered and the stream recovers") {
    constexpr int kFrames = 12;
    constexpr int kFaults = 3;
    const Layout layout = GENERATE(Layout::InStep, Layout::Shifted, Layout::ShiftedTight);
    const StreamFormat format =
        GENERATE(as<StreamFormat>{}, kSmallDepth, StreamFormat{StreamKind::Video, 5 * 1908 + 12},
                 StreamFormat{StreamKind::Video, 5 * 1908 + 1832});
    for (unsigned seed = 0; seed < 100; ++seed) {
        CAPTURE(layout, format.frameSize, seed);
        std::mt19937 random{seed};
        Link link{format, seed};
        Buffers buffers = laidOut(link.nextFrames(kFrames), layout);
        for (int fault = 0; fault < kFaults; ++fault)
            damage(buffers, random);
        link.push(buffers);
        link.confirm();

        REQUIRE(link.received().size() >= kFrames - 2 * kFaults);
        REQUIRE(link.received().back() == kFrames - 1);
        REQUIRE(std::ranges::adjacent_find(link.received(), std::greater_equal{}) == link.received().end());
    }
}

TEST_CASE("a frame may lack a quarter, and no more") {
    const auto [lost, frames] = GENERATE(table<int, Numbers>({{60, {0}}, {61, {}}})); // Of 242.
    Link link{kDepth11Stream};
    Buffers packets = link.nextFrames(2);
    packets.erase(packets.begin() + 10, packets.begin() + 10 + lost);
    link.push(packets);
    CHECK(link.damaged() == frames);
    CHECK(link.received() == Numbers{1});
}
