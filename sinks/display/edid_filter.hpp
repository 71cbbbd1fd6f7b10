#pragma once

#include "sinks/display/edid.hpp"
#include "sinks/display/edid_descriptor.hpp"

#include <set>

namespace pb::edid {

/// An EDID taken apart, with only the modes that pass a test. It also loses what would let the kernel infer
/// further modes, and what 8-bit RGB at a fixed rate cannot honour: HDR, 4:2:0, 3D, tiles and variable
/// refresh.
class Filtered {
public:
    Filtered(const Edid& edid, ModeTest passes);

    /// Those that passed, however they were listed.
    const std::vector<DisplayMode>& modes() const { return modes_; }
    /// The mode that the monitor prefers, passed or not. It may hold only a size, or nothing.
    const DisplayMode& native() const { return native_; }
    const std::optional<Ranges>& ranges() const { return ranges_; }

    /// Puts it together again, with `preferred` as the first detailed timing, which must be able to hold it.
    Edid assemble(const DisplayMode& preferred) const;

private:
    bool admit(const DisplayMode& mode);
    void filterBase();
    void readDescriptor(Descriptor descriptor);
    void readCta(Bytes block);
    void readDataBlock(unsigned tag, Bytes payload);
    void addDataBlock(unsigned tag, Bytes payload);
    void addVideoFormats(Bytes codes);
    void readDisplayId(Bytes block);

    ModeTest passes_;
    std::vector<DisplayMode> modes_;
    DisplayMode native_;
    std::optional<Ranges> ranges_;

    ByteVector base_; ///< Up to the descriptors.
    std::optional<Descriptor> firstTiming_;
    std::vector<DisplayMode> detailed_;
    std::vector<Descriptor> labels_; ///< The descriptors that are no timings.
    ByteVector ctaHeader_;           ///< Empty without a CTA-861 extension.
    ByteVector dataBlocks_;
    std::set<unsigned> videoCodes_; ///< Seen so far, as HDMI's list may repeat one.
};

} // namespace pb::edid
