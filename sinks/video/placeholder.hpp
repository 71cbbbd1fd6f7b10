#pragma once

#include "base/image.hpp"

namespace pb {

/// The frame that stands in for a picture. In YUYV it shows `text` on dark grey, wrapped at spaces and broken
/// at newlines. Other formats carry measurements, so they are all zero, which means "no reading".
Image drawPlaceholder(const ImageFormat& format, std::string_view text);

} // namespace pb
