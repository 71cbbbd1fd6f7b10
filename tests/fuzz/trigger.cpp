// The pieces are an adapter's replies, the blocks of a monitor's EDID, or a firmware file.

#include "base/text.hpp"
#include "decoders/trigger/firmware_image.hpp"
#include "decoders/trigger/trigger5.hpp"
#include "decoders/trigger/trigger6_outputs.hpp"
#include "sim/trigger/random_monitor.hpp"
#include "sinks/display/edid_offer.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"

#include <numeric>

namespace pb::fuzz::trigger_replies {
namespace {

using namespace trigger;

enum Choice : uint8_t { Tables, ShortReplies, Monitor, Firmware, Choices };

void checkPlan(const t6::OutputPlan& plan, const DisplayMode& mode) {
    const auto timing = plan.timingFor(mode);
    if (!timing)
        return;
    require(timing->mode.bounds() == mode.bounds());
    const auto sent = t6::parseTimings(t6::timingPayload(*timing));
    require(sent.size() == 1 && sent[0].mode == timing->mode && sent[0].pll == timing->pll);
    for (const auto wanted : {t6::Encoding::Auto, t6::Encoding::Rgb, t6::Encoding::Yuv, t6::Encoding::Jpeg})
        require(plan.encodingFor(timing->mode, wanted) != t6::Encoding::Auto);
}

/// The adapter's facts, its display section and a mode table for each output.
void planOutputs(const Pieces& pieces) {
    ByteReader facts{pieces[0]};
    const t6::Abilities abilities{.referenceKhz = t6::referenceKhz(facts.u8()),
                                  .featureLevel = facts.u8(),
                                  .memoryBytes = uint32_t{facts.u8()} << 20,
                                  .superSpeed = facts.u8() != 0};
    std::vector<std::vector<t6::Timing>> tables;
    for (const t6::Link& link : t6::parseDisplaySection(piece(pieces, 1)))
        tables.push_back(t6::parseTimings(piece(pieces, 2 + link.output)));
    if (tables.empty())
        return;

    uint64_t used = 0;
    for (const t6::OutputPlan& plan : t6::planOutputs(abilities, tables)) {
        require(plan.memory().start >= used && plan.limits().pixelRate >= 0);
        used = uint64_t{plan.memory().start} + plan.memory().size;
        for (const t6::Timing& timing : tables.back())
            checkPlan(plan, timing.mode);
    }
    require(used <= abilities.memoryBytes);
}

void readShortReplies(Bytes reply) {
    const ModeLimits limits = t5::parseModeLimits(reply);
    require(limits.area > 0 && limits.pixelRate > 0);
    for (const std::string& shown : {t5::firmwareDate(reply), t6::paddedText(reply)})
        require(printable(shown) == shown);
    require(t6::soundEnginePayload(true, reply).size() == t6::kSoundStateBytes);
    require(!t6::parseEvents(reply).fence || reply.size() > sizeof(uint32_t));
}

uint8_t sumOf(Bytes block) {
    return static_cast<uint8_t>(std::accumulate(block.begin(), block.end(), 0U));
}

/// A block that lacks only its checksum gets the right one.
ByteVector edidBlock(Bytes given) {
    ByteVector block(given.begin(), given.end());
    if (block.size() == kEdidBlockBytes - 1)
        block.push_back(static_cast<uint8_t>(-sumOf(block)));
    return block;
}

void readMonitor(const Pieces& blocks) {
    const auto edid = Edid::read([&](unsigned number) { return edidBlock(piece(blocks, number)); });
    if (!edid)
        return;
    require(edid->bytes().size() % kEdidBlockBytes == 0 && sumOf(edid->bytes()) == 0);
    require(printable(edid->name()) == edid->name());
    if (const auto mode = edid->preferredMode())
        require(mode->valid() && mode->refreshRate() >= 0);

    const auto carries = [](const DisplayMode& mode) {
        return mode.clockKhz <= 297'000 && mode.pixelRate() >= 0;
    };
    const Edid offered = offeredEdid(*edid, carries);
    require(carries(offered.preferredMode().value()));
    require(std::ranges::equal(offered.bytes().first(20), edid->bytes().first(20)));
}

void readFirmware(Bytes file) {
    for (const auto& section : t6::parseFirmwareImage(file).sections)
        require(uint64_t{section.offset} + section.length <= file.size());
}

void run(uint8_t choice, const Pieces& pieces) {
    switch (choice % Choices) {
    case Tables: planOutputs(pieces); break;
    case ShortReplies: readShortReplies(pieces[0]); break;
    case Monitor: readMonitor(pieces); break;
    default: mayRefuse([&] { readFirmware(pieces[0]); });
    }
}

/// Without checksums, so that a mutation gets past them.
ByteVector monitorSeed(unsigned number) {
    const ByteVector edid = sim::edidOf(sim::randomMonitor(number));
    std::vector<ByteVector> blocks;
    for (auto start = edid.begin(); start != edid.end(); start += kEdidBlockBytes)
        blocks.emplace_back(start, start + kEdidBlockBytes - 1);
    return seed(Monitor, blocks);
}

std::vector<ByteVector> seeds() {
    const Edid monitor = Edid::stock();
    const ByteVector block(monitor.bytes().begin(), monitor.bytes().end() - 1);
    const ByteVector table = t6::timingPayload({.mode = monitor.preferredMode().value(), .refreshRate = 60});

    ByteVector section = text("DISP");
    ByteWriter{section}.le32(t6::kDisplaySectionBytes + table.size()).zeros(0x50).le32(0x0104).le32(0x0101);
    section.resize(t6::kDisplaySectionBytes);

    constexpr size_t kImageHeaderBytes = 96;
    ByteVector image = text("IMG_");
    ByteWriter{image}.zeros(28).le32(kImageHeaderBytes);
    image.resize(kImageHeaderBytes);
    ByteWriter{image}.bytes(section).bytes(table);

    return {seed(Tables, {{1, 3, 58, 1}, section, table, table}),
            seed(ShortReplies, {test::hex("0002 0000 3c942011 3804 8007 3c192000 e001 8002")}),
            seed(ShortReplies, {test::hex("04000000 0000000000000000 07000000 000000 04")}),
            seed(Monitor, {block, block}),
            monitorSeed(2),
            monitorSeed(3),
            monitorSeed(4),
            seed(Firmware, {image})};
}

} // namespace
} // namespace pb::fuzz::trigger_replies

const pb::fuzz::Target pb::fuzz::kTrigger{"trigger", 20'000, trigger_replies::run, trigger_replies::seeds};
