#pragma once

#include "daemon/devices/kinect/audio_commands.hpp"
#include "daemon/devices/kinect/firmware_folders.hpp"
#include "daemon/devices/kinect/microphones.hpp"

namespace pb::kinect {

constexpr uint16_t kXboxAudio = 0x02ad;
constexpr uint16_t kWindowsAudio = 0x02be;
constexpr uint16_t kBetaUacAudio = 0x02bb;
constexpr uint16_t kUacAudio = 0x02c3;

/// What the audio part must remember while it is off the bus, so that an image that falls back into the boot
/// loader is not sent for ever.
struct UploadHistory {
    size_t fingerprint = 0;
    unsigned launches = 0;
};

struct AudioHandlers {
    std::function<void(bool live)> liveChanged;
    /// Firmware is about to be uploaded, and the part takes no other commands from then on.
    Task restarting;
};

/// The audio part, from one appearance on the bus to the next. In its boot loader it gets the user's firmware
/// as soon as there is any. Under the Xbox firmware it publishes the microphones, and under the UAC firmware
/// it leaves them to the kernel.
class AudioPart : Pinned {
public:
    AudioPart(DriverContext& context, Unit& unit, SharedPart& part, uint16_t product, UploadHistory& history,
              AudioHandlers handlers);
    ~AudioPart();

    AudioCommands& commands() { return commands_; }
    bool runsFirmware() const { return stage_ != Stage::BootLoader; }

    void start();
    void configure(const Settings& settings);

private:
    enum class Stage { BootLoader, Xbox, Uac };

    Stage findStage();
    void useFiles();
    SharedPart::Claim claimOrRetry();
    void offerFirmware();
    void offerCemd();
    void goWithout(const std::string& reason);

    DriverContext& context_;
    Unit& unit_;
    SharedPart& part_;
    uint16_t product_;
    UploadHistory& history_;
    AudioHandlers handlers_;
    Stage stage_;
    AudioCommands commands_;
    FirmwareFolders folders_;
    size_t cemdFingerprint_ = 0;
    EventLoop::Source retry_;
    SharedPart::Claim uploadClaim_; ///< Until the part leaves the bus.
    EventLoop::Source restartDeadline_;
    std::optional<Microphones> microphones_;
};

} // namespace pb::kinect
