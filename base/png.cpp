#include "base/png.hpp"

#include "base/error.hpp"
#include "base/ownership.hpp"

#include <png.h>

namespace pb {
namespace {

/// libpng's simplified API would tag 16-bit data with a gamma, which depth does not have.
class PngWriter : Pinned {
public:
    PngWriter()
        : png_{png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, fail, nullptr)},
          info_{png_create_info_struct(png_)} {
        if (info_ == nullptr)
            throw std::bad_alloc{};
    }
    ~PngWriter() { png_destroy_write_struct(&png_, &info_); }

    ByteVector encode(const ImageFormat& format, Bytes pixels) {
        const bool grey = format.pixels == PixelFormat::Y16;
        ByteVector file;
        png_set_write_fn(png_, &file, append, [](png_structp) {});
        png_set_compression_level(png_, 1); // Frames are written live, and noise packs no better at 9.
        png_set_IHDR(png_, info_, format.width, format.height, grey ? 16 : 8,
                     grey ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE,
                     PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
        png_write_info(png_, info_);
        if (grey)
            png_set_swap(png_);
        for (size_t offset = 0; offset < format.size(); offset += format.stride())
            png_write_row(png_, &pixels[offset]);
        png_write_end(png_, nullptr);
        return file;
    }

private:
    [[noreturn]] static void fail(png_structp /*png*/, png_const_charp message) {
        throw Error{std::string{"cannot encode a PNG: "} + message};
    }
    static void append(png_structp png, png_bytep data, size_t length) {
        ByteWriter{*static_cast<ByteVector*>(png_get_io_ptr(png))}.bytes({data, length});
    }

    png_structp png_;
    png_infop info_;
};

} // namespace

ByteVector encodePng(const ImageFormat& format, Bytes pixels) {
    if (pixels.size() != format.size())
        throw Error{"cannot encode a PNG: the pixels do not fill the picture"};
    if (format.pixels != PixelFormat::Yuyv)
        return PngWriter{}.encode(format, pixels);
    const Image rgb = yuyvToRgb(format, pixels);
    return PngWriter{}.encode(rgb.format, rgb.data);
}

} // namespace pb
