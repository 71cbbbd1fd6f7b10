#include "daemon/core/outputs/depth_settings.hpp"

#include "base/error.hpp"

#include <fmt/format.h>

namespace pb {

void requireNearer(const Settings& settings, const Setting& near, const Setting& far) {
    const auto* nearMm = std::get_if<int64_t>(settings.find(near.key));
    const auto* farMm = std::get_if<int64_t>(settings.find(far.key));
    if (nearMm != nullptr && farMm != nullptr && *nearMm >= *farMm)
        throw Error{
            fmt::format("{} ({} mm) is not nearer than {} ({} mm)", near.key, *nearMm, far.key, *farMm),
            fmt::format("lower {} or raise {}", near.key, far.key)};
}

void checkDepthSettings(const Settings& settings) {
    requireNearer(settings, kViewNear, kViewFar);
    requireNearer(settings, kMinDepth, kMaxDepth);
}

} // namespace pb
