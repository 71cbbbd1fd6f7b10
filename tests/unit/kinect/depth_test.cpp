#include "decoders/kinect/depth.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/vector_code.hpp"

using namespace pb;
using namespace pb::kinect;
using namespace pb::test;

namespace {

using Samples = std::vector<uint16_t>;

/// The wire format, one bit at a time.
ByteVector pack(const Samples& raw) {
    ByteVector packed((raw.size() * 11 + 7) / 8);
    for (size_t bit = 0; bit < raw.size() * 11; ++bit) {
        if ((raw[bit / 11] >> (10 - bit % 11) & 1) != 0)
            packed[bit / 8] |= 0x80 >> bit % 8;
    }
    return packed;
}

uint16_t referenceMillimetres(uint16_t raw, const Calibration& unit) {
    const double shift = unit.referencePixelCm * ((raw - 4.0 * unit.constantShift) / 4 - 0.375);
    if (raw == 2047 || shift >= unit.projectorBaselineCm)
        return 0;
    const double distance =
        10.0 * unit.referenceDistanceCm * unit.projectorBaselineCm / (unit.projectorBaselineCm - shift);
    return distance < 10'001 ? static_cast<uint16_t>(distance) : 0;
}

Samples unpacked(const ByteVector& packed, size_t count, Fence fence = Fence::After) {
    const Fenced raw{Samples(count, 0xdead), fence};
    unpackDepth(Fenced{packed, fence}.span(), raw.span());
    return raw.copy();
}

Samples millimetresOf(const Samples& raw, const Calibration& calibration = {}) {
    const Fenced millimetres{Samples(raw.size(), 0xdead), Fence::After};
    unpackDepthToMillimetres(Fenced{pack(raw), Fence::After}.span(), calibration, millimetres.span());
    return millimetres.copy();
}

void checkMillimetres(const Samples& raw, const Calibration& calibration) {
    Samples expected;
    for (const uint16_t value : raw)
        expected.push_back(referenceMillimetres(value, calibration));
    forEachVectorTarget([&] { CHECK(largestDifference(millimetresOf(raw, calibration), expected) <= 1); });
}

} // namespace

TEST_CASE("depth of any length unpacks exactly, within its buffers") {
    std::mt19937 random{1};
    Samples raw;
    while (raw.size() < 150) {
        CAPTURE(raw.size());
        forEachVectorTarget([&] {
            CHECK(unpacked(pack(raw), raw.size(), Fence::Before) == raw);
            CHECK(unpacked(pack(raw), raw.size(), Fence::After) == raw);
        });
        checkMillimetres(raw, {});
        raw.push_back(random() % 2048);
    }
}

TEST_CASE("unpacking depth stops with the shorter buffer") {
    const Samples raw(64, 700);
    Samples halfWritten = raw;
    halfWritten.resize(128, 0xdead);
    forEachVectorTarget([&] {
        CHECK(unpacked(pack(raw), 33) == Samples(33, 700));
        CHECK(unpacked(pack(raw), 128) == halfWritten);
    });
}

TEST_CASE("a real depth frame unpacks to its recorded values") {
    const auto packed = recording("kinect/derived_block2_packed11.raw");
    if (!packed)
        return;
    const Samples raw = samples16(recording("kinect/depth_u16le_640x480_block2.raw").value());
    forEachVectorTarget([&] { CHECK((unpacked(*packed, kDepthPixels) == raw)); });
    checkMillimetres(raw, {});
}

TEST_CASE("millimetres are libfreenect's, and 0 beyond ten metres") {
    const auto [raw, expected] = GENERATE(table<uint16_t, uint16_t>({{0, 317},
                                                                     {400, 501},
                                                                     {500, 586},
                                                                     {600, 705},
                                                                     {700, 887},
                                                                     {800, 1193},
                                                                     {900, 1824},
                                                                     {1000, 3864},
                                                                     {1050, 8767},
                                                                     {1054, 9757},
                                                                     {1055, 0},
                                                                     {1089, 0},
                                                                     {1090, 0},
                                                                     {2047, 0}}));
    const Samples row(40, raw);
    const Samples expectedRow(40, expected);
    forEachVectorTarget([&] { CHECK(millimetresOf(row) == expectedRow); });
}

TEST_CASE("millimetres follow the formula at every raw value, in every lane, for any plausible unit") {
    Samples raw;
    for (int lane = 0; lane < 16; ++lane) {
        for (uint16_t value = 0; value <= 2047; ++value)
            raw.push_back(value);
        raw.push_back(0);
    }
    checkMillimetres(raw, {});

    std::mt19937 random{2};
    std::uniform_real_distribution<float> factor{0.5F, 2.F};
    for (int unit = 0; unit < 20; ++unit) {
        CAPTURE(unit);
        checkMillimetres(raw, {.projectorBaselineCm = 7.5F * factor(random),
                               .referenceDistanceCm = 120 * factor(random),
                               .referencePixelCm = 0.1042F * factor(random),
                               .constantShift = static_cast<uint16_t>(200 * factor(random))});
    }
}
