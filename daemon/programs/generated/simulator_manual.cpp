#include "daemon/programs/generated/manual.hpp"
#include "sim/catalogue.hpp"

namespace pb::cli {
namespace {

Command describe(const sim::CatalogueEntry& entry) {
    Command model{.name = std::string{entry.name}, .summary = std::string{entry.summary}};
    for (const sim::ModelOption& option : sim::optionsOf(entry))
        model.parameters.push_back({.name = "--" + std::string{option.name},
                                    .help = std::string{option.help},
                                    .value = std::string{option.valueName}});
    return model;
}

Command renderDescription() {
    return {
        .name = "render",
        .summary = "Draw what a capture of a Trigger adapter shows",
        .description =
            "Feeds a usbmon or USBPcap file (pcap or pcapng, gzipped or not) to the model. It writes "
            "outputN-NNNN.png for each change of picture, and sound.wav if there is sound. The capture "
            "may start mid-stream. Blocks that it cut off are reported and skipped.",
        .parameters = {{.name = "CAPTURE", .help = "The capture", .completion = Completion::File},
                       {.name = "DIR", .help = "Where the files go", .completion = Completion::File},
                       {.name = "--address",
                        .help = "The adapter's USB address, if there are several",
                        .value = "N"}},
    };
}

} // namespace

Command simulatorDescription() {
    Command plug{
        .name = "plug",
        .summary = "Attach a model to the running kernel until stopped",
        .description =
            "Needs root. It prints `plugged` once the model is attached, and then a line for each "
            "event, such as `projector on`. SIGINT or SIGTERM unplugs it.\n"
            "The exit status is 1 if a driver did something that would wedge or damage a real device.",
    };
    for (const sim::CatalogueEntry& entry : sim::catalogue())
        plug.subcommands.push_back(describe(entry));
    return {
        .name = "plugbridge-sim",
        .summary = "Models of the devices that plugbridge drives",
        .description = "The kernel takes a model for real hardware, so any driver can be tried against it.",
        .subcommands = {plug, renderDescription()},
    };
}

} // namespace pb::cli
