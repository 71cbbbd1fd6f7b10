#include "daemon/cli/output_check.hpp"

#include <unistd.h>

namespace pb::cli {

void checkBinaryOutput(const Path& output, const UsageError& ifTerminal) {
    if (const auto descriptor = outputDescriptor(output)) {
        if (::isatty(*descriptor) != 0)
            throw UsageError{ifTerminal};
        return;
    }
    std::error_code ignored;
    if (std::filesystem::is_directory(output, ignored))
        throw systemError("write " + output.string(), EISDIR, "name a file");
    const bool exists = std::filesystem::exists(output, ignored);
    const Path place = exists ? output : std::filesystem::absolute(output).parent_path();
    if (::access(place.c_str(), W_OK) != 0) {
        const int code = errno;
        throw systemError("write " + output.string(), code, "choose another place");
    }
}

} // namespace pb::cli
