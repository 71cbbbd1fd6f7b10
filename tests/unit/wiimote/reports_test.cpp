#include "decoders/wiimote/commands.hpp"
#include "decoders/wiimote/replies.hpp"
#include "sim/wiimote/remote.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <random>

namespace pb::wiimote {
namespace {

using test::hex;

constexpr auto kExtendedReport = "33 00 00 84 82 9a  90 2c 53  6c 36 62  ff ff ff  ff ff ff";
constexpr auto kFirstHalfReport = "3e 20 40 84  90 2c 53 31 24 33 26 00 c8  ff ff ff ff ff ff ff ff ff";
constexpr auto kSecondHalfReport = "3f 40 40 82  ff ff ff ff ff ff ff ff ff  6c 36 62 4c 25 4e 27 00 64";

Sample sampleOf(const char* report) {
    return SampleDecoder{}.push(hex(report)).value();
}

} // namespace

TEST_CASE("dots are read in the extended and basic formats") {
    CHECK((sampleOf(kExtendedReport).dots == Dots{Dot{400, 300, 3}, Dot{620, 310, 2}}));
    const Dots basic{Dot{400, 300}, Dot{620, 310}};
    CHECK((sampleOf("37 00 00 84 82 9a 90 2c 56 6c 36 ffffffffff 000000000000").dots == basic));
    CHECK((sampleOf("36 00 00 90 2c 56 6c 36 ffffffffff 000000000000000000").dots == basic));
    // The camera's reference points in a real remote's EEPROM.
    CHECK((sampleOf("36 00 00 88 85 8b 8b 8a 97 3f 30 8c 39 000000000000000000").dots ==
           Dots{Dot{136, 645}, Dot{907, 650}, Dot{919, 63}, Dot{140, 57}}));
}

TEST_CASE("each slot is judged by itself, and zeros are no dot") {
    CHECK((sampleOf("33 00 00 80 80 80  ffffff 000000 0000c0 902c53").dots ==
           Dots{{{}, {}, {}, Dot{400, 300, 3}}}));
}

TEST_CASE("the accelerometer's low bits are not buttons") {
    const Sample real = sampleOf("31 60 00 83 82 9a");
    CHECK(real.buttons == 0);
    CHECK(real.acceleration.value() == RawAcceleration{527, 520, 616});
    CHECK(sampleOf("31 00 40 84 82 99").acceleration.value() == RawAcceleration{528, 520, 614});
    CHECK(sampleOf("31 70 68 00 00 00").buttons == (Plus | A));
    CHECK(sampleOf("22 00 04 16 00").buttons == B);
}

TEST_CASE("the full format takes both halves, in order") {
    SampleDecoder decoder;
    CHECK_FALSE(decoder.push(hex(kSecondHalfReport)).value().format);
    CHECK_FALSE(decoder.push(hex(kFirstHalfReport)).value().format);
    const Sample whole = decoder.push(hex(kSecondHalfReport)).value();
    CHECK((whole.dots ==
           Dots{{Dot{400, 300, 3, 200, {49, 36, 51, 38}}, {}, {}, Dot{620, 310, 2, 100, {76, 37, 78, 39}}}}));
    CHECK(whole.acceleration.value() == RawAcceleration{528, 520, 4 * 0x9a});
    CHECK_FALSE(decoder.push(hex(kSecondHalfReport)).value().format);

    decoder.push(hex(kFirstHalfReport));
    decoder.push(hex("3f 00 00 82"));
    CHECK_FALSE(decoder.push(hex(kSecondHalfReport)).value().format);
    CHECK(decoder.damaged() == 5);
}

TEST_CASE("a short report gives its buttons and no dot, and a long one is read") {
    ByteVector report = hex(kExtendedReport);
    report[2] = 0x08;
    for (size_t length = 0; length < report.size(); ++length) {
        const auto sample = SampleDecoder{}.push(Bytes{report}.first(length));
        REQUIRE(sample.has_value() == (length >= 3));
        CHECK((!sample || (sample->buttons == A && !sample->format && sample->dots == Dots{})));
    }
    report.resize(32);
    CHECK(SampleDecoder{}.push(report).value().dots[1].value().x == 620);
}

TEST_CASE("no bytes make a dot outside the picture") {
    std::mt19937 random{7};
    SampleDecoder decoder;
    int dots = 0;
    for (int round = 0; round < 20'000; ++round) {
        ByteVector report(random() % 26);
        std::ranges::generate(report, std::ref(random));
        if (!report.empty())
            report[0] = 0x20 + report[0] % 0x20;
        parseStatus(report);
        parseMemoryBlock(report);
        parseAcknowledgement(report);
        for (const auto& dot : decoder.push(report).value_or(Sample{}).dots) {
            dots += dot ? 1 : 0;
            if (dot && (dot->x >= 1024 || dot->y >= 768))
                FAIL("a dot at " << dot->x << ", " << dot->y);
        }
    }
    CHECK(dots > 100);
}

TEST_CASE("real replies are read") {
    const Status status = parseStatus(hex("20 00 00 02 00 00 9d")).value();
    CHECK((status.extension && !status.cameraOn && !status.batteryLow));
    CHECK(status.batteryPercent == 100);
    CHECK(parseStatus(hex("20 00 00 99 00 00 34")).value().batteryPercent == 49);
    CHECK(parseAcknowledgement(hex("22 00 00 16 00")).value().report == 0x16);
    CHECK_FALSE(parseStatus(hex("20 00 00 02 00 00")));
    CHECK_FALSE(parseAcknowledgement(hex("22 00 00 16")));
    CHECK_FALSE(parseMemoryBlock(hex("21 00 00 f0 00 00 01 02")));
}

TEST_CASE("a real remote's calibration is read from either copy, and the model has its descriptor") {
    auto memory = test::recording("wiimote/eeprom-0000-0029.bin");
    if (!memory)
        return;
    for (const size_t copy : {0x16, 0x20}) {
        const AccelerometerCalibration found = parseFactoryCalibration(*memory).value();
        CHECK(found.zero == RawAcceleration{531, 520, 536});
        CHECK(found.oneG == RawAcceleration{636, 628, 638});
        ++memory->at(copy);
    }
    CHECK_FALSE(parseFactoryCalibration(*memory));
    CHECK(sim::wii::reportDescriptor() == test::recording("wiimote/rdesc.bin").value());
}

TEST_CASE("the camera is started as the kernel starts it, at each of the Wii's levels") {
    constexpr auto kBlocks = std::to_array<std::pair<const char*, const char*>>({
        {"02 00 00 71 01 00 64 00 fe", "fd 05"},
        {"02 00 00 71 01 00 96 00 b4", "b3 04"},
        {"02 00 00 71 01 00 aa 00 64", "63 03"},
        {"02 00 00 71 01 00 c8 00 36", "35 03"},
        {"07 00 00 71 01 00 72 00 20", "1f 03"},
    });
    const auto write = [](const std::string& rest) {
        ByteVector report = hex("16 04 b0 00 " + rest);
        report.resize(22);
        return report;
    };
    int level = 0;
    for (const auto& [first, second] : kBlocks) {
        std::vector<ByteVector> sent;
        for (const Command& command : startCamera({DotFormat::Extended, sensitivityPreset(++level)}))
            sent.push_back(command.report);
        CHECK(sent == std::vector{hex("13 06"), hex("1a 06"), write("30 01 01"),
                                  write(std::string{"00 09"} + first), write(std::string{"1a 02"} + second),
                                  write("33 01 03"), write("30 01 08")});
    }
    CHECK(selectMode(0x33).report == hex("12 06 33"));
    CHECK(readFactoryCalibration().report == hex("17 00 00 00 00 00 2a"));
}

TEST_CASE("an extension is identified as the kernel identifies it") {
    const std::vector<Command> commands = identifyExtension();
    REQUIRE(commands.size() == 3);
    CHECK(commands[0].report == hex("16 04 a4 00 f0 01 55 000000000000000000000000000000"));
    CHECK(commands[1].report == hex("16 04 a4 00 fb 01 00 000000000000000000000000000000"));
    CHECK(commands[2].report == hex("17 04 a4 00 fa 00 06"));

    CHECK(lacksCamera(hex("00 00 a4 20 04 02")));       // Balance Board
    CHECK(lacksCamera(hex("00 00 a4 20 01 20")));       // Pro Controller
    CHECK_FALSE(lacksCamera(hex("00 00 a4 20 00 00"))); // Nunchuk
    CHECK_FALSE(lacksCamera(hex("00 00 a4 20 01 01"))); // Classic Controller
    CHECK_FALSE(lacksCamera({}));
}

} // namespace pb::wiimote
