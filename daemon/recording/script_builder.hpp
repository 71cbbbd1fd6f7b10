#pragma once

#include "daemon/recording/script.hpp"

namespace pb::recording {

/// Sorts a capture's events into a script. It throws an Error where they exceed its limits.
class ScriptBuilder {
public:
    Script& script() { return script_; }

    /// Sets the kind of device. Call it before plug().
    void follow(const ReplayRules& rules);
    /// Moves the script's time on. It never goes back.
    void advanceTo(std::chrono::microseconds stamp);
    PartScript& plug(UsbAddress address, DevicePart part);
    void unplug(UsbAddress address);
    void addCall(UsbAddress address, const std::string& name, CallOutcome outcome);
    void claim(SettingTexts settings);
    void configure(SettingTexts changes);
    /// Takes back the last configure(), unless the device had a say in it.
    void refuse();
    void demand(const std::string& stream, bool wanted);
    void request(const std::string& name, std::string arguments);
    void chooseMode(const std::string& stream, uint32_t monitorId, const std::optional<DisplayMode>& mode);
    void pause();
    void resume();
    void addStream(const std::string& stream);
    /// Whether a part is plugged in there. Events of others must not be added.
    bool has(UsbAddress address) const { return present_.contains(address); }
    void add(const UsbEvent& event);

    Script finish();

private:
    /// Counts the time for which an endpoint has streamed.
    struct StreamClock {
        size_t pending = 0;
        std::optional<Duration> lastEvent;
        Duration streamed{};
        bool stopped = true;
        Duration runBegan{};
    };

    struct Begun {
        Traffic traffic = Traffic::Request;
        size_t request = 0;
        size_t failuresBefore = 0;
    };

    struct Present {
        size_t index = 0;
        std::map<uint64_t, Begun> begun; ///< By id.
        std::map<uint8_t, StreamClock> clocks;
        std::optional<size_t> lastCommand;
        uint64_t bytesOut = 0;
    };

    void prompt(Cue cue);
    void begin(Present& present, const UsbEvent& event, Traffic traffic);
    void end(Present& present, const UsbEvent& event);
    void addToTape(Present& present, const UsbEvent& event);

    Script script_;
    const ReplayRules* rules_ = nullptr;
    std::optional<std::chrono::microseconds> start_;
    Duration now_{};
    std::map<UsbAddress, Present> present_;
    bool claimed_ = false;         ///< By a driver whose device is still there.
    bool askedSincePrompt_ = true; ///< The driver has sent a request since.
    size_t deliveries_ = 0;
    size_t cutOff_ = 0;
};

} // namespace pb::recording
