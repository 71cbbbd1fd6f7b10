#include "base/error.hpp"

#include <system_error>

namespace pb {

Error::Error(const std::string& cause, std::string_view cure)
    : std::runtime_error{cure.empty() ? cause : cause + "; " + std::string{cure}} {}

std::string errnoText(int code) {
    return std::generic_category().message(code);
}

Error systemError(std::string_view action, int code, std::string_view cure) {
    return Error{"cannot " + std::string{action} + ": " + errnoText(code), cure};
}

int checked(int result, std::string_view action) {
    if (result < 0)
        throw systemError(action, -result);
    return result;
}

} // namespace pb
