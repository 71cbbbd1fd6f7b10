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

/// The rule, one pixel at a time.
Samples referenceRegistration(const Samples& millimetres) {
    Samples registered(kDepthPixels);
    for (int y = 0; y < kDepthHeight; ++y) {
        const auto places = colourPlacesOfRow({}, y);
        for (int x = 0; x < kDepthWidth; ++x) {
            const uint16_t z = millimetres[y * kDepthWidth + x];
            const auto [x0, y0] = places[x];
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
    REQUIRE(decoder.decode(frame, DepthValues::Raw, true));
    CHECK(copyOf(decoder.raw().subspan(638, 2)) == Samples{2047, 700});
    CHECK(copyOf(decoder.millimetres().subspan(638, 2)) == Samples{0, 887});
    CHECK_FALSE(decoder.decode(Bytes{frame}.subspan(1), DepthValues::Raw));
}

TEST_CASE("UYVY and infrared become YUYV, mirrored if asked") {
    PictureDecoder colour{kUyvy};
    const ByteVector uyvy = padded(hex("01020304 05060708"), kUyvyStream);
    CHECK(copyOf(colour.decode(uyvy).first(8)) == hex("02010403 06050807"));
    CHECK(copyOf(colour.decode(uyvy, Demosaic::Fast, true).subspan(1272, 8)) == hex("08050607 04010203"));
    CHECK(colour.decode(Bytes{uyvy}.subspan(1)).empty());

    for (const PictureFormat& format : {kInfrared, kLargeInfrared}) {
        ByteVector packed = padded(hex("ff e0 00"), format.stream); // 1023, 512, 0.
        packed.back() = 0xff;
        PictureDecoder infrared{format};
        const Bytes yuyv = infrared.decode(packed);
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
