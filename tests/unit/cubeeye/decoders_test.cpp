#include "decoders/cubeeye/commands.hpp"
#include "decoders/cubeeye/flash.hpp"
#include "decoders/cubeeye/gradient.hpp"
#include "decoders/cubeeye/pictures.hpp"
#include "decoders/image/lens_maps.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/vector_code.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <numeric>

namespace pb::test {
namespace {

using namespace cubeeye;
using Picture = std::vector<uint16_t>;

constexpr size_t kRowBytes = 3200;
constexpr size_t kRangeOffset = 1600;
constexpr const char* kRealHeader = "02000003f5 0000000379 20003c0018 0f00000003 03030303ff 19073d0828";

constexpr Intrinsics kRealLens{.width = 640,
                               .height = 480,
                               .fx = 393.2538,
                               .fy = 393.4150,
                               .cx = 321.4798,
                               .cy = 239.9168,
                               .distortion = {.k1 = -0.270483, .k2 = 0.106138, .k3 = -0.023670}};

ByteVector frameWith(Bytes header) {
    ByteVector frame{header.begin(), header.end()};
    frame.resize(771'200);
    return frame;
}

/// The packing rule, one sample at a time.
struct PlainSamples {
    PlainSamples(Bytes frame, size_t offset) {
        for (size_t y = 0; y < 240; ++y) {
            for (size_t x = 0; x < 640; ++x) {
                const uint8_t* group = &frame[(y + 1) * kRowBytes + offset + x / 2 * 5];
                const auto word = [&](size_t i) { return 4 * group[i] + (group[4] >> 2 * i) % 4; };
                values.push_back((word(x % 2 * 2) + 1024 * word(x % 2 * 2 + 1)) % 65536);
            }
        }
    }
    int operator()(int y, int x) const { return values[y * 640 + x]; }

    Picture values;
};

template <typename Rule>
Picture pictureBy(const Rule& rule) {
    Picture picture;
    for (int row = 0; row < 480; ++row) {
        for (int x = 0; x < 640; ++x)
            picture.push_back(rule(row, x));
    }
    return picture;
}

Picture plainDepth(const PlainSamples& samples) {
    const auto measured = [&](int row, int x) {
        const auto reflect = [](int at, int last) { return last - std::abs(last - std::abs(at)); };
        return samples(reflect(row, 479) / 2, reflect(x, 639));
    };
    return pictureBy([&](int row, int x) {
        if ((row + x) % 2 == 1)
            return measured(row, x);
        const int up = measured(row - 1, x);
        const int down = measured(row + 1, x);
        const int left = measured(row, x - 1);
        const int right = measured(row, x + 1);
        const int vertical = std::abs(up - down);
        const int horizontal = std::abs(left - right);
        if (vertical < horizontal && vertical < 100)
            return (up + down) / 2;
        return horizontal <= vertical && horizontal < 100 ? (left + right) / 2 : 0;
    });
}

Picture plainAmplitude(const PlainSamples& s) {
    const auto mean = [](int a, int b) { return a == 0 || b == 0 ? a + b : (a + b) / 2; };
    return pictureBy([&](int row, int x) {
        const int y = row / 2;
        if (x == 639)
            return s(y, x);
        if (row % 2 == 0 || row == 479)
            return mean(s(y, x), s(y, x + 1));
        return x % 2 == 0 ? mean(s(y, x), s(y + 1, x + 1)) : mean(s(y, x + 1), s(y + 1, x));
    });
}

/// Random bytes. Most ranges are then made close enough for every rule of the gaps to apply, and some
/// samples of both kinds are made zero.
ByteVector randomFrame() {
    std::mt19937 random{6};
    ByteVector frame = randomBytes(771'200, random);
    for (size_t at = kRowBytes; at < frame.size(); at += 5) {
        const bool isRange = at % kRowBytes >= kRangeOffset;
        if (random() % 16 == 0) {
            std::fill_n(&frame[at], 5, 0);
        } else if (isRange && random() % 8 != 0) {
            frame[at] %= 64;
            frame[at + 2] %= 64;
            frame[at + 1] = frame[at + 3] = 0;
            frame[at + 4] = (frame[at + 4] & 0x33) | 0x44;
        }
    }
    return frame;
}

Page pageOf(const std::vector<float>& values) {
    ByteVector reply = hex("00 20 00 05");
    for (const float value : values)
        ByteWriter{reply}.leFloat(value);
    reply.resize(260);
    return pageIn(reply).value();
}

} // namespace

TEST_CASE("a real camera's bytes decode as recorded") {
    const auto file = recording("cubeeye/vectors.json");
    if (!file)
        return;
    const auto vectors = nlohmann::json::parse(asText(*file));

    REQUIRE(vectors["headers"].size() == 2);
    for (const auto& expected : vectors["headers"]) {
        const ByteVector frame = frameWith(hex(expected["wire_hex"].get<std::string>()));
        const ByteVector decoded = hex(expected["decoded_hex"].get<std::string>());
        for (size_t index = 0; index < decoded.size(); ++index)
            CHECK(wordAt(frame, index) % 256 == decoded[index]);
        const FrameHeader header = readHeader(frame);
        CHECK(header.width == expected["u16_at_8"].get<int>());
        CHECK(header.height == expected["u16_at_10"].get<int>());
        CHECK(header.sensorCelsius == expected["sensor_c"].get<double>());
        CHECK(header.laserCelsius == expected["laser_driver_c"].get<double>());
        CHECK(inspect(frame) == FrameState::Whole);
    }

    // As amplitude the same bytes escape correction, and the last column shows them unblended.
    const auto& groups = vectors["depth_groups"];
    const ByteVector wire = hex(groups["wire_hex"].get<std::string>());
    ByteVector frame = frameWith(hex(kRealHeader));
    std::ranges::copy(wire, &frame[kRowBytes + groups["offset_in_row"].get<size_t>()]);
    std::ranges::copy(wire, &frame[kRowBytes + kRangeOffset - wire.size()]);
    forEachVectorTarget([&] {
        Picture samples(kPixels / 2);
        decodeSamples(frame, samples);
        samples.resize(4);
        CHECK(samples == groups["corrected_mm"].get<Picture>());
        Picture amplitude(kPixels);
        decodeAmplitude(frame, amplitude);
        CHECK(amplitude[639] == groups["raw_mm"][3].get<int>());
    });

    const Picture factors = zOverRange(kRealLens);
    for (const auto& ray : vectors["rays_with_p1_p2_zero"]) {
        const double factor = factors.at(ray["v"].get<size_t>() * 640 + ray["u"].get<size_t>()) / 65536.0;
        const auto& expected = ray["z_over_range"];
        CHECK(factor == Approx(expected.is_null() ? 0.0 : expected.get<double>()).margin(2e-5));
    }
}

TEST_CASE("the gradient table is the vendor's") {
    const GradientTable& table = gradientTable();
    CHECK(std::accumulate(table.begin(), table.end(), 0) == 27'933'673);
    CHECK(table[0] == 0);
    CHECK(table[2000] == 1990);
    CHECK(table[7500] == 7468);
    if (const auto recorded = recording("cubeeye/gradient_table_u16le.bin"))
        CHECK((Picture{table.begin(), table.end() - 1} == samples16(*recorded)));
}

TEST_CASE("every instruction set follows the plain rules, and stays inside its buffers") {
    const ByteVector frame = randomFrame();
    PlainSamples range{frame, kRangeOffset};
    for (uint16_t& value : range.values)
        value = value <= 7500 ? gradientTable()[value] : 0;

    const Picture factors = zOverRange(kRealLens);
    PlainSamples z = range;
    for (size_t sample = 0; sample < z.values.size(); ++sample) {
        const size_t pixel = (sample / 640 * 2 + 1 - sample % 2) * 640 + sample % 640;
        z.values[sample] = std::lround(z.values[sample] * (factors[pixel] / 65536.0));
    }
    Picture expectedZ = plainDepth(z);
    for (size_t pixel = 0; pixel < kPixels; ++pixel)
        expectedZ[pixel] = factors[pixel] != 0 ? expectedZ[pixel] : 0;
    const Picture expectedRange = plainDepth(range);
    const Picture expectedAmplitude = plainAmplitude({frame, 0});

    for (const Fence fence : {Fence::Before, Fence::After}) {
        const Fenced in{frame, fence};
        const Fenced fencedFactors{factors, fence};
        const Fenced samples{Picture(kPixels / 2), fence};
        const Fenced out{Picture(kPixels), fence};
        forEachVectorTarget([&] {
            std::ranges::fill(samples.span(), 1);
            decodeSamples(in.span(), samples.span());
            CHECK((samples.copy() == range.values));
            decodeRange(in.span(), out.span());
            CHECK((out.copy() == expectedRange));
            decodeAmplitude(in.span(), out.span());
            CHECK((out.copy() == expectedAmplitude));
            decodeZ(in.span(), fencedFactors.span(), out.span());
            CHECK((out.copy() == expectedZ));
        });
    }
}

TEST_CASE("frames that cannot be pictures are told apart") {
    ByteVector frame = frameWith(hex(kRealHeader));
    CHECK(inspect(frame) == FrameState::Whole);
    CHECK(inspect({}) == FrameState::Empty);
    CHECK(inspect(Bytes{frame}.first(frame.size() - 1)) == FrameState::WrongLength);
    CHECK(inspect(frameWith({})) == FrameState::Blank);
    CHECK(readHeader(Bytes{frame}.first(29)).width == 0);

    Picture picture(kPixels);
    CHECK_THROWS(decodeRange(Bytes{frame}.first(1000), picture));
    CHECK_THROWS(decodeSamples(frame, picture));

    frame[GENERATE(10, 12)] ^= 1;
    CHECK(inspect(frame) == FrameState::OtherDimensions);
}

TEST_CASE("temperatures below zero are negative") {
    const FrameHeader header =
        readHeader(hex("02000003f5 0000000379 20003c0018 0f00000003 03030303ff 203f003ecc"));
    CHECK(header.sensorCelsius == -0.5);
    CHECK(header.laserCelsius == -5);
}

TEST_CASE("commands are those that were seen on a real camera") {
    const auto check = [](const Command& command, int selector, size_t length, const char* start) {
        ByteVector expected = hex(start);
        expected.resize(length);
        CHECK(command.selector() == selector);
        CHECK(command.bytes() == expected);
    };
    check(Command::readSerial(), 1, 20, "02 00 00 01");
    check(Command::readBridgeVersion(), 1, 20, "02 00 00 02");
    check(Command::readFirmwareVersion(), 2, 20, "00 10 00 0d");
    check(Command::useDualFrequency(), 2, 20, "01 01 00 d0");
    check(Command::switchSensor(Power::On), 2, 20, "01 02 94 00 01");
    check(Command::switchSensor(Power::Off), 2, 20, "01 02 94 00");
    check(Command::switchLaser(Power::On), 5, 8, "01 80 00 16 01");
    check(Command::switchLaser(Power::Off), 5, 8, "01 80 00 16");
    check(Command::readPage(0x021c), 4, 260, "00 20 02 1c");
    check(Command::readPage(0xffff), 4, 260, "00 20 ff ff");
    STATIC_REQUIRE_FALSE(std::is_default_constructible_v<Command> || std::is_aggregate_v<Command>);
}

TEST_CASE("the lens page has k3 third and the tangential terms last") {
    Page page = pageOf({393.25F, 393.5F, 321.5F, 240, -0.25F, 0.125F, -0.03125F, 4, 5, 6, 0.5F, 0.75F});
    const Intrinsics lens = lensIn(page).value();
    CHECK(std::array{lens.fx, lens.fy, lens.cx, lens.cy} == std::array{393.25, 393.5, 321.5, 240.0});
    const auto [k1, k2, p1, p2, k3] = lens.distortion;
    CHECK(std::array{k1, k2, p1, p2, k3} == std::array{-0.25, 0.125, 0.5, 0.75, -0.03125});

    CHECK_FALSE(lensIn(pageOf({})));
    CHECK_FALSE(lensIn(pageOf({393, 393, 320, 240, NAN})));
    CHECK_FALSE(lensIn(pageOf({INFINITY, 393, 320, 240})));
    CHECK_FALSE(pageIn(ByteVector(260)));
    CHECK_FALSE(pageIn(hex("00 20 00 05")));

    page = {0x0f, 0x3c};
    page[254] = 0x80;
    page[255] = 0xb3;
    CHECK(checksumMatches(page));
    page[100] = 1;
    CHECK_FALSE(checksumMatches(page));
}

TEST_CASE("the real lens has no inverse in 530 corner pixels") {
    CHECK(std::ranges::count(zOverRange(kRealLens), 0) == 530);
}

TEST_CASE("undistortion takes the pixel that the lens bent each ray to") {
    const Undistortion undistortion{kRealLens};
    Picture columns(kPixels);
    Picture rows(kPixels);
    undistortion.apply(pictureBy([](int, int x) { return x; }), columns);
    undistortion.apply(pictureBy([](int row, int) { return row; }), rows);
    // Worked out from the Brown-Conrady formula.
    const auto sourceOf = [&](size_t x, size_t y) {
        return std::array<int, 2>{columns[y * 640 + x], rows[y * 640 + x]};
    };
    CHECK(sourceOf(0, 0) == std::array{62, 46});
    CHECK(sourceOf(639, 240) == std::array{595, 240});
    CHECK(sourceOf(100, 400) == std::array{124, 383});

    Intrinsics pincushion = kRealLens;
    pincushion.distortion = {.k1 = 0.3};
    Undistortion{pincushion}.apply(Picture(kPixels, 9), columns);
    CHECK(columns[0] == 0);
    CHECK(columns[240 * 640 + 320] == 9);
}

} // namespace pb::test
