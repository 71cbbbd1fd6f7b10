#pragma once

#include "base/words.hpp"

#include <optional>

namespace pb {

/// One statement of a settings file. It knows nothing of which names exist.
struct SettingsLine {
    size_t number = 0;
    bool isHeading = false;
    /// In lower case. A heading has one name, and a key has several if it is dotted or in an inline table.
    Words names;
    /// As a user would have typed it after `plugbridge set`. Empty if the line has none.
    std::optional<std::string> value;
};

/// Reads TOML one line at a time, so that a wrong line costs no other. A line that is not TOML is read as
/// people type it: words without quotes, `key: value`, comments after ; or //.
std::vector<SettingsLine> splitSettingsLines(std::string_view text);

} // namespace pb
