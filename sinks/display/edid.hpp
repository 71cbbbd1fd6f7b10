#pragma once

#include "base/display.hpp"

#include <functional>
#include <optional>
#include <string>

namespace pb {

constexpr size_t kEdidBlockBytes = 128;

/// Is given valid modes only.
using ModeTest = std::function<bool(const DisplayMode&)>;

/// A monitor's description of itself, with a right header, length and checksums.
class Edid {
public:
    using BlockReader = std::function<ByteVector(unsigned block)>;

    /// Empty if the first block is bad. Extensions are kept up to the first bad one.
    static std::optional<Edid> read(const BlockReader& readBlock);
    /// Gives one or more whole blocks their count and checksums.
    static Edid sealed(ByteVector blocks);
    /// For a monitor that has none: 1920x1080 at 60 Hz, and the usual smaller modes.
    static Edid stock();

    Bytes bytes() const { return bytes_; }
    /// No extension was left out for being bad.
    bool whole() const { return whole_; }
    /// Its own name, or else its maker's code and product number. Printable.
    std::string name() const;
    std::optional<DisplayMode> preferredMode() const;

    bool operator==(const Edid&) const = default;

private:
    Edid(ByteVector bytes, bool whole);

    ByteVector bytes_;
    bool whole_;
};

} // namespace pb
