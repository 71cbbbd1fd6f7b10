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
    void configure(SettingTexts changes);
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

    void begin(Present& present, const UsbEvent& event, Traffic traffic);
    void end(Present& present, const UsbEvent& event);
    void addToTape(Present& present, const UsbEvent& event);

    Script script_;
    std::span<const Dialect> dialects_;
    std::optional<std::chrono::microseconds> start_;
    Duration now_{};
    std::map<UsbAddress, Present> present_;
    size_t deliveries_ = 0;
    size_t cutOff_ = 0;
};

} // namespace pb::recording
