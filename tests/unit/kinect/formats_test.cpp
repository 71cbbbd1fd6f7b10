#include "decoders/kinect/compression.hpp"
#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/picture_decoder.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/vector_code.hpp"

#include <cmath>

using namespace pb;
using namespace pb::kinect;
using namespace pb::test;

namespace {

using Samples = std::vector<uint16_t>;

ByteVector padded(ByteVector start, const StreamFormat& format) {
    start.resize(format.frameSize);
    return start;
}

template <typename T>
std::vector<T> copyOf(std::span<const T> values) {
    return {values.begin(), values.end()};
}

/// One axis of unit A's pixel map, by the fact sheet's recurrence on the words that the unit sent.
struct MapAxis {
    int64_t a, b, c, d, p, u, v, uu, uv, vv;

    std::vector<double> offsets() {
        p *= 512;
        for (int64_t* term : {&u, &v, &uu, &uv, &vv})
            *term *= 256;
        std::vector<double> all;
        for (int y = 0; y < kDepthHeight; ++y) {
            uu += c;
            u += uv >> 8;
            uv += d;
            p += v >> 6;
            v += vv >> 8;
            vv += b;
            MapAxis column = *this;
            for (int x = 0; x < kDepthWidth; ++x) {
                all.push_back(static_cast<double>(column.p) / (1 << 17));
                column.p += column.u >> 6;
                column.u += column.uu >> 8;
                column.uu += a;
            }
        }
        return all;
    }
};

/// libfreenect's rule, one pixel at a time and with nothing of the product's.
Samples referenceRegistration(const Samples& millimetres) {
    constexpr int kSign21 = 1 << 21;
    constexpr int kSign27 = 1 << 27;
    static const auto kAcross = MapAxis{1859,
                                        -108,
                                        16,
                                        528,
                                        979,
                                        2096438 - kSign21,
                                        725,
                                        134215091 - kSign27,
                                        134217140 - kSign27,
                                        134217143 - kSign27}
                                    .offsets();
    static const auto kDown = MapAxis{55,
                                      2713,
                                      623,
                                      26,
                                      7255,
                                      990,
                                      2096329 - kSign21,
                                      134217016 - kSign27,
                                      134216799 - kSign27,
                                      134214882 - kSign27}
                                  .offsets();
    Samples registered(kDepthPixels);
    for (int y = 0; y < kDepthHeight; ++y) {
        for (int x = 0; x < kDepthWidth; ++x) {
            const uint16_t z = millimetres[y * kDepthWidth + x];
            const double x0 = x + kAcross[y * kDepthWidth + x] + 1;
            const double y0 = y + kDown[y * kDepthWidth + x] + 1;
            if (z == 0 || x0 < 0 || x0 >= kDepthWidth || y0 < 0 || y0 >= kDepthHeight)
                continue;
            const double parallax = 2.4 / (2 * 0.1042) * (1 - 1200.0 / z) + 0.375;
            const int column = (static_cast<int>(256 * x0) + static_cast<int>(256 * parallax)) >> 8;
            if (column < 0 || column >= kDepthWidth)
                continue;
            uint16_t& target = registered[static_cast<int>(y0) * kDepthWidth + column];
            target = target == 0 ? z : std::min(target, z);
        }
    }
    return registered;
}

} // namespace

TEST_CASE("compressed depth has steps, runs, whole values and filler") {
    const ByteVector codes = hex("F0 2B C6 8E 2F D4 F0 7F FD");
    Samples raw(8);
    CHECK(decompressDepth(codes, raw));
    CHECK(raw == Samples{700, 700, 702, 702, 702, 702, 722, 2047});

    CHECK(decompressDepth(hex("DF 7F FF F0 00 1F 80 F0 06 4E FD"), raw));
    CHECK(raw == Samples{2047, 1, 2047, 100, 100, 100, 100, 100});
    CHECK_FALSE(decompressDepth(Bytes{codes}.first(8), raw));
}

