#pragma once

#include "base/bytes.hpp"

#include <string>

namespace pb::kinect {

struct FoundFirmware {
    ByteVector file;
    std::string
        path; ///< Within the archive, with a slash for each archive on the way. Empty for a bare image.
};

/// Whether `file` begins as one of the kinds of archive in which Microsoft shipped the firmware: a system
/// update's zip, the Xbox package in that, and the SDK's exe, msi and cab.
bool isFirmwareArchive(Bytes file);

/// The audio firmware in an archive, however they are nested, or `file` itself if it is none. Throws if there
/// is no firmware in it. `name` is for messages.
FoundFirmware findFirmware(Bytes file, const std::string& name);

} // namespace pb::kinect
