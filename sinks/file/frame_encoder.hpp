#pragma once

#include "sinks/video/video_sink.hpp"

namespace pb {

enum class FileFormat {
    Auto, ///< Y4m for pictures and Raw for 16-bit measurements.
    Y4m,
    Raw, ///< Frames back to back, as a camera node gives them.
    Png,
};

/// Turns the frames of one stream into the bytes of a file.
class FrameEncoder {
public:
    FrameEncoder(FileFormat file, const VideoFormat& video);

    FileFormat fileFormat() const { return file_; }
    std::string_view extension() const;
    void setFrameRate(unsigned perSecond) { video_.frameRate = perSecond; }
    /// Valid until the next call. The first frame brings the file's header.
    Bytes encode(Bytes frame);

private:
    void encodeY4m(Bytes frame);

    FileFormat file_;
    VideoFormat video_;
    ByteVector encoded_;
};

} // namespace pb
