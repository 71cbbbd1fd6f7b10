#pragma once

#include "daemon/recording/script_builder.hpp"

namespace pb::recording {

/// Finds a Kinect's parts in another driver's capture, and the modes that it ran in. It goes by the traffic,
/// as a capture that starts after the plug went in has no descriptors.
class KinectSurvey {
public:
    void take(const UsbEvent& event);
    /// Plugs in the busiest camera, with the motor and the microphones on its bus. False if there is none.
    bool plugInto(ScriptBuilder& builder) const;

private:
    struct Seen {
        size_t cameraTraffic = 0;
        size_t motorStates = 0;
        size_t soundPackets = 0;
        std::set<uint8_t> pictureEndpoints;
        std::map<uint16_t, uint16_t> registers;
        SettingTexts modes; ///< In which each stream was first started.
    };

    static void takeCommand(Seen& seen, Bytes bytes);
    std::optional<UsbAddress> busiest(size_t Seen::* count, std::optional<unsigned> bus) const;

    std::map<UsbAddress, Seen> devices_;
};

} // namespace pb::recording
