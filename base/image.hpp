#pragma once

#include "base/bytes.hpp"

#include <string_view>

namespace pb {

enum class PixelFormat {
    Yuyv,  ///< Y0 U Y1 V, limited-range BT.601.
    Y16,   ///< Little-endian.
    Rgb24, ///< R, G, B.
};

/// "YUYV", "Y16" or "RGB24".
std::string_view nameOf(PixelFormat pixels);

/// Rows run from the top and have no padding.
struct ImageFormat {
    PixelFormat pixels = PixelFormat::Yuyv;
    int width = 0;
    int height = 0;

    constexpr size_t stride() const {
        return static_cast<size_t>(width) * (pixels == PixelFormat::Rgb24 ? 3 : 2);
    }
    constexpr size_t size() const { return stride() * static_cast<size_t>(height); }
    bool operator==(const ImageFormat&) const = default;
};

struct Image {
    ImageFormat format;
    ByteVector data;
};

Image yuyvToRgb(const ImageFormat& format, Bytes yuyv);

} // namespace pb
