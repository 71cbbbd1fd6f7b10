#pragma once

#include "base/image.hpp"

namespace pb {

/// A PNG file's bytes: 16-bit grey for Y16, with the values unchanged, and 8-bit RGB otherwise.
ByteVector encodePng(const ImageFormat& format, Bytes pixels);

} // namespace pb
