#include "sim/kinect/film.hpp"
#include "tests/unit/sim/kinect_rig.hpp"

#include <algorithm>

using namespace pb;
using namespace pb::test;

namespace {

constexpr uint8_t kVideo = 0x81;
constexpr uint8_t kDepth = 0x82;
constexpr size_t kMicroframes = 1600; // Six frames.

struct Packet {
    uint8_t flag = 0;
    uint8_t sequence = 0;
    uint32_t timestamp = 0;
    ByteVector payload;
};

using Frame = std::vector<Packet>;

void start(KinectRig& rig) {
    rig.write({{0x0c, 0}, {0x0d, 1}, {0x0e, 30}, {0x05, 1}, {0x12, 3}, {0x13, 1}, {0x14, 30}, {0x06, 2}});
}

/// The buffers that are not empty.
std::vector<ByteVector> receive(KinectRig& rig, uint8_t endpoint) {
    auto buffers = isochronous(rig.engine, endpoint, kMicroframes, 1920).packets();
    std::erase(buffers, ByteVector{});
    return buffers;
}

Packet parse(const ByteVector& buffer) {
    ByteReader in{buffer};
    const bool marked = asText(in.take(2)) == "RB";
    Packet packet{.flag = in.skip(1).u8(), .sequence = in.skip(1).u8()};
    if (!marked || in.be16() != buffer.size())
        FAIL("a packet has a wrong header");
    packet.timestamp = in.le32();
    packet.payload.assign(in.rest().begin(), in.rest().end());
    return packet;
}

std::vector<Frame> wholeFrames(const std::vector<ByteVector>& buffers) {
    std::vector<Frame> frames(1);
    for (const ByteVector& buffer : buffers) {
        frames.back().push_back(parse(buffer));
        if ((frames.back().back().flag & 0x0f) == 5)
            frames.emplace_back();
    }
    frames.pop_back();
    REQUIRE(frames.size() >= 5);
    return frames;
}

ByteVector contentOf(const Frame& frame) {
    ByteVector content;
    for (const Packet& packet : frame)
        ByteWriter{content}.bytes(packet.payload);
    return content;
}

} // namespace

TEST_CASE_METHOD(KinectRig, "frames come in the packets and at the rates of a real camera") {
    struct Expected {
        uint8_t endpoint, firstFlag, middleFlag, lastFlag;
        size_t packets, payload, lastPayload;
        uint32_t ticks;
    };
    const Expected expected = GENERATE(Expected{kVideo, 0x81, 0x82, 0x85, 162, 1908, 12, 1997580},
                                       Expected{kDepth, 0x71, 0x72, 0x75, 242, 1748, 1132, 2002155});
    CHECK(isochronous(engine, expected.endpoint, 300, 1920).result().actual == 0);
    start(*this);
    const auto frames = wholeFrames(receive(*this, expected.endpoint));

    CHECK(frames.size() <= 6);
    uint8_t sequence = frames[0][0].sequence;
    uint32_t timestamp = frames[0].back().timestamp;
    for (const Frame& frame : frames) {
        CHECK(frame.size() == expected.packets);
        CHECK(frame.front().flag == expected.firstFlag);
        CHECK(frame[1].flag == expected.middleFlag);
        CHECK(frame.back().flag == expected.lastFlag);
        CHECK(frame[1].payload.size() == expected.payload);
        CHECK(frame.back().payload.size() == expected.lastPayload);
        CHECK(
            std::ranges::all_of(frame, [&](const Packet& packet) { return packet.sequence == sequence++; }));
        CHECK(frame.back().timestamp == timestamp);
        timestamp += expected.ticks;
    }
}

TEST_CASE("recorded frames are served bit for bit") {
    const auto bayer = recording("kinect/bayer_grbg_640x480_door.raw");
    const auto disparity = recording("kinect/depth_u16le_640x480_block2.raw");
    const auto packed = recording("kinect/derived_block2_packed11.raw");
    if (!bayer || !disparity || !packed)
        return;
    KinectRig rig{{.bayer = *bayer, .disparity = samples16(*disparity)}};
    start(rig);
    CHECK((contentOf(wholeFrames(receive(rig, kVideo)).back()) == *bayer));
    CHECK((contentOf(wholeFrames(receive(rig, kDepth)).back()) == *packed));
}

