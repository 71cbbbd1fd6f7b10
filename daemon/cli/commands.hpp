#pragma once

#include "daemon/cli/command.hpp"

namespace pb::cli {

/// The `plugbridge` program with all its commands.
Command plugbridgeProgram();

// Each is defined in the file of its name.
Command listCommand();
Command statusCommand();
Command getCommand();
Command setCommand();
Command snapshotCommand();
Command calibrationCommand();
Command calibrateCommand();
Command firmwareCommand();
Command doctorCommand();
Command recordCommand();
Command decodeCommand();

} // namespace pb::cli
