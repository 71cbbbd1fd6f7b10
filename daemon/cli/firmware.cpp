#include "daemon/cli/firmware.hpp"

#include "daemon/cli/commands.hpp"

namespace pb::cli {

Command firmwareCommand() {
    return {.name = "firmware",
            .summary = "Work with firmware files",
            .description = "None of these commands writes to a device's flash memory.",
            .subcommands = {
                firmwareInspectCommand(),
                firmwareInstallCommand(),
            }};
}

} // namespace pb::cli
