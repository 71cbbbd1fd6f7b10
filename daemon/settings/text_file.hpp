#pragma once

#include "base/files.hpp"

namespace pb {

/// A file that a person edited, as UTF-8 with LF line ends and no byte-order mark. It may be in UTF-8,
/// UTF-16 or UTF-32; anything else is taken as Windows-1252. `path` is for the Error if it is broken.
std::string plainText(Bytes file, const Path& path);

} // namespace pb
