#pragma once

#include "base/bytes.hpp"

#include <string>

namespace pb::kinect {

bool isXboxPackage(Bytes file);

/// A PIRS or LIVE package, as an Xbox 360 system update holds them. Microsoft's are written in one go, so
/// each file's blocks follow one another.
class XboxPackage {
public:
    struct Entry {
        std::string name;
        uint32_t firstBlock = 0;
        uint32_t size = 0;
    };

    /// `file` must outlive this. Throws if it is cut short.
    explicit XboxPackage(Bytes file);

    /// Its files, without their folders.
    const std::vector<Entry>& entries() const { return entries_; }
    /// Throws if the file runs past the package's end.
    ByteVector read(const Entry& entry) const;

private:
    Bytes block(size_t number, size_t length) const;

    Bytes file_;
    size_t tableBytes_ = 0;
    std::vector<Entry> entries_;
};

} // namespace pb::kinect
