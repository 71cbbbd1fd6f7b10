#pragma once

#include "daemon/transport/uvc_link.hpp"

namespace pb {

/// Opens a capture node of the kernel's uvcvideo.
std::unique_ptr<UvcLink> openKernelUvc(const std::string& node);

} // namespace pb
