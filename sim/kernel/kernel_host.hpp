#pragma once

#include "sim/host.hpp"

#include <functional>

namespace pb::sim {

/// The running kernel. USB models hang on the root hub of vhci-hcd, whatever hub they name.
class KernelHost final : public Host {
public:
    /// `onDetached` is called on another thread if the kernel drops a model.
    explicit KernelHost(std::function<void()> onDetached) : onDetached_{std::move(onDetached)} {}

    /// Loads the module if need be.
    std::unique_ptr<Plug> plugUsb(std::shared_ptr<UsbModel> model, const std::string& hub) override;
    std::unique_ptr<Plug> plugHid(std::shared_ptr<HidModel> model) override;

private:
    const std::function<void()> onDetached_;
};

} // namespace pb::sim
