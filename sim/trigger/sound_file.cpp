#include "sim/trigger/sound_file.hpp"

#include "base/error.hpp"

#include <fcntl.h>

namespace pb::sim {
namespace {

constexpr uint32_t kWavHeaderBytes = 44;

ByteVector headerFor(uint32_t length) {
    constexpr uint32_t kRate = 48'000;
    constexpr uint32_t kFrameBytes = 4;
    const auto tag = [](std::string_view text) { return asBytes(text); };
    ByteVector header;
    ByteWriter out{header};
    out.bytes(tag("RIFF")).le32(kWavHeaderBytes - 8 + length).bytes(tag("WAVEfmt ")).le32(16);
    out.le16(1).le16(2).le32(kRate).le32(kRate * kFrameBytes).le16(kFrameBytes).le16(16); // PCM, stereo.
    out.bytes(tag("data")).le32(length);
    return header;
}

UniqueFd openSoundOutput(const Path& path) {
    const auto descriptor = outputDescriptor(path);
    return UniqueFd{descriptor ? ::fcntl(*descriptor, F_DUPFD_CLOEXEC, 0)
                               : ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666)};
}

} // namespace

SoundFile::SoundFile(const Path& path)
    : fd_{openSoundOutput(path)},
      isStream_{outputDescriptor(path) || !std::filesystem::is_regular_file(path)} {
    if (!fd_ || !writeAll(fd_.get(), headerFor(isStream_ ? UINT32_MAX - kWavHeaderBytes : 0)))
        throw systemError("write " + path.string());
}

bool SoundFile::append(Bytes samples) {
    if (isStream_)
        return writeAll(fd_.get(), samples);
    if (samples.size() > UINT32_MAX - kWavHeaderBytes - length_) {
        errno = EFBIG;
        return false;
    }
    length_ += static_cast<uint32_t>(samples.size());
    return writeAll(fd_.get(), samples) &&
           ::pwrite(fd_.get(), headerFor(length_).data(), kWavHeaderBytes, 0) == ssize_t{kWavHeaderBytes};
}

} // namespace pb::sim
