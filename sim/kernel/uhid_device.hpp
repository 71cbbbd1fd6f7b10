#pragma once

#include "sim/hid_model.hpp"
#include "sim/host.hpp"

#include <thread>

namespace pb::sim {

/// Shows a model to the kernel as BlueZ shows a connected device: through /dev/uhid.
class UhidDevice final : public Plug {
public:
    explicit UhidDevice(std::shared_ptr<HidModel> model);
    ~UhidDevice() override;

private:
    void create();
    void sendInput(Bytes report);
    void serve();
    void obeyKernel();

    const std::shared_ptr<HidModel> model_;
    UniqueFd uhid_; ///< Closing it removes the device.
    UniqueFd stop_;
    std::jthread thread_;
};

} // namespace pb::sim
