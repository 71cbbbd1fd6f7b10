#pragma once

#include "base/image.hpp"

namespace pb {

/// A PNG or JPEG file's picture, scaled to cover the YUYV `format` and cropped around its middle. What is
/// transparent becomes black. Throws an Error that says what is wrong with the file called `name`.
ByteVector decodePictureToFill(Bytes file, std::string_view name, const ImageFormat& format);

} // namespace pb
