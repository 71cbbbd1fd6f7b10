#include "daemon/cli/commands.hpp"

namespace pb::cli {

Command plugbridgeProgram(DeviceTable devices) {
    Command program{
        .name = "plugbridge",
        .summary = "Show and control the devices that plugbridged drives",
        .description =
            "Anyone may look. Changing settings, taking pictures and recording need root or the video "
            "group.\n"
            "The exit status is 0 on success, 1 on failure and 2 for a mistake on the command line.",
        .parameters = {{.name = "--bus",
                        .help = "Where the daemon is",
                        .value = "BUS",
                        .choices = "system session",
                        .defaultText = "system"}},
        .subcommands =
            {
                // In the order of --help.
                listCommand(),
                statusCommand(devices),
                getCommand(),
                setCommand(),
                snapshotCommand(),
                calibrationCommand(),
                firmwareCommand(devices),
                doctorCommand(devices),
                selfTestCommand(devices),
                recordCommand(),
                decodeCommand(devices),
            },
    };
    for (const DeviceDescriptor* device : devices) {
        if (device->addCommands != nullptr)
            device->addCommands(program);
    }
    return program;
}

} // namespace pb::cli
