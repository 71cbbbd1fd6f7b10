#pragma once

#include "daemon/cli/client.hpp"

namespace pb::cli {

/// What `snapshot` was asked for.
struct SnapshotOrder {
    std::string device;
    std::string stream; ///< The device's first video stream, unless the user chose one.
    unsigned skip = 0;
};

/// A kind of file that `snapshot` writes, chosen by the file's extension.
struct SnapshotFormat {
    std::string_view extension;
    ByteVector (*take)(DaemonClient& daemon, const SnapshotOrder& order);
};

/// Depth as a point cloud. The order's stream colours it, unless that is depth itself.
ByteVector takePly(DaemonClient& daemon, const SnapshotOrder& order);

} // namespace pb::cli
