// Each piece is what one transfer brought, or a firmware file.

#include "daemon/devices/kinect/firmware_archives.hpp"
#include "decoders/kinect/audio_firmware.hpp"
#include "decoders/kinect/commands.hpp"
#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/depth.hpp"
#include "decoders/kinect/gap_filler.hpp"
#include "decoders/kinect/sound.hpp"
#include "decoders/kinect/xbox_package.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/kinect_firmware.hpp"

#include <algorithm>

namespace pb::fuzz::kinect_packets {
namespace {

using namespace kinect;

enum Choice : uint8_t {
    FixedFrames,
    VariableFrames,
    Sound,
    Codes,
    CameraReply,
    Firmware,
    Package,
    Archive,
    Choices
};

/// Two packets fill it, so a short input holds several frames.
constexpr size_t kFrameBytes = 1100;

void assembleFrames(bool variableLength, const Pieces& buffers) {
    uint64_t frames = 0;
    const StreamFormat format{StreamKind::Depth, kFrameBytes, variableLength, kDepth11Stream.groupSize};
    GapFiller filler{format};
    FrameAssembler assembler{format, [&](RawFrame& frame) {
                                 require(variableLength ? frame.size <= kFrameBytes && frame.gaps.empty()
                                                        : frame.size == kFrameBytes);
                                 for (const Gap& gap : frame.gaps)
                                     require(gap.offset <= frame.size && gap.size <= frame.size - gap.offset);
                                 filler.fill(frame);
                                 ++frames;
                             }};
    for (const ByteVector& buffer : buffers)
        assembler.push(buffer);
    require(assembler.counters().frames == frames);
}

void assembleSound(const Pieces& packets) {
    SoundAssembler assembler{{
        .microphones =
            [](Bytes block) { require(block.size() == kBlockFrames * kMicrophones * sizeof(int32_t)); },
        .echoCancelled = [](Bytes block) { require(block.size() == kBlockFrames * sizeof(int16_t)); },
        .lost = [] {},
    }};
    for (const ByteVector& packet : packets) {
        assembler.push(packet);
        assembler.push(tiled(packet, kSoundPacketBytes));
    }
}

unsigned bitsAt(Bytes packed, size_t first, size_t count) {
    unsigned value = 0;
    for (size_t bit = first; bit < first + count; ++bit)
        value = value << 1 | (packed[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

void expandCodes(Bytes codes) {
    constexpr int kWidth = 32;
    constexpr size_t kPixels = size_t{kWidth} * 6;
    std::vector<uint16_t> pixels(kPixels);
    if (decompressDepth(codes, pixels))
        require(std::ranges::max(pixels) <= kNoDisparity);
    ByteVector yuyv(2 * kPixels);
    if (decompressYuv(codes, kWidth, yuyv))
        require(codes.size() >= kPixels); // A sample takes at least half a byte.

    const Bytes packed = codes.last(std::min(codes.size(), kPixels));
    for (const auto& [bits, unpack] : {std::pair{11U, &unpackDepth}, std::pair{10U, &unpack10Bits}}) {
        unpack(packed, pixels);
        for (size_t index = 0; index < packed.size() * 8 / bits; ++index)
            require(pixels[index] == bitsAt(packed, index * bits, bits));
    }
}

void readReply(Bytes received) {
    const Reply reply = parseReply(received, Opcode::Version, 1);
    require((reply.state == ReplyState::Answered) == (reply.payload.size() >= sizeof reply.status));
    require(!describeStatus(reply.status).empty());
}

void readFirmware(Bytes file) {
    const FirmwareImage image = parseFirmware(file, "file");
    require(image.content.size() <= file.size() &&
            image.entryPoint - image.loadAddress < image.content.size());
    checkCemd(file, "file");
}

/// The input is the listing, which stands far into a package.
void readXboxPackage(Bytes listing) {
    ByteVector file(0xc000);
    ByteWriter{file}.bytes(listing).zeros(0x3000);
    const XboxPackage package{file};
    for (const XboxPackage::Entry& entry : package.entries())
        require(package.read(entry).size() == entry.size);
}

ByteVector packageListing() {
    ByteVector listing = text("audios.bin");
    ByteWriter{listing}.zeros(30).u8(10).zeros(6).le16(1).u8(0).be16(0xffff).be32(5000).zeros(8);
    return listing;
}

void searchArchive(Bytes file) {
    if (isFirmwareArchive(file))
        require(hasFirmwareMagic(findFirmware(file, "file").file));
}

/// A program with one cabinet appended, which holds `member` unpacked and without a checksum.
ByteVector installer(const ByteVector& member) {
    constexpr uint32_t kListingAt = 44;
    constexpr std::string_view kName = "UACFirmware";
    constexpr uint32_t kDataAt = kListingAt + 16 + kName.size() + 1;
    ByteVector file = text("MZMSCF");
    ByteWriter out{file};
    out.le32(0).le32(kDataAt + 8 + member.size()).le32(0).le32(kListingAt).le32(0);
    out.u8(3).u8(1).le16(1).le16(1).zeros(6).le32(kDataAt).le16(1).le16(0);
    out.le32(member.size()).zeros(12).bytes(asBytes(kName)).u8(0);
    out.le32(0).le16(member.size()).le16(member.size()).bytes(member);
    return file;
}

void run(uint8_t choice, const Pieces& pieces) {
    switch (choice % Choices) {
    case FixedFrames: assembleFrames(false, pieces); break;
    case VariableFrames: assembleFrames(true, pieces); break;
    case Sound: assembleSound(pieces); break;
    case Codes: expandCodes(pieces[0]); break;
    case CameraReply: readReply(pieces[0]); break;
    case Package: mayRefuse([&] { readXboxPackage(pieces[0]); }); break;
    case Archive: mayRefuse([&] { searchArchive(pieces[0]); }); break;
    default: mayRefuse([&] { readFirmware(pieces[0]); });
    }
}

ByteVector depthPacket(uint8_t flag, uint8_t sequence, size_t payload) {
    constexpr size_t kHeaderBytes = 12;
    ByteVector packet = text("RB");
    ByteWriter{packet}.u8(0).u8(flag).u8(0).u8(sequence).be16(kHeaderBytes + payload).le32(0).zeros(payload);
    return packet;
}

/// As a host that is out of step sees a frame: the last packet ends in the buffer where the next begins.
Pieces splitFrame() {
    constexpr size_t kTransaction = 960;
    ByteVector last = depthPacket(0x75, 1, 1000);
    ByteVector rest(last.begin() + kTransaction, last.end());
    last.resize(kTransaction);
    ByteWriter{rest}.bytes(depthPacket(0x71, 2, 10));
    return {depthPacket(0x71, 0, 100), last, rest};
}

Pieces soundBlock() {
    Pieces packets;
    for (unsigned channel = 1; channel <= 1 + 2 * kMicrophones; ++channel)
        ByteWriter{packets.emplace_back()}.le32(0x80000080).le16(channel).le16(0).le16(3).le16(0);
    return packets;
}

std::vector<ByteVector> seeds() {
    return {seed(FixedFrames, {depthPacket(0x71, 0, 100), depthPacket(0x75, 1, 1000)}),
            seed(FixedFrames, splitFrame()),
            seed(VariableFrames, {depthPacket(0x71, 0, 8), depthPacket(0x72, 1, 8), depthPacket(0x75, 2, 8)}),
            seed(Sound, soundBlock()),
            seed(Codes, {tiled(test::hex("f0 32 07 e5 d6 fc 16"), 400)}),
            seed(CameraReply, {test::hex("5242 0200 0000 0100 0000 0105")}),
            seed(Package, {packageListing()}),
            seed(Archive, {installer(installer(test::madeUpFirmware("", 64)))}),
            seed(Firmware, {test::madeUpFirmware("", 64)})};
}

} // namespace
} // namespace pb::fuzz::kinect_packets

const pb::fuzz::Target pb::fuzz::kKinectPackets{"kinect-packets", 20'000, kinect_packets::run,
                                                kinect_packets::seeds};
