#pragma once

#include "base/ownership.hpp"

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

// Types and codes are those of <linux/input-event-codes.h>.
namespace pb {

struct InputAxis {
    uint16_t code = 0;
    int min = 0;
    int max = 0;
    int resolution = 0;
};

/// What an input device declares, which decides what the desktop takes it for.
struct InputSpec {
    std::string name; ///< Such as "wiimote0-points".
    std::vector<uint16_t> properties;
    std::vector<uint16_t> keys;
    std::vector<InputAxis> axes;
    bool rumbles = false;
    /// Hears when programs start or stop the motor, on a thread of the sink's.
    std::function<void(bool on)> onRumble;
};

struct InputEvent {
    uint16_t type = 0;
    uint16_t code = 0;
    int value = 0;
};

/// One published input device. One thread at a time.
class InputSink : Pinned {
public:
    virtual ~InputSink() = default;

    /// Where programs find it.
    virtual std::string location() const = 0;
    /// Publishes events that happened together, and never waits for a reader. Throws an Error.
    virtual void write(std::span<const InputEvent> events) = 0;
};

/// Any thread.
class InputSinkFactory : Pinned {
public:
    virtual ~InputSinkFactory() = default;

    /// Throws an Error with the cure.
    virtual std::unique_ptr<InputSink> open(const InputSpec& spec) = 0;
};

} // namespace pb
