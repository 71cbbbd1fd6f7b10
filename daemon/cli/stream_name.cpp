#include "daemon/cli/stream_name.hpp"

#include "base/files.hpp"
#include "base/text.hpp"

namespace pb::cli {

Parameter deviceOrNodeParameter() {
    return {.name = "DEVICE",
            .help = "A device such as kinect0, or a node such as kinect0-depth",
            .completion = Completion::Device};
}

StreamName readStreamName(const Arguments& arguments) {
    const std::string name = lowerCase(Path{arguments.text("DEVICE")}.filename().string());
    const size_t hyphen = name.find('-');
    if (hyphen == std::string::npos)
        return {name, lowerCase(arguments.text("--stream"))};
    if (arguments.has("--stream"))
        throw UsageError{name + " names a stream already", "leave out --stream"};
    return {name.substr(0, hyphen), name.substr(hyphen + 1)};
}

} // namespace pb::cli
