#pragma once

#include "daemon/cli/command.hpp"

namespace pb::cli {

struct StreamName {
    std::string device;
    std::string stream; ///< Empty if the user named none.
};

/// The parameter DEVICE of a command that also has --stream.
Parameter deviceOrNodeParameter();

/// From DEVICE and --stream. A node's name or path, such as /dev/plugbridge/kinect0-depth, gives both.
StreamName readStreamName(const Arguments& arguments);

} // namespace pb::cli
