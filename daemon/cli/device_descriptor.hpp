#pragma once

#include "daemon/cli/decode.hpp"
#include "daemon/cli/doctor/checks.hpp"
#include "daemon/cli/firmware.hpp"
#include "daemon/cli/selftest_step.hpp"
#include "daemon/recording/replay_rules.hpp"

#include <nlohmann/json_fwd.hpp>

namespace pb {

/// Everything that the rest of plugbridge knows of one kind of device. Each folder in daemon/devices/ defines
/// one, and daemon/programs/device_table.cpp lists them.
struct DeviceDescriptor {
    /// Ids, settings, streams, sound cables, kernel modules and the driver.
    const DeviceKind& kind;
    recording::ReplayRules replay{.kind = &kind};
    /// Adds its own commands and options to the `plugbridge` program.
    void (*addCommands)(cli::Command& program) = nullptr;
    std::vector<cli::DecodeKind> (*decodeKinds)() = nullptr;
    cli::FirmwareKind firmware;
    cli::doctor::Check doctor;
    /// The lines that `status --watch` adds below a unit. It gets the unit's entry in the status.
    std::string (*statusLines)(const nlohmann::json& device) = nullptr;
    std::vector<cli::SelfTestStep> (*selfTestSteps)() = nullptr;
};

using DeviceTable = std::span<const DeviceDescriptor* const>;

inline std::vector<const DeviceKind*> kindsOf(DeviceTable table) {
    std::vector<const DeviceKind*> kinds;
    for (const DeviceDescriptor* device : table)
        kinds.push_back(&device->kind);
    return kinds;
}

} // namespace pb
