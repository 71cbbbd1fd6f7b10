#pragma once

namespace pb {

class DisplaySinkFactory;
class VideoSinkFactory;

/// Where outputs are published: the kernel's modules, files, or a test's own.
struct Sinks {
    VideoSinkFactory* video = nullptr;
    DisplaySinkFactory* display = nullptr;
};

} // namespace pb
