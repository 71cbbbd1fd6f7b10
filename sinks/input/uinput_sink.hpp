#pragma once

#include "sinks/input/input_sink.hpp"

namespace pb {

/// Publishes evdev devices called "plugbridge NAME", each with a link in /dev/plugbridge.
class UinputSinks : public InputSinkFactory {
public:
    /// Removes the links that a killed daemon left, since their numbers go to other devices.
    UinputSinks();

    std::unique_ptr<InputSink> open(const InputSpec& spec) override;
};

} // namespace pb
