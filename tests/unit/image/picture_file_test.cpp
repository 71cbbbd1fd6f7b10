#include "base/ownership.hpp"
#include "decoders/image/picture_file.hpp"
#include "tests/support/vector_code.hpp"

#include <png.h>
#include <turbojpeg.h>

namespace pb::test {
namespace {

constexpr int kBannerWidth = 128;
constexpr int kBannerHeight = 32;
constexpr ImageFormat kSquare{PixelFormat::Yuyv, 16, 16};

/// RGBA. Its middle square is red on the left and blue on the right, and the rest is white.
ByteVector banner(uint8_t alphaOfBlue) {
    ByteVector pixels;
    for (int pixel = 0; pixel < kBannerWidth * kBannerHeight; ++pixel) {
        const int fromMiddle = pixel % kBannerWidth - kBannerWidth / 2;
        const uint32_t inSquare = fromMiddle < 0 ? 0xff0000ff : 0x0000ff00U | alphaOfBlue;
        const bool isInSquare = fromMiddle >= -kBannerHeight / 2 && fromMiddle < kBannerHeight / 2;
        ByteWriter{pixels}.be32(isInSquare ? inSquare : 0xffffffff);
    }
    return pixels;
}

ByteVector pngOfBanner(uint8_t alphaOfBlue) {
    png_image image{.version = PNG_IMAGE_VERSION,
                    .width = kBannerWidth,
                    .height = kBannerHeight,
                    .format = PNG_FORMAT_RGBA};
    ByteVector file(1 << 16);
    size_t size = file.size();
    REQUIRE(png_image_write_to_memory(&image, file.data(), &size, 0, banner(alphaOfBlue).data(), 0, nullptr));
    file.resize(size);
    return file;
}

ByteVector jpegOfBanner() {
    const Owned<void, tjDestroy> encoder{tjInitCompress()};
    ByteVector file(tjBufSize(kBannerWidth, kBannerHeight, TJSAMP_444));
    uint8_t* start = file.data();
    unsigned long size = file.size();
    REQUIRE(tjCompress2(encoder.get(), banner(UINT8_MAX).data(), kBannerWidth, 0, kBannerHeight, TJPF_RGBA,
                        &start, &size, TJSAMP_444, 100, TJFLAG_NOREALLOC) == 0);
    file.resize(size);
    return file;
}

/// The first and the last pair of pixels.
ByteVector endsOfSquare(Bytes file) {
    ByteVector yuyv = decodePictureToFill(file, "banner", kSquare);
    REQUIRE(yuyv.size() == kSquare.size());
    yuyv.erase(yuyv.begin() + 4, yuyv.end() - 4);
    return yuyv;
}

} // namespace

TEST_CASE("a PNG or JPEG picture is cropped around its middle, and what is transparent becomes black") {
    const ByteVector redAndBlue{81, 90, 81, 240, 41, 240, 41, 110}; // In BT.601.
    CHECK(largestDifference(endsOfSquare(pngOfBanner(UINT8_MAX)), redAndBlue) <= 2);
    CHECK(largestDifference(endsOfSquare(jpegOfBanner()), redAndBlue) <= 2);
    CHECK(largestDifference(endsOfSquare(pngOfBanner(0)), {81, 90, 81, 240, 16, 128, 16, 128}) <= 2);
}

TEST_CASE("a file that is no whole picture is refused by its name") {
    for (const ByteVector& file : {pngOfBanner(0), jpegOfBanner()})
        CHECK_THROWS_WITH(endsOfSquare(Bytes{file}.first(file.size() / 2)), mentions("cannot decode banner"));
    CHECK_THROWS_WITH(endsOfSquare(asBytes(std::string_view{"GIF89a"})), mentions("not a PNG or JPEG"));
}

} // namespace pb::test
