#include "decoders/kinect/audio_firmware.hpp"
#include "decoders/kinect/sound.hpp"
#include "sim/kinect/microphones.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <algorithm>
#include <map>

namespace pb::test {
namespace {

using namespace kinect;

ByteVector packetOf(unsigned channel, unsigned window, uint8_t fill, size_t size = 524) {
    ByteVector packet;
    ByteWriter{packet}.le32(0x80000080).le16(channel).le16(512).le16(window).le16(0);
    packet.resize(size, fill);
    return packet;
}

struct Listener {
    /// Each half is filled with its channel's number.
    void send(unsigned window, std::initializer_list<uint8_t> channels = {2, 3, 4, 5, 6, 7, 8, 9}) {
        for (const uint8_t channel : channels)
            assembler.push(packetOf(channel, window, channel));
    }

    /// A byte of each microphone in the first frame of a block, then in its last.
    ByteVector corners(size_t block) const {
        ByteVector found;
        for (const size_t sample : {0, 1, 2, 3, 1020, 1021, 1022, 1023})
            found.push_back(blocks.at(block).at(4 * sample));
        return found;
    }

    std::vector<ByteVector> blocks;
    ByteVector echoes; ///< The first byte of each.
    unsigned lost = 0;
    SoundAssembler assembler{
        {.microphones = [this](Bytes block) { blocks.emplace_back(block.begin(), block.end()); },
         .echoCancelled = [this](Bytes block) { echoes.push_back(block[0]); },
         .lost = [this] { ++lost; }}};
};

} // namespace

TEST_CASE("the playback reference begins as libfreenect's does") {
    ReferenceStream stream;
    std::map<unsigned, ByteVector> weird;
    for (unsigned count = 0; count < 256; ++count) {
        ByteVector packet(kReferencePacketBytes, 0xff);
        stream.fill(packet);
        REQUIRE(packet[2] == count % 128);
        REQUIRE(std::count(packet.begin() + 4, packet.end(), 0) == 72);
        weird[ByteReader{packet}.le16()].push_back(packet[3]);
    }
    const auto expected = [](std::string_view start, size_t packets) {
        ByteVector bytes = hex(start);
        bytes.resize(packets, 1);
        return bytes;
    };
    CHECK(weird[0] == expected("05 05 05 05 b5 35 05 05", 43));
    CHECK(weird[1] == expected("75 d5 05 05", 43));
    CHECK(weird[2] == expected("95 d5 15 05", 42));
    CHECK(weird[3] == expected("b5 b5 25 05 65 d5 25 05", 43));
}

TEST_CASE("the model takes the reference past the window's wrap, and falls silent at one wrong header") {
    ReferenceStream stream;
    sim::KinectMicrophones model;
    ByteVector packet(kReferencePacketBytes);
    TimePoint now = TimePoint{} + 1h;
    CHECK(model.poll(now).empty());
    for (unsigned count = 0; count < 22'000 * 128; ++count) {
        stream.fill(packet);
        model.takeReference(packet, now);
    }
    CHECK(model.wrongReferences() == 0);
    for (const TimePoint due = now + 16ms; now < due; now += 2ms)
        CHECK(model.poll(now).empty());
    for (unsigned half = 0; half < 8; ++half, now += 2ms) // They fill the real firmware's every packet.
        CHECK(ByteReader{model.poll(now)}.skip(4).le16() == 2 + half);

    stream.fill(packet);
    packet[3] ^= 0x10;
    model.takeReference(packet, now);
    CHECK(model.poll(now).empty());
}

TEST_CASE_METHOD(Listener, "a block is passed on as soon as its eight halves have come, in any order") {
    send(0xfffe, {9, 2, 8, 3, 7, 4, 6});
    CHECK(blocks.empty());
    send(0xfffe, {5, 5});
    send(1);
    REQUIRE(blocks.size() == 2);
    CHECK(corners(0) == ByteVector{2, 4, 6, 8, 3, 5, 7, 9});
    CHECK(lost == 0);
    CHECK(echoes.empty());
}

TEST_CASE_METHOD(Listener, "silence stands in for what was lost") {
    send(0, {8, 9}); // Joined in the middle.
    send(3, {1, 2, 3, 4, 5, 6, 7, 8, 9});
    send(6, {2, 3, 4, 6, 7, 8, 9});
    send(15, {2, 3, 4, 5, 6, 7, 8, 9, 1});
    REQUIRE(blocks.size() == 5);
    CHECK(corners(1) == ByteVector{2, 4, 6, 8, 3, 0, 7, 9});
    CHECK(blocks[2] == ByteVector(4096));
    CHECK(blocks[3] == ByteVector(4096));
    CHECK(blocks[4] == blocks[0]);
    CHECK(echoes == ByteVector{1, 0, 0, 0, 1});
    CHECK(lost == 3);

    send(0); // The device counts afresh.
    CHECK(blocks.size() == 6);
}

TEST_CASE_METHOD(Listener, "packets of other lengths and channels are ignored") {
    send(0, {2, 3, 4, 5});
    for (const size_t size : {0, 5, 60, 164, 523, 525})
        assembler.push(packetOf(2, 9, 0xee, size));
    for (const unsigned channel : {0, 10, 0xffff})
        assembler.push(packetOf(channel, 9, 0xee));
    assembler.push(ByteVector(524, 2));
    send(0, {6, 7, 8, 9});
    REQUIRE(blocks.size() == 1);
    CHECK(corners(0) == ByteVector{2, 4, 6, 8, 3, 5, 7, 9});
}

TEST_CASE("firmware is checked against its header") {
    ByteVector file = hex("0df077ca 0200 0100 2a03 0000 00000800 003e0700 30000800"); // A 1473's.
    file.resize(474624 + 7);
    const FirmwareImage image = parseFirmware(file, "f");
    CHECK(image.version == "1.2.810.0");
    CHECK(image.loadAddress == 0x80000);
    CHECK(image.entryPoint == 0x80030);
    CHECK(image.content.size() == 474624);

    CHECK_THROWS_WITH(parseFirmware(Bytes{file}.first(1000), "f"),
                      mentions("f is truncated: it has 1000 of 474624"));
    CHECK_THROWS_WITH(parseFirmware(Bytes{file}.first(20), "f"), mentions("truncated"));
    CHECK_THROWS_WITH(parseFirmware({}, "f"), mentions("is empty"));
    CHECK_THROWS_WITH(parseFirmware(hex("ca ac 0b f0"), "f"), mentions("boot loader"));
    CHECK_THROWS_WITH(parseFirmware(asBytes(std::string_view{"<html>"}), "f"), mentions("not Kinect audio"));
    file[22] = 0x18;
    CHECK_THROWS_WITH(parseFirmware(file, "f"), mentions("entry point"));
}

} // namespace pb::test
