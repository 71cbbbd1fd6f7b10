#pragma once

namespace pb {

class VideoSinkFactory;

/// Where outputs are published: the kernel's modules, files, or a test's own.
struct Sinks {
    VideoSinkFactory* video = nullptr;
};

} // namespace pb
