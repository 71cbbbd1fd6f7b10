#pragma once

#include "daemon/bus/bus_choice.hpp"
#include "sim/catalogue.hpp"
#include "sinks/file/file_sink.hpp"

namespace pb {

struct SimulatedDevice {
    std::string model;
    sim::OptionValues options;
};

struct DaemonOptions {
    Path configDir;
    Path stateDir;
    BusChoice bus = BusChoice::System;
    /// Files take the place of the kernel's modules.
    std::optional<FileOptions> files;
    /// Models take the place of real devices.
    std::vector<SimulatedDevice> simulated;
    /// Or a recording does.
    std::optional<Path> replay;
};

/// Runs until SIGTERM, SIGINT or the end of the replay, and returns with every device idle. False if a model
/// saw a violation, or the driver diverged from the recording.
bool runDaemon(const DaemonOptions& options);

} // namespace pb
