#pragma once

#include "base/files.hpp"

namespace pb::cli {

/// One device's part in `plugbridge firmware inspect`.
struct FirmwareKind {
    std::string_view title; ///< Completes "is not ...".
    bool (*recognises)(Bytes file) = nullptr;
    /// Prints what the file is, or throws what is wrong with it.
    void (*describe)(Bytes file, const std::string& name, bool asJson) = nullptr;
};

/// A plain file may be a whole installer. What comes through a pipe is held to `pipeLimit` bytes.
ByteVector readFirmwareFile(const Path& path, size_t pipeLimit);

} // namespace pb::cli
