#pragma once

#include "base/files.hpp"
#include "sinks/file/frame_encoder.hpp"

namespace pb {

struct FileOptions {
    Path folder;
    FileFormat format = FileFormat::Auto;
    /// The streams to record, as "depth" or "kinect0-depth". Empty means all.
    std::vector<std::string> streams;

    bool selects(std::string_view name) const;
};

/// Publishes video as files named after the streams, for machines that cannot load modules. A file always
/// counts as read. A FIFO in its place counts as read while a program has it open.
class FileSinks : public VideoSinkFactory {
public:
    /// Makes the folder.
    FileSinks(EventLoop& loop, FileOptions options);

    std::unique_ptr<VideoSink> open(const VideoNode& node, VideoSink::Events events) override;

private:
    EventLoop& loop_;
    FileOptions options_;
};

} // namespace pb
