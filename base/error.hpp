#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <string_view>

namespace pb {

/// A failure that the user will read, as one line: "cause; cure".
class Error : public std::runtime_error {
public:
    explicit Error(const std::string& cause, std::string_view cure = {});
};

/// The C library's words for an errno value.
std::string errnoText(int code = errno);

/// "cannot ACTION: errno text; cure".
Error systemError(std::string_view action, int code = errno, std::string_view cure = {});

/// Passes on the result of a call that returns negative errno values, as libsystemd and alsa-lib do.
int checked(int result, std::string_view action);

} // namespace pb
