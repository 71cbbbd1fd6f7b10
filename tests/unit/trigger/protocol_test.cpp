#include "decoders/trigger/change_finder.hpp"
#include "decoders/trigger/firmware_image.hpp"
#include "decoders/trigger/trigger5.hpp"
#include "decoders/trigger/trigger5_compression.hpp"
#include "decoders/trigger/trigger5_encoder.hpp"
#include "decoders/trigger/trigger6_outputs.hpp"
#include "sim/trigger/monitors.hpp"
#include "sim/trigger/trigger5.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <cmath>
#include <random>

namespace pb::trigger {
namespace {

using test::hex;

constexpr uint32_t kAllMemory = 58 << 20;

ByteVector copyOf(Bytes bytes) {
    return {bytes.begin(), bytes.end()};
}

/// A vector with the zeros at its end filled in.
ByteVector padded(std::string_view digits, size_t size) {
    ByteVector bytes = hex(digits);
    bytes.resize(size);
    return bytes;
}

ByteVector flipCommand(int output, const t6::Command& command) {
    ByteVector bytes;
    t6::writeFlip(ByteWriter{bytes}, output, command);
    return bytes;
}

std::vector<t6::OutputPlan> dockPlans(Bytes first, Bytes second, bool superSpeed, uint32_t level = 8) {
    return t6::planOutputs({40'000, level, kAllMemory, superSpeed},
                           {t6::parseTimings(first), t6::parseTimings(second)});
}

} // namespace

TEST_CASE("Trigger 5 modes are the bytes that ran on hardware") {
    CHECK(t5::modePayload(sim::k1080p) ==
          hex("0438 0780 0897 002b 0093 00ff 00ff 077f 0464 0004 0023 00ff 00ff 0437 012c1b2802 00 00"));
    const DisplayMode vendors720p{74'250, {1280, 1344, 1472, 1664, true}, {720, 723, 728, 748, true}};
    CHECK(t5::modePayload(vendors720p) ==
          hex("02d0 0500 067f 007f 00bf 00ff 00ff 04ff 02eb 0004 0013 00ff 00ff 02cf 012d213204 00 00"));
    CHECK(t5::modePayload(sim::k768p)->back() == 1); // Negative sync.
    CHECK_FALSE(t5::modePayload(sim::k2160p30));
    CHECK(t5::firmwareDate(hex("02010500090510010112000e030c")) == "2014-03-12");
    CHECK(t5::parseModeLimits(hex("0001 0000 3c 94 20 11 3804 8007")).pixelRate == 1920 * 1080 * 60);
    CHECK(t5::parseModeLimits(hex("ffff 0000 3c")).area == 2048 * 1152);
}

TEST_CASE("the Trigger 5 PLL search prefers the vendor's settings, then their range") {
    CHECK(t5::findPll(40'000) == t5::Pll{0x01, 0x28, 0x0a, 0x19, 0x04});
    CHECK(t5::findPll(65'000) == t5::Pll{0x01, 0x27, 0x0a, 0x1e, 0x02});
    CHECK(t5::findPll(108'000) == t5::Pll{0x01, 0x2d, 0x18, 0x32, 0x02});
    CHECK(t5::findPll(119'000) == t5::Pll{0x01, 0x31, 0x11, 0x23, 0x02});
    CHECK(t5::findPll(162'000) == t5::Pll{0x01, 0x2d, 0x24, 0x32, 0x02});
    for (const int khz :
         {25'175, 31'500, 49'500, 78'750, 85'500, 106'500, 135'000, 146'250, 154'000, 197'000}) {
        const t5::Pll pll = t5::findPll(khz).value();
        const double made =
            1e4 * pll.multiplier1 * pll.multiplier2 / pll.preDivider / pll.divider1 / pll.divider2;
        CHECK(std::abs(made / khz - 1) < 0.001);
        CHECK((khz > 162'000 || (pll.preDivider == 1 && pll.multiplier1 >= 39 && pll.divider1 >= 25)));
    }
    CHECK_FALSE(t5::findPll(20'000'000)); // Beyond 10 MHz x 50 x 50 / 2.
}

TEST_CASE("Trigger 5 packets match their golden vectors") {
    CanvasBuffer desktop{1920, 1080};
    std::ranges::copy(hex("01 02 03 ff"), desktop.canvas().pixels);
    Update update;
    t5::PacketWriter pictures;
    t5::PictureEncoder{pictures, false}.encode(desktop.canvas(), Damage{desktop.canvas().bounds()}, update);
    CHECK(copyOf(update.block(0).header) == hex("fb14 0000 0000 0000 8007 3804 00ec5e00 01 00 00 e3"));
    CHECK(copyOf(update.block(0).data.first(4)) == hex("01 02 03 00"));

    update.clear();
    t5::PacketWriter cursor;
    cursor.addCursorImage(update, {}, {928, 508});
    cursor.addCursorSwitch(update, true, {928, 508});
    CHECK(copyOf(update.block(0).header) == hex("fb14 0020 a003 fc01 4000 4000 00400000 01 10 00 60"));
    CHECK(copyOf(update.block(1).header) == hex("fb14 0120 a003 fc01 4000 4000 00000030 01 00 00 7f"));
    CHECK(cursorCoordinate(-1) == 0xfffe);
}

TEST_CASE("Trigger 5 compression follows the published code, and loses nothing") {
    const auto compressed = [](Bytes pixels) {
        ByteVector out(t5::compressionRoom(pixels.size()));
        out.resize(t5::compress(pixels, out));
        return out;
    };
    // Differences 0, +1, -2 and -128, +127, 0: 00 0101 01101 1111100 111101111111 00, after a count of 4.
    CHECK(compressed(hex("80 81 7e  00 00 7e")) == hex("bf 15 00 04  00 00 fc 3d"));

    std::mt19937 random{5};
    for (const unsigned roughness : {1U, 3U, 40U, 256U}) {
        for (const size_t count : {1U, 63U, 64U, 65U, 1000U}) {
            ByteVector pixels(count * 3);
            std::ranges::generate(pixels, [&] { return static_cast<uint8_t>(250 + random() % roughness); });
            CHECK(sim::expandTrigger5Pixels(compressed(pixels), count) == pixels);
        }
    }
    ByteVector stripes(192);
    for (size_t index = 0; index < stripes.size(); ++index)
        stripes[index] = index / 3 % 2 == 0 ? 0 : 100;
    CHECK(copyOf(Bytes{compressed(stripes)}.subspan(2, 2)) == hex("80 c0")); // 192 plain bytes.
    CHECK(sim::expandTrigger5Pixels(compressed(stripes), 64) == stripes);
}

TEST_CASE("the Trigger 6 PLL maths fits all 36 records of a real adapter") {
    const auto table = test::recording("trigger/t6-jcd543-modes-out0.bin");
    if (!table)
        return;
    const auto timings = t6::parseTimings(*table);
    REQUIRE(timings.size() == 36);
    ByteVector rewritten;
    int exact = 0;
    for (const t6::Timing& timing : timings) {
        t6::Pll computed = t6::computePll(timing.mode.clockKhz, t6::referenceKhz(1)).value();
        if (computed == timing.pll)
            ++exact;
        else
            --computed.numerator; // The vendor rounds these down.
        CHECK(computed == timing.pll);
        CHECK(timing.mode.refreshRate() == timing.refreshRate);
        ByteWriter{rewritten}.bytes(t6::timingPayload(timing));
    }
    CHECK(exact == 21);
    CHECK(rewritten == *table);
    CHECK_FALSE(t6::computePll(360'000, 40'000));
    CHECK(t6::computePll(148'500, t6::referenceKhz(0)) == t6::Pll{750, 1000, 24, 1});
}

TEST_CASE("a real dock's outputs get the modes, memory and encodings that they can carry") {
    const auto section = test::recording("trigger/t6-jcd543-disp-section.bin");
    const auto first = test::recording("trigger/t6-jcd543-modes-out0.bin");
    const auto second = test::recording("trigger/t6-jcd543-modes-out1.bin");
    if (!section || !first || !second)
        return;
    const auto links = t6::parseDisplaySection(*section);
    REQUIRE(links.size() == 2);
    CHECK((links[0].modeCount == 36 && !links[0].vga && links[1].modeCount == 30 && links[1].vga));

    using t6::Encoding;
    const auto plans = dockPlans(*first, *second, true);
    CHECK(t6::timingPayload(*plans[0].timingFor(sim::k1080p)) ==
          hex("14440200 3c00 9808 8007 d807 2c00 6504 3804 3c04 0500 bb02 e803 1d01 0101 0000"));
    const ByteVector sent4k =
        hex("28880400 1e00 3011 000f b00f 5800 ca08 7008 7808 0a00 bb02 e803 1d03 0101 0000");
    // Windows leaves out the flag for reduced blanking that the table has.
    CHECK(copyOf(Bytes{t6::timingPayload(*plans[0].timingFor(sim::k2160p30))}.first(30)) ==
          copyOf(Bytes{sent4k}.first(30)));
    CHECK(t6::timingPayload(t6::parseTimings(sent4k).at(0)) == sent4k);
    CHECK(plans[0].timingFor(sim::k2160p60)->mode == sim::k2160p30);
    CHECK_FALSE(plans[1].timingFor(sim::k2160p30));
    const DisplayMode unlisted{154'000, {1920, 1968, 2000, 2080, true}, {1200, 1203, 1209, 1235, false}};
    CHECK(plans[1].timingFor(unlisted)->pll == t6::Pll{800, 1000, 30, 1});

    CHECK(plans[0].limits().pixelRate == 3840 * 2160 * 30);
    CHECK(plans[0].memory().size == plans[1].memory().start);
    CHECK(plans[1].memory().start + plans[1].memory().size == kAllMemory);
    CHECK(plans[0].encodingFor(sim::k2160p30, Encoding::Rgb) == Encoding::Yuv);
    CHECK(plans[0].encodingFor(sim::k1080p, Encoding::Auto) == Encoding::Rgb);
    CHECK(plans[1].encodingFor(sim::k1152p, Encoding::Auto) == Encoding::Rgb);
    for (const auto& slow : {dockPlans(*first, *second, false), dockPlans(*first, *second, true, 2)}) {
        CHECK(slow[0].limits().area == 2048 * 1152);
        CHECK(slow[0].encodingFor(sim::k1080p, Encoding::Auto) == Encoding::Jpeg);
    }
}

TEST_CASE("Trigger 6 raw pictures match the vendor's traffic") {
    CanvasBuffer desktop{3840, 2160};
    uint32_t fence = 3;
    Update update;
    t6::makeRawEncoder({0, 3840, 2160, {0, kAllMemory}, &fence}, t6::Format::Nv12)
        ->encode(desktop.canvas(), Damage{desktop.canvas().bounds()}, update);
    CHECK(copyOf(update.block(0).header) ==
          padded("00000000 30d8bd00 00000000 00900100 00000000 01000000", 32));
    CHECK(copyOf(update.block(update.blockCount() - 1).header) ==
          padded("00000000 30d8bd00 00000000 30840100 0054bc00 00000000", 32));
    CHECK(copyOf(update.data().first(48)) ==
          padded("03000000 00d8bd00 04000000 06000000 000f000f 30000000 30907e00 30000000 06000000", 48));
    CHECK(flipCommand(0, {0x017bb000, 1, {t6::Format::Bgr, 0x2d00, 0x60}}) ==
          padded("03000000 00b07b01 01000000 09000000 002d0000 60000000 60000000 00000000 09000000", 48));

    // The first row of the vendor's raw rectangles: 64x64 with a pitch of 3840.
    update.clear();
    update.room(6144);
    t6::addRawRect(update, {t6::Format::Nv12, 3840, 14'407'248, 21'964'368}, 64, 64);
    CHECK(copyOf(update.block(0).header) ==
          padded("07000000 00180000 50d6db00 50264f01 000f000f 40004000", 32));
}

TEST_CASE("Trigger 6 JPEG commands, sound and cursor match the vendor's traffic") {
    const t6::Surface red{t6::Format::Nv12, 1920, 0x2500430, 0x26fe430};
    CHECK(flipCommand(1, {0x187b0, 0x649, red, t6::Format::Jpeg}) ==
          padded("04000000 b0870100 49060000 06000000 80078007 30045002 30e46f02 00000000 0d000000", 48));
    ByteVector patch;
    const t6::Surface third{t6::Format::Nv12, 1920, 0x2daa9b0, 0x2fa89b0};
    t6::writeJpegRect(ByteWriter{patch}, 448, 64, {0x2bb0, 0xb06, third.from(736, 32), t6::Format::Jpeg});
    CHECK(patch ==
          padded("07000000 b02b0000 060b0000 06000000 c0014000 80078007 909cdb02 9004fb02 00000000 0d000000",
                 48));

    Update update;
    update.room(0x187e0);
    t6::addWholePayload(update, 0x38e9940, 0x187e0);
    t6::addSound(update, ByteVector(1920));
    CHECK(copyOf(update.block(0).header) == padded("00000000 e0870100 40998e03 e0870100", 32));
    CHECK(copyOf(update.block(1).header) == padded("03000000 80070000 00000000 80070000", 32));
    CHECK(t6::fullVolumePayload() == hex("03000000 00000000 1f000000 1f000000 0f000000 0f000000 0f000000 "
                                         "0f000000 0f000000 0f000000"));
    const ByteVector state = hex("00000000 00000000 00000000 00000200");
    CHECK(t6::soundEnginePayload(true, state) == hex("01000000 00000000 80250000 00000200"));
    CHECK(t6::soundEnginePayload(false, state) == hex("00000000 00000000 80250000 00000200"));
    CHECK(t6::cursorPayload({}) == padded("0100 4000 4000 0001", 16392));

    CHECK(t6::parseEvents(padded("04000000 00000000 00000000 00000000 00000001", 64)).monitorChanged[0]);
    const t6::Events fence = t6::parseEvents(padded("04000000 00000000 00000000 01000000 00000004", 64));
    CHECK((fence.fence == 1U && !fence.monitorChanged[0] && !fence.pictureLost));
    CHECK_FALSE(
        t6::parseEvents(padded("20000000 00000000 00000000 00000000 00000001", 64)).monitorChanged[0]);
}

TEST_CASE("a JPEG is not overwritten while the chip may still be decoding it") {
    // A detailed 1080p picture takes 30 ms to decode, in which USB 2 carries this much.
    constexpr size_t kBytesWhileDecoding = 1'800'000;
    CanvasBuffer desktop{640, 480};
    const Canvas canvas = desktop.canvas();
    std::generate(canvas.pixels, canvas.at(0, canvas.height), std::minstd_rand{});
    uint32_t fence = 0;
    const auto encoder = t6::makeJpegEncoder({0, 640, 480, {0, kAllMemory}, &fence}, 95);
    Update update;
    for (int step = 0; step < 200; ++step)
        encoder->encode(canvas, Damage{step % 5 == 0 ? canvas.bounds() : Rect{0, 0, 32, 32}}, update);
    REQUIRE(update.data().size() > 6 << 20);

    const auto startOf = [&](size_t index) { return ByteReader{update.block(index).header}.skip(8).le32(); };
    const auto endOf = [&](size_t index) { return startOf(index) + update.block(index).data.size(); };
    for (size_t index = 1; index < update.blockCount(); ++index) {
        REQUIRE(update.block(index).data[47] == 0); // The flag that resets the decoder.
        size_t sent = 0;
        for (size_t earlier = index; earlier-- > 0 && sent < kBytesWhileDecoding;) {
            REQUIRE((endOf(earlier) <= startOf(index) || endOf(index) <= startOf(earlier)));
            sent += update.block(earlier).data.size();
        }
    }
}

TEST_CASE("bit 0 of a link means VGA, whatever other bits are set") {
    ByteVector section = padded("44495350", t6::kDisplaySectionBytes);
    section[0x58] = 0x03;
    section[0x5c] = 0x08;
    const auto links = t6::parseDisplaySection(section);
    CHECK((links.at(0).vga && links.at(0).digital && !links.at(1).vga && links.at(1).digital));
}

TEST_CASE("noise that outgrows a JPEG payload is sent at a lower quality") {
    CanvasBuffer desktop{1920, 1080};
    const Canvas canvas = desktop.canvas();
    std::generate(canvas.pixels, canvas.at(0, canvas.height), std::minstd_rand{});
    uint32_t fence = 0;
    Update update;
    t6::makeJpegEncoder({0, 1920, 1080, {0, kAllMemory}, &fence}, 100)
        ->encode(canvas, Damage{canvas.bounds()}, update);
    CHECK(update.blockCount() == 1);
    CHECK(update.data().size() <= 2 << 20);
    CHECK(update.data().size() % 1024 == 992);
}

TEST_CASE("comparing frames narrows damage to what changed") {
    CanvasBuffer desktop{640, 480};
    const Canvas canvas = desktop.canvas();
    ChangeFinder finder{canvas};
    *canvas.at(300, 100) = 1;
    const Damage found = finder.narrow(canvas, Damage{canvas.bounds()});
    REQUIRE(found.rects().size() == 1);
    CHECK(found.rects()[0] == Rect{288, 100, 320, 101});
    CHECK(finder.narrow(canvas, Damage{canvas.bounds()}).empty());
}

TEST_CASE("comparing rests while all changes, and misses nothing around its rests") {
    CanvasBuffer desktop{646, 481};
    const Canvas canvas = desktop.canvas();
    ChangeFinder finder{canvas, true};
    uint8_t grey = 0;
    const auto fill = [&](const Rect& rect, uint8_t value) {
        for (int y = rect.top; y < rect.bottom; ++y)
            std::fill(canvas.at(rect.left, y), canvas.at(rect.right, y), value);
        return finder.narrow(canvas, Damage{canvas.bounds()}).area();
    };
    const Rect pointer{64, 70, 96, 90};
    for (int round = 0; round < 2; ++round) {
        for (int frame = 0; frame < 5; ++frame)
            CHECK(fill(canvas.bounds(), ++grey) == canvas.bounds().area());
        CHECK(finder.resting());
        fill(pointer, 0);
        CHECK_FALSE(finder.resting());
        // The last value that was compared before the rest is a change too.
        CHECK(fill(pointer, grey - 2) == pointer.area());
        CHECK(fill(pointer, grey - 2) == 0);
    }
}

TEST_CASE("a firmware image is described, and a damaged one refused") {
    ByteVector file;
    ByteWriter out{file};
    out.bytes(hex("494d475f")).le32(0x110).le32(0xc0ffee).zeros(8).le32(0x21081301).le32(0x70).le32(0x10);
    out.le32(0).le32(0x80).zeros(40).bytes(padded("4439303538", 16)).zeros(0x20);
    out.bytes(hex("44495350")).le32(0x90).zeros(0x50).le32(0x0102).zeros(0x14);
    out.bytes(hex("14440200 3c00 9808 8007 d807 2c00 6504 3804 3c04 0500 bb02 e803 1d01 0101 0000"));

    const t6::FirmwareImage image = t6::parseFirmwareImage(file);
    CHECK(
        (image.board == "D9058" && t6::versionText(image.version) == "21081301" && image.codeLength == 0x10));
    CHECK((image.sections.at(0).tag == "DISP" && image.links.at(0).modeCount == 1));
    CHECK(image.timings.at(0).mode == sim::k1080p);
    for (size_t length = 0; length < file.size(); ++length)
        CHECK_THROWS_AS(t6::parseFirmwareImage(Bytes{file}.first(length)), Error);
    file[0x87] = 0xff;
    CHECK_THROWS_WITH(t6::parseFirmwareImage(file), mentions("section DISP"));
}

} // namespace pb::trigger
