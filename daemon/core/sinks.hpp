#pragma once

namespace pb {

class AudioSinkFactory;
class DisplaySinkFactory;
class InputSinkFactory;
class ModuleLoader;
class VideoSinkFactory;

/// Where outputs are published: the kernel's modules, files, or a test's own.
struct Sinks {
    VideoSinkFactory* video = nullptr;
    DisplaySinkFactory* display = nullptr;
    AudioSinkFactory* audio = nullptr;
    InputSinkFactory* input = nullptr;
    ModuleLoader* modules = nullptr; ///< Null unless the sinks are the kernel's.
};

} // namespace pb
