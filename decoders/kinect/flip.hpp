#pragma once

#include <algorithm>
#include <span>

namespace pb::kinect {

/// Both together turn a picture by 180 degrees.
struct Flip {
    bool horizontal = false;
    bool vertical = false;
};

/// `stride` is the number of elements in a row.
template <typename Element>
void flipVertically(std::span<Element> picture, size_t stride) {
    for (; picture.size() >= 2 * stride; picture = picture.subspan(stride, picture.size() - 2 * stride))
        std::ranges::swap_ranges(picture.first(stride), picture.last(stride));
}

/// For pictures with one element to a pixel.
template <typename Pixel>
void applyFlip(Flip flip, std::span<Pixel> picture, size_t width) {
    for (size_t start = 0; flip.horizontal && start < picture.size(); start += width)
        std::ranges::reverse(picture.subspan(start, width));
    if (flip.vertical)
        flipVertically(picture, width);
}

} // namespace pb::kinect
