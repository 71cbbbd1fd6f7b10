#pragma once

#include "base/ownership.hpp"

#include <memory>
#include <string>

namespace pb::sim {

class HidModel;
class UsbModel;

/// A model's presence on a host. Destroying it pulls the plug. Any thread but the model's own.
class Plug : Pinned {
public:
    virtual ~Plug() = default;
};

/// What models are plugged into: the running kernel, or a daemon in the same process. Any thread.
class Host : Pinned {
public:
    virtual ~Host() = default;

    /// Parts of one product name the same `hub`. Empty means a port of its own.
    virtual std::unique_ptr<Plug> plugUsb(std::shared_ptr<UsbModel> model, const std::string& hub) = 0;
    /// Connects a Bluetooth HID device.
    virtual std::unique_ptr<Plug> plugHid(std::shared_ptr<HidModel> model) = 0;
};

} // namespace pb::sim
