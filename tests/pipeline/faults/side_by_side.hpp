#pragma once

#include <functional>
#include <string>
#include <vector>

namespace pb::test {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool kSanitized = true;
#else
constexpr bool kSanitized = false;
#endif

/// It fails by throwing, as Catch2's macros are for one thread only.
struct Trial {
    std::string name;
    std::function<void()> run;
    /// It streams from a camera, which under a sanitizer takes a whole core. So there few run at once.
    bool films = false;
};

/// $PLUGBRIDGE_TRIAL, or null. Then only the trials whose names begin with these words run, and the daemon's
/// log shows.
const char* chosenTrials();

/// Runs `width` trials at a time, since most of a trial is waiting. Returns a line for each failure.
std::string runSideBySide(std::vector<Trial> trials, size_t width);

} // namespace pb::test