TEST_CASE("compressed YUV has three predictors, which each row resets") {
    ByteVector yuyv(16);
    CHECK(decompressYuv(hex("F8 0F 10 F8 08 65 76  78 D9 6E 20 66 6D"), 4, yuyv));
    CHECK(yuyv == hex("10 80 12 80 11 80 11 81  02 01 02 03 02 20 02 03"));
    CHECK_FALSE(decompressYuv(hex("F8 0F 10 F8 08 65 76"), 4, yuyv));
}

TEST_CASE("noise never takes a decompressor out of its buffers") {
    std::mt19937 random{1};
    for (size_t size = 0; size < 200; ++size) {
        const Fenced codes{randomBytes(size, random), Fence::After};
        const Fenced raw{Samples(64), Fence::After};
        const Fenced yuyv{ByteVector(64), Fence::After};
        const bool depthIsWhole = decompressDepth(codes.span(), raw.span());
        const bool yuvIsWhole = decompressYuv(codes.span(), 8, yuyv.span());
        CHECK(std::ranges::max(raw.span()) <= kNoDisparity);
        CHECK((size > 1 || (!depthIsWhole && !yuvIsWhole)));
    }
}

TEST_CASE("10-bit pixels of any number unpack exactly, within their buffers") {
    std::mt19937 random{1};
    for (size_t count = 0; count < 150; ++count) {
        const ByteVector packed = randomBytes((count * 10 + 7) / 8, random);
        Samples expected(count);
        for (size_t bit = 0; bit < count * 10; ++bit)
            expected[bit / 10] = expected[bit / 10] << 1 | (packed[bit / 8] >> (7 - bit % 8) & 1);
        forEachVectorTarget([&] {
            const Fenced values{Samples(count), Fence::After};
            unpack10Bits(Fenced{packed, Fence::After}.span(), values.span());
            CHECK(values.copy() == expected);
        });
    }
}

TEST_CASE("10-bit depth has the same distances, and its largest value is no reading") {
    const ByteVector frame = padded(hex("af 3f ff a1 90"), kDepth10Stream); // 700, 1023, 1000, 400.
    DepthDecoder decoder{DepthEncoding::Packed10, {}};
    forEachVectorTarget([&] {
        REQUIRE(decoder.decode(frame, DepthValues::Raw));
        CHECK(copyOf(decoder.raw().first(4)) == Samples{700, 2047, 1000, 400});
        CHECK(copyOf(decoder.millimetres().first(4)) == Samples{887, 0, 3864, 501});
    });
    REQUIRE(decoder.decode(frame, DepthValues::Raw, {.horizontal = true}));
    CHECK(copyOf(decoder.raw().subspan(638, 2)) == Samples{2047, 700});
    CHECK(copyOf(decoder.millimetres().subspan(638, 2)) == Samples{0, 887});
    REQUIRE(decoder.decode(frame, DepthValues::Millimetres, {.horizontal = true, .vertical = true}));
    CHECK(copyOf(decoder.millimetres().last(4)) == Samples{501, 3864, 0, 887});
    CHECK_FALSE(decoder.decode(Bytes{frame}.subspan(1), DepthValues::Raw));
}

TEST_CASE("UYVY and infrared become limited-range YUYV, flipped if asked") {
    PictureDecoder colour{kUyvy};
    const ByteVector mirrored{126, 16, 26, 240, 235, 128, 16, 128};
    const ByteVector uyvy = padded(hex("8000 80ff 000c ff80"), kUyvyStream);
    CHECK(copyOf(colour.decode(uyvy).first(8)) == ByteVector{16, 128, 235, 128, 26, 16, 126, 240});
    CHECK(copyOf(colour.decode(uyvy, Demosaic::Fast, {.horizontal = true}).subspan(1272, 8)) == mirrored);
    CHECK(copyOf(colour.decode(uyvy, Demosaic::Fast, {true, true}).last(8)) == mirrored);
    CHECK(colour.decode(Bytes{uyvy}.subspan(1)).empty());

    for (const PictureFormat& format : {kInfrared, kLargeInfrared}) {
        ByteVector packed = padded(hex("ff e0 00"), format.stream); // 1023, 512, 0.
        packed.back() = 0xff;
        PictureDecoder infrared{format};
        CHECK(samples16(infrared.unpackInfrared(packed).first(6)) == Samples{1023, 512, 0});
        const Bytes yuyv = infrared.decode(packed, Demosaic::Fast, {}, InfraredLevels::Linear);
        CHECK(copyOf(yuyv.first(6)) == ByteVector{235, 128, 126, 128, 16, 128});
        CHECK(copyOf(yuyv.last(2)) == ByteVector{70, 128});
    }
}

