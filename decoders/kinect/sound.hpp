#pragma once

#include "base/bytes.hpp"

#include <array>
#include <functional>
#include <optional>

// The isochronous streams of the Xbox audio firmware.
namespace pb::kinect {

constexpr unsigned kMicrophones = 4;
constexpr unsigned kSampleRate = 16000;
constexpr size_t kBlockFrames = 256;
constexpr size_t kSoundPacketBytes = 524;
constexpr size_t kReferencePacketBytes = 76;

/// Numbers the packets of the playback reference, without which the microphones send nothing.
class ReferenceStream {
public:
    /// Makes `packet`, of kReferencePacketBytes, the next one. Its sound is silence.
    void fill(MutableBytes packet);

private:
    uint16_t window_ = 0;
    uint8_t sequence_ = 0;
    uint16_t time_ = 0;
};

/// Puts the microphones' packets together into blocks, and passes each on as soon as it is whole. Silence
/// takes the place of whatever was lost, so that what follows keeps its time.
class SoundAssembler {
public:
    struct Handlers {
        std::function<void(Bytes)> microphones;   ///< kBlockFrames frames of four 32-bit samples.
        std::function<void(Bytes)> echoCancelled; ///< kBlockFrames 16-bit samples, once the device sends any.
        std::function<void()> lost;               ///< A block of the microphones is silent, or partly so.
    };

    explicit SoundAssembler(Handlers handlers) : handlers_{std::move(handlers)} {}

    /// Packets of any other kind or length are ignored.
    void push(Bytes packet);

private:
    void moveTo(uint16_t window);
    void closeBlock();
    void storeHalf(unsigned half, Bytes samples);

    Handlers handlers_;
    std::array<uint32_t, kBlockFrames * kMicrophones> block_{};
    std::optional<uint16_t> window_;
    unsigned halves_ = 0; ///< A bit for each that has come.
    bool started_ = false;
    bool echoInBlock_ = false;
    bool echoEver_ = false;
};

} // namespace pb::kinect
