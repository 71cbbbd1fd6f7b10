#pragma once

#include "sim/kinect/camera.hpp"
#include "sim/kinect/head.hpp"
#include "sim/kinect/microphones.hpp"

#include <deque>

namespace pb::sim {

/// What the audio part's processor runs. The model executes no code, so it tells uploaded images apart by
/// words within them: "UACFirmware", "no motor" for the beta SDK's, and "crash" for one that does not start.
struct KinectProgram {
    enum class Kind { BootLoader, Xbox, Uac };

    Kind kind = Kind::BootLoader;
    bool tilts = true;
};

/// Ways in which the audio part misbehaves. Each begins afresh when it returns to the bus.
struct KinectAudioFaults {
    bool stuck = false;           ///< It takes commands and answers none, until its port is reset.
    bool leavesEarly = false;     ///< Reading the status of the launch fails, as it is already leaving.
    unsigned lostPieces = 0;      ///< So many of the first pieces of an upload fail on the wire.
    unsigned failedStates = 0;    ///< So many of the first questions for the head's state are refused.
    bool refusesLed = false;      ///< Every LED command is.
    std::optional<int32_t> angle; ///< What it reports in place of the true one.
};

struct KinectAudioOptions {
    KinectModel model = KinectModel::Xbox1414;
    std::string serial = "A44886D18656039A";
    KinectProgram program;
    KinectSoundOptions sound;
    KinectAudioFaults faults;
    /// Called on the model's thread when the part is to leave the bus and return with another program.
    std::function<void(const KinectProgram&)> restart;
};

/// The audio part of a Kinect, for as long as it runs one program. Later models work their head through it.
/// Its events are "firmware started" and "cemd loaded".
class KinectAudio final : public UsbModel {
public:
    KinectAudio(KinectAudioOptions options, std::shared_ptr<KinectHead> head,
                std::shared_ptr<Journal> journal);

    // For tests, from any thread.
    uint64_t blocksSent() const;
    uint64_t wrongReferences() const;
    /// Port resets and repeated configurations, both of which upset some real units.
    unsigned resets() const;
    /// The firmware that a boot loader has received, or the CEMD data that a firmware has.
    ByteVector uploaded() const;

private:
    struct Command {
        uint32_t tag = 0;
        uint32_t length = 0;
        uint32_t code = 0;
        uint32_t argument = 0;
        size_t size = 0;
    };

    void reset() override;
    void configure() override;
    UsbAnswer controlOut(const UsbSetup& setup, Bytes data) override;
    UsbAnswer dataIn(uint8_t endpoint, MutableBytes buffer) override;
    UsbAnswer dataOut(uint8_t endpoint, Bytes data) override;
    UsbResult isoIn(uint8_t endpoint, MutableBytes packet, TimePoint when) override;
    void isoOut(uint8_t endpoint, Bytes packet, TimePoint when) override;

    // Each says whether the command succeeded.
    bool obeyAsBootLoader(const Command& command);
    bool obeyAsFirmware(const Command& command);
    bool obeyAsHead(const Command& command);
    bool expectPiece(const Command& command, size_t offset);
    bool launch(uint32_t entryPoint);
    bool require(bool condition, const std::string& otherwise);

    void takePiece(Bytes data);
    void finish(bool success);

    const KinectAudioOptions options_;
    const std::shared_ptr<KinectHead> head_;
    const std::shared_ptr<Journal> journal_;

    mutable std::mutex mutex_;
    KinectAudioFaults faults_ = options_.faults;
    std::deque<ByteVector> replies_;
    uint32_t tag_ = 0;
    size_t awaited_ = 0; ///< What is still to come of a piece.
    ByteVector uploaded_;
    uint32_t loadAddress_ = 0;
    uint32_t cemdSize_ = 0;
    std::optional<KinectProgram> launched_;
    unsigned configurations_ = 0;
    unsigned resets_ = 0;
    KinectMicrophones microphones_;
    uint64_t uacFrames_ = 0;
};

/// The descriptors that the part shows while it runs `options.program`.
UsbDescription describeKinectAudio(const KinectAudioOptions& options);

} // namespace pb::sim
