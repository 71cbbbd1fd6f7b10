// The first piece is a capture file. Or each piece is a transfer to a Trigger model, as `render` would pass
// it on, or a packet of a recording.

#include "base/capture/pcapng.hpp"
#include "base/capture/reader.hpp"
#include "decoders/trigger/trigger5.hpp"
#include "decoders/trigger/trigger5_encoder.hpp"
#include "decoders/trigger/trigger6.hpp"
#include "decoders/trigger/trigger6_encoders.hpp"
#include "sim/trigger/render.hpp"
#include "sim/trigger/trigger5.hpp"
#include "sim/trigger/trigger6.hpp"
#include "tests/fuzz/recordings.hpp"
#include "tests/support/fixtures.hpp"

#include <numeric>

namespace pb::fuzz::captures {
namespace {

using namespace trigger;

enum Choice : uint8_t { File, ToTrigger5, ToTrigger6, Recording, Choices };
/// A transfer's first byte.
enum Kind : uint8_t { Bulk, Control, CutOff, Kinds };

constexpr sim::TriggerOptions kReplay{.speed = UsbSpeed::High, .secondOutput = true, .replaying = true};

void renderFile(Bytes file) {
    const Path path = fileWith("capture", file);
    readCapture(path, [](const UsbEvent& event) {
        require(event.data.size() <= event.length);
        for (const CapturedPacket& packet : event.packets)
            require(packet.data.size() <= packet.length);
    });
    sim::renderCapture({path, "out", {}, [](const std::string& warning) { require(!warning.empty()); }});
}

/// Gives what may be a Trigger 5's header its checksum.
ByteVector withChecksum(Bytes transfer) {
    constexpr size_t kChecksumAt = sim::Trigger5::kHeaderBytes - 1;
    ByteVector mended(transfer.begin(), transfer.end());
    if (mended.size() > kChecksumAt && mended[0] == 0xfb)
        mended[kChecksumAt] = static_cast<uint8_t>(-std::accumulate(mended.data(), &mended[kChecksumAt], 0));
    return mended;
}

void feed(sim::TriggerAdapter&& model, const Pieces& transfers) {
    model.powerOn();
    for (const ByteVector& transfer : transfers) {
        ByteReader in{transfer};
        const int kind = in.u8() % Kinds;
        if (kind == Control) {
            const UsbSetup setup{.request = in.u8(), .value = in.le16(), .index = in.le16()};
            model.controlOut(setup, in.rest());
        } else if (kind == CutOff) {
            model.missBulk(in.le32());
        } else if (!in.rest().empty()) {
            require(model.dataOut(0, withChecksum(in.rest())).has_value()); // A replay never wedges.
        }
    }
    for (size_t output = 0; output < sim::TriggerAdapter::kOutputs; ++output) {
        if (const auto picture = model.picture(output))
            require(!picture->data.empty() && picture->data.size() == picture->format.size());
    }
}

void run(uint8_t choice, const Pieces& pieces) {
    switch (choice % Choices) {
    case File: mayRefuse([&] { renderFile(pieces[0]); }); break;
    case Recording: recordings::replay(pieces); break;
    case ToTrigger5: feed(sim::Trigger5{kReplay}, pieces); break;
    default: feed(sim::Trigger6{kReplay}, pieces);
    }
}

constexpr int kSide = 32;
constexpr DisplayMode kTinyMode{25'000, {kSide, 40, 48, 64}, {kSide, 40, 48, 64}};

ByteVector transferOf(std::string_view head, Bytes data = {}) {
    ByteVector transfer = test::hex(head);
    ByteWriter{transfer}.bytes(data);
    return transfer;
}

/// Adds a whole picture and then a part of one.
Pieces withPictures(Pieces transfers, Encoder& encoder) {
    CanvasBuffer picture{kSide, kSide};
    Update update;
    for (const Rect& damage : {Rect{0, 0, kSide, kSide}, Rect{0, 0, 4, 2}})
        encoder.encode(picture.canvas(), Damage{damage}, update);
    for (size_t index = 0; index < update.blockCount(); ++index) {
        transfers.push_back(transferOf("00", update.block(index).header));
        transfers.push_back(transferOf("00", update.block(index).data));
    }
    return transfers;
}

std::vector<ByteVector> modelSeeds() {
    const Pieces start5{transferOf("01 c3 0000 0000", t5::modePayload(kTinyMode).value()),
                        transferOf("01 c8 0400 0400")};
    const Pieces start6{transferOf("01 12 0000 0000", t6::timingPayload({.mode = kTinyMode})),
                        transferOf("01 10 0000 0000 0100 0100 0100 0400 10203080"),
                        transferOf("01 05 0000 0100")};
    const Pieces rawRectangle{
        transferOf("00 07000000 30000000 00000000 00100000 2000 2000 1000 0200 0000000000000000"),
        transferOf("00", ByteVector(48))};
    std::vector<ByteVector> inputs{seed(ToTrigger6, rawRectangle)};
    t5::PacketWriter packets;
    for (const bool compressed : {false, true}) {
        t5::PictureEncoder encoder{packets, compressed};
        inputs.push_back(seed(ToTrigger5, withPictures(start5, encoder)));
    }
    uint32_t fence = 0;
    const t6::Target target{0, kSide, kSide, {0, 16 << 20}, &fence};
    for (const auto& encoder : {t6::makeRawEncoder(target, t6::Format::Nv12),
                                t6::makeRawEncoder(target, t6::Format::Bgr), t6::makeJpegEncoder(target, 50)})
        inputs.push_back(seed(ToTrigger6, withPictures(start6, *encoder)));
    return inputs;
}

/// A block of sound for a Trigger 6, as a header and its data.
Pieces soundBlock() {
    ByteVector header = test::hex("03000000 04000000");
    header.resize(sim::Trigger6Framing::kHeaderBytes);
    return {header, test::hex("01000200")};
}

ByteVector usbmonFile() {
    ByteVector file;
    appendPcapngHeader(file, "seed");
    const ByteVector data = test::hex("01020304");
    const std::array packets{CapturedPacket{.length = data.size(), .data = data}};
    appendPcapng(file, {.stage = UsbEvent::Stage::Completed,
                        .type = UsbTransferType::Isochronous,
                        .endpoint = 0x81,
                        .packets = packets});
    appendPcapng(file, {.setup = {.type = 0x40, .request = 0x23}, .length = data.size(), .data = data});
    for (const ByteVector& transfer : soundBlock())
        appendPcapng(
            file,
            {.type = UsbTransferType::Bulk, .endpoint = 2, .length = transfer.size(), .data = transfer});
    return file;
}

ByteVector usbPcapFile() {
    enum : uint8_t { ControlType = 2, BulkType = 3 };
    constexpr size_t kHeaderBytes = 28;
    ByteVector file = test::hex("d4c3b2a1 0200 0400 0000000000000000 ffff0000 f9000000");
    const auto add = [&](uint8_t type, uint8_t stage, Bytes data) {
        ByteWriter out{file};
        out.zeros(8).le32(kHeaderBytes + data.size()).le32(kHeaderBytes + data.size());
        out.le16(kHeaderBytes).zeros(19).u8(2).u8(type).le32(data.size()).u8(stage).bytes(data);
    };
    add(ControlType, 0, test::hex("40 23 0000 0000 0100"));
    add(ControlType, 1, test::hex("03"));
    for (const ByteVector& transfer : soundBlock())
        add(BulkType, 0, transfer);
    return file;
}

std::vector<ByteVector> seeds() {
    std::vector<ByteVector> inputs = modelSeeds();
    inputs.push_back(seed(File, {usbmonFile()}));
    inputs.push_back(seed(File, {usbPcapFile()}));
    for (const Pieces& example : recordings::examples())
        inputs.push_back(seed(Recording, example));
    return inputs;
}

} // namespace
} // namespace pb::fuzz::captures

const pb::fuzz::Target pb::fuzz::kCaptures{"captures", 2'000, captures::run, captures::seeds};
