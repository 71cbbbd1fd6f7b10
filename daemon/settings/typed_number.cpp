#include "daemon/settings/typed_number.hpp"

#include "base/text.hpp"
#include "base/words.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

namespace pb {
namespace {

struct UnitSpelling {
    std::string_view unit; ///< As settings declare it.
    std::string_view spellings;
    double factor = 1;
};

constexpr double kThousand = 1000;

constexpr auto kUnitSpellings = std::to_array<UnitSpelling>({
    {"mm", "millimetres millimeters"},
    {"mm", "cm centimetres centimeters", 10},
    {"mm", "m metre metres meter meters", kThousand},
    {"ms", "milliseconds"},
    {"ms", "s sec second seconds", kThousand},
    {"microseconds", "us \u00b5s \u03bcs"},
    {"microseconds", "ms milliseconds", kThousand},
    {"microseconds", "s sec second seconds", kThousand* kThousand},
    {"percent", "%"},
    {"degrees", "\u00b0 deg degree"},
});

std::optional<double> factorOf(const Setting& setting, std::string_view suffix) {
    if (suffix.empty() || suffix == setting.unit)
        return 1;
    for (const UnitSpelling& row : kUnitSpellings) {
        if (row.unit == setting.unit && std::ranges::count(splitWords(row.spellings), suffix) > 0)
            return row.factor;
    }
    return std::nullopt;
}

/// 1.1 times 1000 is not quite 1100 in binary.
double scaled(double number, double factor) {
    constexpr double kRoundingError = 1e-6;
    const double product = number * factor;
    return factor != 1 && std::abs(product - std::round(product)) < kRoundingError ? std::round(product)
                                                                                   : product;
}

} // namespace

std::optional<double> readNumber(const Setting& setting, std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-"))
        text.remove_prefix(1);
    double number = 0;
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), number);
    const auto factor = factorOf(setting, trimmed({stop, text.end()}));
    if (error != std::errc{} || !factor || !std::isfinite(number))
        return std::nullopt;
    return scaled(number, *factor);
}

bool mayGroupThousands(std::string_view text) {
    constexpr size_t kGroup = 3;
    const size_t mark = text.find_first_not_of("0123456789");
    return mark >= 1 && mark <= kGroup && text.size() == mark + 1 + kGroup && text.front() != '0' &&
           (text[mark] == '.' || text[mark] == ',') &&
           text.find_first_not_of("0123456789", mark + 1) == std::string_view::npos;
}

std::string otherUnitCure(const Setting& setting, std::string_view text) {
    std::string withPoint{text};
    std::ranges::replace(withPoint, ',', '.');
    const auto number = readNumber(Setting{}, withPoint);
    const auto larger = std::ranges::find_if(kUnitSpellings, [&](const UnitSpelling& row) {
        return row.unit == setting.unit && row.factor == kThousand;
    });
    if (!number || *number <= 0 || larger == kUnitSpellings.end())
        return {};

    // What reaches across a room is not set to a few millimetres, unless its own default is.
    constexpr double kRoomMm = 5000;
    const double meant = scaled(*number, kThousand);
    const double usual = readNumber(setting, setting.defaultText).value_or(setting.max);
    const bool tooNear =
        setting.unit == "mm" && setting.max >= kRoomMm && (usual == 0 || usual * kThousand > setting.max);
    const bool fraction = setting.type == SettingType::Integer && *number != std::round(*number);
    if (meant < setting.min || meant > setting.max || !(tooNear || fraction || *number < setting.min))
        return {};
    return fmt::format("it counts in {0}, so for {1} {2} write {3} or \"{1} {2}\"", setting.unit, *number,
                       splitWords(larger->spellings).front(), std::llround(meant));
}

} // namespace pb
