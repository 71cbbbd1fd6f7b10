#pragma once

#include "daemon/control/bus_choice.hpp"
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
};

/// Runs until SIGTERM or SIGINT, and returns with every device idle. False if a model saw a violation.
bool runDaemon(const DaemonOptions& options);

} // namespace pb
