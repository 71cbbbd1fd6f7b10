#include "daemon/cli/selftest_picture_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pb::cli {

Levels levelsOf(const Image& picture) {
    const bool wide = picture.format.pixels == PixelFormat::Y16;
    std::vector<uint16_t> values;
    for (ByteReader in{picture.data}; in.rest().size() >= sizeof(uint16_t);) {
        if (const uint16_t pair = in.le16(); !wide || pair != 0)
            values.push_back(wide ? pair : pair & 0xff);
    }
    if (values.empty())
        return {};
    const auto percentile = [&](size_t rank) {
        const auto place = values.begin() + std::ssize(values) * static_cast<std::ptrdiff_t>(rank) / 100;
        std::nth_element(values.begin(), place, values.end());
        return *place;
    };
    const double coverage =
        static_cast<double>(values.size() * sizeof(uint16_t)) / static_cast<double>(picture.data.size());
    return {coverage, percentile(1), percentile(50), percentile(99)};
}

Levels checkPicture(Probe& probe, const Image& picture, std::string_view cure) {
    constexpr unsigned kLeastContrast = 4;
    const Levels levels = levelsOf(picture);
    probe.note("levels", {levels.darkest, levels.median, levels.brightest});
    if (levels.brightest - levels.darkest < kLeastContrast)
        probe.judge(Verdict::Failed,
                    fmt::format("the picture is flat, at level {}; {}", levels.median, cure));
    return levels;
}

Levels checkDepth(Probe& probe, const Image& millimetres) {
    const Levels levels = levelsOf(millimetres);
    const long percent = std::lround(levels.coverage * 100);
    probe.note("percent_with_depth", percent);
    probe.note("millimetres", {levels.darkest, levels.median, levels.brightest});
    if (percent < 30)
        probe.judge(percent < 2 ? Verdict::Failed : Verdict::Warning,
                    fmt::format("only {}% of the picture has a distance; uncover the lenses, and point it at "
                                "a wall 1 to 3 m away, out of sunlight",
                                percent));
    return levels;
}

double resemblance(const Image& one, const Image& other) {
    double count = 0;
    double sumA = 0, sumB = 0, sumAA = 0, sumBB = 0, sumAB = 0;
    for (size_t at = 0; at < std::min(one.data.size(), other.data.size()); at += 2) {
        const double a = one.data[at];
        const double b = other.data[at];
        ++count;
        sumA += a, sumB += b, sumAA += a * a, sumBB += b * b, sumAB += a * b;
    }
    const double spread = std::sqrt((count * sumAA - sumA * sumA) * (count * sumBB - sumB * sumB));
    return spread > 0 ? (count * sumAB - sumA * sumB) / spread : 0;
}

} // namespace pb::cli
