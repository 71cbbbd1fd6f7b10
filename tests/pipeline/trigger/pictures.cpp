#include "tests/pipeline/trigger/pictures.hpp"

#include <libyuv/convert_from_argb.h>

#include <algorithm>
#include <cmath>

namespace pb::test {

void paintGradient(const Canvas& canvas, const Rect& rect, unsigned seed) {
    const unsigned brightness = seed % 140;
    const unsigned tint = seed / 140 % 30;
    for (int y = rect.top; y < rect.bottom; ++y) {
        for (int x = rect.left; x < rect.right; ++x) {
            uint8_t* pixel = canvas.at(x, y);
            pixel[0] = static_cast<uint8_t>(brightness + x * 80 / canvas.width);
            pixel[1] = static_cast<uint8_t>(brightness + tint + 20);
            pixel[2] = static_cast<uint8_t>(brightness + y * 80 / canvas.height);
        }
    }
}

Image toRgb(const Canvas& canvas) {
    Image image{.format = {PixelFormat::Rgb24, canvas.width, canvas.height}};
    image.data.resize(image.format.size());
    libyuv::ARGBToRAW(canvas.pixels, canvas.stride, image.data.data(), canvas.width * 3, canvas.width,
                      canvas.height);
    return image;
}

Likeness compare(const Image& first, const Image& second) {
    if (first.format != second.format)
        return {};
    if (first.data == second.data)
        return {INFINITY, 0};
    int64_t squares = 0;
    int worst = 0;
    for (size_t offset = 0; offset < first.data.size(); offset += 3) {
        const int red = first.data[offset] - second.data[offset];
        const int green = first.data[offset + 1] - second.data[offset + 1];
        const int blue = first.data[offset + 2] - second.data[offset + 2];
        squares += red * red + green * green + blue * blue;
        worst = std::max(worst, std::abs(299 * red + 587 * green + 114 * blue) / 1000);
    }
    return {
        10 * std::log10(255.0 * 255 * static_cast<double>(first.data.size()) / static_cast<double>(squares)),
        worst};
}

} // namespace pb::test
