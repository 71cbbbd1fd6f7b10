#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/gap_filler.hpp"
#include "tests/support/vector_code.hpp"

namespace pb::test {
namespace {

using namespace kinect;

constexpr uint32_t kTicksPerFrame = 2'002'155;
constexpr size_t kTurn = 256;

/// A camera that sends a few frames of noise in turn, so that a byte from another place or time shows.
class LossyLink : Pinned {
public:
    enum class Fate { Arrives, Lost, Cut, Unheard }; ///< Unheard: the host misses the microframe too.
    using Judge = std::function<void(Bytes filled, Bytes sent)>;

    LossyLink(const StreamFormat& format, Judge judge)
        : format_{format},
          filler_{format},
          assembler_{format, [this, judge = std::move(judge)](RawFrame& frame) {
                         const RawFrame& filled = filler_.fill(frame);
                         judge(filled.bytes(), frames_[filled.timestamp / kTicksPerFrame % frames_.size()]);
                     }} {
        std::mt19937 random{1};
        for (ByteVector& frame : frames_)
            frame = randomBytes(format.frameSize, random);
    }

    size_t packetsPerFrame() const { return format_.frameSize / format_.payloadSize() + 1; }
    uint64_t frames() const { return assembler_.counters().frames; }

    void send(Fate fate, size_t packets = 1) {
        for (; packets > 0; --packets, ++sent_) {
            if (fate == Fate::Lost)
                assembler_.push({});
            else if (fate != Fate::Unheard)
                assembler_.push(
                    ByteReader{packet()}.take(std::min<size_t>(size_, fate == Fate::Cut ? 960 : 1920)));
        }
    }

private:
    const ByteVector& packet() {
        const size_t frame = 1 + sent_ / packetsPerFrame();
        const size_t index = sent_ % packetsPerFrame();
        const Bytes rest = Bytes{frames_[frame % frames_.size()]}.subspan(index * format_.payloadSize());
        const Bytes payload = rest.first(std::min(rest.size(), format_.payloadSize()));
        const uint32_t later = payload.size() == rest.size() ? 5 : 2;
        size_ = 12 + payload.size();
        packet_.clear();
        ByteWriter out{packet_};
        out.u8('R').u8('B').u8(0).u8(static_cast<uint32_t>(format_.kind) | (index == 0 ? 1 : later));
        out.u8(0).u8(sent_).be16(size_).le32(index == 0 ? 0 : frame * kTicksPerFrame).bytes(payload);
        return packet_;
    }

    StreamFormat format_;
    std::array<ByteVector, 3> frames_;
    ByteVector packet_;
    size_t size_ = 0;
    size_t sent_ = 0;
    GapFiller filler_;
    FrameAssembler assembler_;
};

using Fate = LossyLink::Fate;

LossyLink::Judge trueOrNoReading(DepthEncoding encoding) {
    return [ours = DepthDecoder{encoding, {}}, truth = DepthDecoder{encoding, {}}](Bytes filled,
                                                                                   Bytes sent) mutable {
        REQUIRE(ours.decode(filled, DepthValues::Millimetres));
        REQUIRE(truth.decode(sent, DepthValues::Millimetres));
        const auto isRight = [](uint16_t got, uint16_t wanted) { return got == wanted || got == 0; };
        REQUIRE(std::ranges::equal(ours.millimetres(), truth.millimetres(), isRight));
    };
}

} // namespace

TEST_CASE("with up to 4% of the packets lost or cut, 95% of the frames come, and no pixel is wrong") {
    constexpr size_t kFrames = 60;
    const double rate = GENERATE(0.005, 0.01, 0.02, 0.04);
    const Fate fate = GENERATE(Fate::Lost, Fate::Cut);
    std::mt19937 random{1};
    LossyLink link{kDepth11Stream, trueOrNoReading(DepthEncoding::Packed11)};
    for (size_t packet = 0; packet < kFrames * link.packetsPerFrame(); ++packet)
        link.send(std::bernoulli_distribution{rate}(random) ? fate : Fate::Arrives);
    CHECK(link.frames() * 100 >= kFrames * 95);
}

TEST_CASE("every depth pixel is true or 0 for any pattern of loss, whole turns of the sequence included") {
    const bool tenBits = GENERATE(false, true);
    LossyLink link{tenBits ? kDepth10Stream : kDepth11Stream,
                   trueOrNoReading(tenBits ? DepthEncoding::Packed10 : DepthEncoding::Packed11)};
    std::mt19937 random{2};
    for (int fault = 0; fault < 1500; ++fault) {
        const size_t turns = random() % 8 == 0 ? 1 + random() % 3 : 0;
        const size_t burst = random() % (random() % 8 == 0 ? kTurn : 3);
        link.send(std::array{Fate::Lost, Fate::Cut, Fate::Unheard}.at(random() % 3), turns * kTurn + burst);
        link.send(Fate::Arrives, random() % (random() % 2 == 0 ? 4 : 200));
    }
    CHECK(link.frames() > 100);
}

TEST_CASE("lost turns that add up to whole frames do not join two frames into one") {
    constexpr size_t kTurns = 121; // 128 frames of 242 packets.
    const auto [fate, firstLoss, secondLoss] = GENERATE(table<Fate, size_t, size_t>({
        {Fate::Lost, kTurns * kTurn, 0},
        {Fate::Lost, kTurn, (kTurns - 1) * kTurn},
        {Fate::Unheard, kTurns * kTurn + 1, 0},
        {Fate::Unheard, kTurn + 2, (kTurns - 1) * kTurn},
    }));
    LossyLink link{kDepth11Stream, trueOrNoReading(DepthEncoding::Packed11)};
    link.send(Fate::Arrives, 50);
    link.send(fate, firstLoss);
    link.send(Fate::Arrives, 50);
    link.send(fate, secondLoss);
    link.send(Fate::Arrives, 2 * link.packetsPerFrame());
    CHECK(link.frames() == 1);
}

TEST_CASE("a gap in a picture keeps the last frame's pixels, and at first is black") {
    std::vector<ByteVector> got;
    std::vector<ByteVector> sent;
    LossyLink link{kUyvyStream, [&](Bytes filled, Bytes original) {
                       got.emplace_back(filled.begin(), filled.end());
                       sent.emplace_back(original.begin(), original.end());
                   }};
    for (const size_t victim : {3, 7}) {
        link.send(Fate::Arrives, victim);
        link.send(Fate::Lost);
        link.send(Fate::Arrives, link.packetsPerFrame() - victim - 1);
    }
    REQUIRE(got.size() == 2);
    constexpr size_t kPayload = 1908;
    copyWhatFits(Bytes{sent[0]}.subspan(7 * kPayload, kPayload), MutableBytes{sent[1]}.subspan(7 * kPayload));
    for (size_t index = 3 * kPayload; index < 4 * kPayload; ++index)
        sent[0][index] = index % 2 == 0 ? 0x80 : 0;
    CHECK((got == sent));
}

} // namespace pb::test
