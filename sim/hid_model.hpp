#pragma once

#include "base/bytes.hpp"
#include "base/ownership.hpp"

#include <functional>
#include <string>

namespace pb::sim {

struct HidDescription {
    uint16_t vendor = 0;
    uint16_t product = 0;
    std::string name;
    std::string address; ///< Such as "00:1f:32:00:00:01".
    ByteVector reportDescriptor;
};

/// What one Bluetooth HID device does. Reports start with their id. Any thread.
class HidModel : Pinned {
public:
    /// Takes an input report on the model's thread. It must not block or call the model.
    using Sender = std::function<void(Bytes report)>;

    virtual ~HidModel() = default;

    virtual HidDescription description() const = 0;
    /// Switches the device on, perhaps not for the first time.
    virtual void connect(Sender send) = 0;
    /// Nothing is sent once this has returned.
    virtual void disconnect() = 0;
    /// An output report. It is ignored while the device is off.
    virtual void receive(Bytes report) = 0;
};

} // namespace pb::sim
