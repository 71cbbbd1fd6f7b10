#pragma once

#include "base/files.hpp"
#include "base/ownership.hpp"

namespace pb::sim {

/// A WAV file of 48 kHz, 16-bit stereo, which is whole after every append.
class SoundFile {
public:
    explicit SoundFile(const Path& path);

    /// On failure errno has the reason.
    bool append(Bytes samples);

private:
    UniqueFd fd_;
    bool isStream_; ///< Its header cannot be mended later, and so gives the greatest length.
    uint32_t length_ = 0;
};

} // namespace pb::sim
