#pragma once

#include "base/files.hpp"
#include "base/ownership.hpp"

namespace pb {

/// Where a recording's bytes go. Written by one thread, which may wait here; throws an Error with the cure.
class FileTarget : Pinned {
public:
    virtual ~FileTarget() = default;

    virtual void write(Bytes bytes) = 0;
    /// The name of the file that the last write made, if each makes one.
    virtual std::string lastFile() const { return {}; }
    /// Makes a write that waits for a reader give up. Any thread.
    virtual void abandon() {}
};

/// A new file at `path`. An earlier recording there moves to the first free of NAME.1.EXT, NAME.2.EXT and so
/// on.
std::unique_ptr<FileTarget> createRecordingFile(const Path& path);

/// A file for each write: NAME-000001.EXT and so on, passing over those that exist.
std::unique_ptr<FileTarget> createNumberedFiles(const Path& path);

/// The write end of a FIFO. Once the reader has left, writes are dropped.
std::unique_ptr<FileTarget> adoptFifo(UniqueFd fifo);

} // namespace pb
