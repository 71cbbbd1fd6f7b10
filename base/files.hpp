#pragma once

#include "base/bytes.hpp"

#include <filesystem>
#include <optional>
#include <string>

namespace pb {

using Path = std::filesystem::path;

/// The whole file, or standard input for "-". Throws if it is unreadable or longer than `limit` bytes.
ByteVector readFile(const Path& path, size_t limit);

/// A short file of /sys or /proc without its surrounding white space. Empty if it cannot be read.
std::string readAttribute(const Path& path);

/// Writes a file of /sys or /proc. On failure errno has the reason.
bool writeAttribute(const Path& path, std::string_view value);

/// Writes everything to a blocking descriptor. On failure errno has the reason.
bool writeAll(int fd, Bytes bytes);

enum class Durability { Cached, OnDisk };

/// The descriptor of this process that `path` names: 1 for "-" and /dev/stdout, N for /dev/fd/N.
std::optional<int> outputDescriptor(const Path& path);
bool isStandardOutput(const Path& path);

/// Readers see the old content or the new, never a part. Only a plain file is ever replaced: links stay, a
/// FIFO or device is written in place, and an outputDescriptor() is written where it stands.
void replaceFile(const Path& path, Bytes content, Durability durability = Durability::Cached);

} // namespace pb