TEST_CASE_METHOD(KinectRig, "shifted packets begin at 960 and run on into the next buffer") {
    camera->setFaults({.shiftedPackets = true});
    start(*this);
    const auto buffers = receive(*this, kDepth);

    std::vector<ByteVector> packets;
    for (size_t index = 0; index + 1 < buffers.size(); ++index) {
        if (buffers[index].size() <= 960)
            continue;
        ByteVector& packet = packets.emplace_back(buffers[index].begin() + 960, buffers[index].end());
        ByteWriter{packet}.bytes(buffers[index + 1]);
        packet.resize(ByteReader{packet}.skip(6).be16());
    }
    const ByteVector frame = contentOf(wholeFrames(packets).back());
    ByteVector expected;
    const ByteVector eightPixels = hex("57 8a f1 5e 2b c5 78 af 15 e2 bc"); // 700 each.
    while (expected.size() < 422400)
        ByteWriter{expected}.bytes(eightPixels);
    CHECK((frame == expected));
}

TEST_CASE_METHOD(KinectRig, "a lost packet leaves a gap in the sequence") {
    camera->setFaults({.loseEvery = 3});
    start(*this);
    const auto buffers = receive(*this, kDepth);
    ByteVector sequences;
    for (size_t index = 0; index < 6; ++index)
        sequences.push_back(parse(buffers.at(index)).sequence);
    CHECK(sequences == ByteVector{0, 1, 3, 4, 6, 7});
}

TEST_CASE_METHOD(KinectRig, "no packets come from a silent camera or in a mode that it lacks") {
    start(*this);
    SECTION("silent") {
        camera->setFaults({.silentStreams = true});
    }
    SECTION("a frame rate that does not exist") {
        write({{0x14, 31}});
    }
    CHECK(receive(*this, kDepth).empty());
}

TEST_CASE("the room moves, and its depths lie in the range of real frames") {
    sim::KinectScene scene{{}, {}};
    const auto copyOf = [](auto frame) { return std::vector(frame.begin(), frame.end()); };
    const auto picture = copyOf(scene.bayerAt(0s));
    const auto depth = copyOf(scene.disparityAt(0s));
    CHECK((copyOf(scene.bayerAt(33ms)) != picture));
    CHECK((copyOf(scene.disparityAt(33ms)) != depth));
    CHECK((copyOf(scene.disparityAt(0s)) == depth));

    CHECK(std::ranges::all_of(depth, [](int raw) { return raw == 2047 || (raw >= 383 && raw <= 1036); }));
    CHECK(depth[100 * 640 + 400] == 1003); // The far wall, at 4 m.
    CHECK(depth[100 * 640 + 632] == 2047);
}

TEST_CASE_METHOD(KinectRig, "random loss comes at its rate, and in bursts") {
    camera->setFaults({.lossRate = 0.2, .lossBurst = 5});
    start(*this);
    const auto buffers = receive(*this, kDepth);
    size_t lost = 0;
    for (size_t index = 1; index < buffers.size(); ++index) {
        const uint8_t gap = parse(buffers[index]).sequence - parse(buffers[index - 1]).sequence - 1;
        REQUIRE(gap % 5 == 0);
        lost += gap;
    }
    CHECK(lost * 100 / (lost + buffers.size()) >= 14);
    CHECK(lost * 100 / (lost + buffers.size()) <= 26);
}

TEST_CASE("the room is as dark in infrared as a real one") {
    sim::KinectScene scene{{}, {}};
    ByteVector packed;
    sim::filmInfrared(scene, 0s, packed);
    std::vector<int> levels; // Every fourth pixel.
    for (size_t index = 0; index < packed.size(); index += 5)
        levels.push_back(packed[index] << 2 | packed[index + 1] >> 6);
    std::ranges::sort(levels);
    const int median = levels[levels.size() / 2];
    const int percentile99 = levels[levels.size() * 99 / 100];
    CAPTURE(median, percentile99);
    CHECK(std::abs(median - 21) <= 3);
    CHECK(std::abs(percentile99 - 149) <= 20);
}
