#include "decoders/image/picture_file.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"

#include <fmt/format.h>
#include <libyuv/convert_from_argb.h>
#include <libyuv/planar_functions.h>
#include <libyuv/scale_argb.h>
#include <png.h>
#include <turbojpeg.h>

#include <algorithm>

namespace pb {
namespace {

constexpr int kBytesPerPixel = 4;

/// Blue, green, red and alpha, which libyuv calls ARGB.
struct Bitmap {
    int width = 0;
    int height = 0;
    ByteVector pixels;

    Bitmap(int64_t columns, int64_t rows, std::string_view name) {
        constexpr int64_t kLongestSide = 16384;
        constexpr int64_t kMostPixels = 64 << 20;
        if (std::min(columns, rows) < 1 || std::max(columns, rows) > kLongestSide ||
            columns * rows > kMostPixels)
            throw Error{fmt::format("{} has {}x{} pixels, beyond the limit of {} a side and {} in all", name,
                                    columns, rows, kLongestSide, kMostPixels),
                        "scale it down"};
        width = static_cast<int>(columns);
        height = static_cast<int>(rows);
        pixels.resize(static_cast<size_t>(stride()) * height);
    }

    int stride() const { return kBytesPerPixel * width; }
};

Error unreadablePicture(std::string_view name, std::string_view reason) {
    return Error{fmt::format("cannot decode {}: {}", name, reason), "save it again as a PNG or an RGB JPEG"};
}

Bitmap decodePng(Bytes file, std::string_view name) {
    png_image image{.version = PNG_IMAGE_VERSION};
    const Owned<png_image, png_image_free> owner{&image};
    if (png_image_begin_read_from_memory(&image, file.data(), file.size()) == 0)
        throw unreadablePicture(name, &image.message[0]);
    Bitmap bitmap{image.width, image.height, name};
    image.format = PNG_FORMAT_BGRA;
    image.flags |= PNG_IMAGE_FLAG_16BIT_sRGB; // Or 16 bits would be taken for linear light.
    uint8_t* pixels = bitmap.pixels.data();
    if (png_image_finish_read(&image, nullptr, pixels, 0, nullptr) == 0)
        throw unreadablePicture(name, &image.message[0]);
    libyuv::ARGBAttenuate(pixels, bitmap.stride(), pixels, bitmap.stride(), bitmap.width, bitmap.height);
    return bitmap;
}

Bitmap decodeJpeg(Bytes file, std::string_view name) {
    const Owned<void, tjDestroy> decoder{tjInitDecompress()};
    int width = 0;
    int height = 0;
    int subsampling = 0;
    int colours = 0;
    if (tjDecompressHeader3(decoder.get(), file.data(), file.size(), &width, &height, &subsampling,
                            &colours) != 0)
        throw unreadablePicture(name, tjGetErrorStr2(decoder.get()));
    Bitmap bitmap{width, height, name};
    if (tjDecompress2(decoder.get(), file.data(), file.size(), bitmap.pixels.data(), width, 0, height,
                      TJPF_BGRA, TJFLAG_LIMITSCANS) != 0)
        throw unreadablePicture(name, tjGetErrorStr2(decoder.get()));
    return bitmap;
}

} // namespace

ByteVector decodePictureToFill(Bytes file, std::string_view name, const ImageFormat& format) {
    const bool isPng = asText(file).starts_with("\x89PNG");
    if (!isPng && !asText(file).starts_with("\xff\xd8"))
        throw Error{fmt::format("{} is not a PNG or JPEG picture", name), "convert it to one of those"};
    const Bitmap whole = isPng ? decodePng(file, name) : decodeJpeg(file, name);

    const int width = std::clamp(whole.height * format.width / format.height, 1, whole.width);
    const int height = std::clamp(whole.width * format.height / format.width, 1, whole.height);
    const ptrdiff_t left = (whole.width - width) / 2;
    const ptrdiff_t top = (whole.height - height) / 2;
    Bitmap scaled{format.width, format.height, name};
    libyuv::ARGBScale(&whole.pixels[top * whole.stride() + left * kBytesPerPixel], whole.stride(), width,
                      height, scaled.pixels.data(), scaled.stride(), scaled.width, scaled.height,
                      libyuv::kFilterBox);
    ByteVector yuyv(format.size());
    libyuv::ARGBToYUY2(scaled.pixels.data(), scaled.stride(), yuyv.data(), 2 * format.width, format.width,
                       format.height);
    return yuyv;
}

} // namespace pb
