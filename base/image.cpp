#include "base/image.hpp"

#include <libyuv/convert_argb.h>
#include <libyuv/convert_from_argb.h>

namespace pb {

std::string_view nameOf(PixelFormat pixels) {
    switch (pixels) {
    case PixelFormat::Yuyv: return "YUYV";
    case PixelFormat::Y16: return "Y16";
    case PixelFormat::Rgb24: return "RGB24";
    }
    return {};
}

Image yuyvToRgb(const ImageFormat& format, Bytes yuyv) {
    const int width = format.width;
    ByteVector argb(static_cast<size_t>(width) * static_cast<size_t>(format.height) * 4);
    libyuv::YUY2ToARGB(yuyv.data(), width * 2, argb.data(), width * 4, width, format.height);

    Image rgb{.format = {PixelFormat::Rgb24, width, format.height}};
    rgb.data.resize(rgb.format.size());
    libyuv::ARGBToRAW(argb.data(), width * 4, rgb.data.data(), width * 3, width, format.height);
    return rgb;
}

} // namespace pb
