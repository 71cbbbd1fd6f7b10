#pragma once

#include <string_view>

// How the notices of a display begin. `doctor` knows them by these words.
namespace pb::display_notice {

constexpr std::string_view kNoMonitor = "no monitor";
constexpr std::string_view kSwitchedOff = "the desktop has switched this monitor off";
constexpr std::string_view kNeverOn = "the desktop has not switched this monitor on";
constexpr std::string_view kNeverDrawn = "the desktop has not drawn on this monitor";
constexpr std::string_view kUnreadable = "the desktop's picture cannot be read";
constexpr std::string_view kBadMode = "the adapter cannot show";

} // namespace pb::display_notice
