#pragma once

#include "base/files.hpp"
#include "decoders/image/cutout.hpp"

namespace pb::kinect {

/// A picture that the user gives the cutout. The request that sets it has its `data`, which is empty to
/// remove it.
struct CutoutLayer {
    std::string_view name; ///< Of the subcommand, and in `status`.
    std::string_view request;
    size_t size;
};

inline constexpr CutoutLayer kCutoutPicture{"picture", "cutout-picture", Cutout::kFormat.size()}; ///< YUYV.
inline constexpr CutoutLayer kCutoutMask{"mask", "cutout-mask", cutout::kPixels}; ///< 255 keeps.

/// Null if `request` sets no layer.
const CutoutLayer* cutoutLayerOf(std::string_view request);

/// Where a unit's layers are stored.
class CutoutStore {
public:
    CutoutStore(const Path& stateFolder, std::string unit)
        : folder_{stateFolder / "cutout"}, unit_{std::move(unit)} {}

    /// Empty if there is none. Throws if its file is damaged or of another version.
    ByteVector load(const CutoutLayer& layer) const;
    /// Empty `data` removes it. Throws, and then changes nothing.
    void save(const CutoutLayer& layer, Bytes data) const;

private:
    Path fileOf(const CutoutLayer& layer) const;

    Path folder_;
    std::string unit_;
};

} // namespace pb::kinect