TEST_CASE("depth pixels have the places and the parallax that libfreenect gives them") {
    const auto isAt = [](int x, int y, Point2 expected) {
        const Point2 place = colourPlacesOfRow({}, y).at(x);
        return std::hypot(place.x - expected.x, place.y - expected.y) < 0.001;
    };
    CHECK(isAt(0, 0, {4.846, 29.315}));
    CHECK(isAt(320, 240, {306.640, 256.989}));
    CHECK(isAt(639, 479, {602.223, 478.801}));

    const Parallax parallax = parallaxOf({});
    for (const auto& [z, expected] : {std::pair{500, -4031}, {1000, -493}, {2000, 1275}, {4000, 2159}})
        CHECK(std::abs(256 * (parallax.far - parallax.scale / z) - expected) < 1);
}

TEST_CASE("the colour lens has its well-known focal length, and explains the registration") {
    const Intrinsics depth = depthLens({});
    const Intrinsics colour = colourLens({});
    CHECK(std::abs(depth.fx - 575.8) < 0.05);
    CHECK(std::abs(colour.fx - 525) < 2); // What OpenNI and ROS assume for every Kinect.

    for (const int y : {0, 240, 479}) {
        for (const int x : {0, 320, 639}) {
            const Point2 place = colourPlacesOfRow({}, y).at(x);
            const Point2 seen = colour.project(depth.ray({1.0 * x, 1.0 * y}).value());
            CHECK(std::hypot(place.x + parallaxOf({}).far - 0.5 - seen.x, place.y - 0.5 - seen.y) < 1.5);
        }
    }
}

TEST_CASE("a real frame is registered as libfreenect does it") {
    const auto packed = recording("kinect/derived_block2_packed11.raw");
    if (!packed)
        return;
    const Samples expected =
        samples16(recording("kinect/derived_block2_registered_mm_unitA_u16le.raw").value());
    DepthDecoder decoder{DepthEncoding::Packed11, {}};
    forEachVectorTarget([&] {
        REQUIRE(decoder.decode(*packed, DepthValues::Registered));
        size_t wrong = 0;
        for (size_t pixel = 0; pixel < kDepthPixels; ++pixel)
            wrong += std::abs(decoder.millimetres()[pixel] - expected[pixel]) > 1 ? 1 : 0;
        CHECK(wrong < kDepthPixels / 1000);
    });
}

TEST_CASE("where registered pixels meet the nearest wins, and no frame leaves a trace in the next") {
    constexpr auto kDistances = std::to_array<uint16_t>({0, 317, 500, 1000, 2000, 4000, 10'000});
    std::mt19937 random{1};
    Registration registration{Calibration{}};
    forEachVectorTarget([&] {
        Samples millimetres(kDepthPixels);
        std::ranges::generate(millimetres, [&] { return kDistances[random() % kDistances.size()]; });
        const Samples expected = referenceRegistration(millimetres);
        registration.apply(millimetres);
        CHECK((millimetres == expected));
    });
}

TEST_CASE("the wildest calibration that is accepted keeps registration within its buffers") {
    const int32_t term = GENERATE(-32768, 32768);
    const RegistrationAxis axis{term, term, term, term, term, term, term, term, term, term};
    Registration registration{
        {.referenceDistanceCm = 239, .referencePixelCm = 0.053F, .registrationX = axis}};
    for (const uint16_t distance : {1, 10'000}) {
        const Fenced millimetres{Samples(kDepthPixels, distance), Fence::After};
        registration.apply(millimetres.span());
        CHECK(std::ranges::max(millimetres.span()) <= distance);
    }
}
