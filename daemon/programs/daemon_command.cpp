#include "daemon/programs/daemon_command.hpp"

#include "base/log.hpp"
#include "base/text.hpp"
#include "daemon/programs/daemon.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/programs/disabled_query.hpp"
#include "daemon/settings/settings_files.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pb::cli {
namespace {

// In the order of BusChoice and FileFormat.
constexpr const char* kBuses = "system session none";
constexpr const char* kFileFormats = "auto y4m raw png";

template <typename Enum>
Enum chosen(const std::string& word, const char* choices) {
    const Words words = splitWords(choices, " ");
    return static_cast<Enum>(std::ranges::find(words, word) - words.begin());
}

/// From "kinect:serial=A:depth=frame.raw". The colons of a Bluetooth address part nothing.
SimulatedDevice parseModel(const std::string& text) {
    const size_t nameEnd = std::min(text.find(':'), text.size());
    SimulatedDevice device{.model = lowerCase(trimmed(text.substr(0, nameEnd)))};
    std::string* value = nullptr;
    for (const std::string& option : splitWords(text.substr(nameEnd), ":")) {
        const bool isHexPair =
            option.size() == 2 && option.find_first_not_of("0123456789abcdefABCDEF") == std::string::npos;
        if (isHexPair && value != nullptr && !value->empty()) {
            *value += ":" + option;
            continue;
        }
        const size_t equals = option.find('=');
        value = &device.options[option.substr(0, equals)];
        *value = equals == std::string::npos ? "" : option.substr(equals + 1);
    }
    return device;
}

Words streamsOf(const DeviceKind& kind) {
    Words names{kind.videoStreams.begin(), kind.videoStreams.end()};
    names.insert(names.end(), kind.otherStreams.begin(), kind.otherStreams.end());
    for (const SoundCable& cable : kind.soundCables)
        names.emplace_back(cable.stream);
    return names;
}

/// From "color, kinect1-depth".
Words parseStreams(const std::string& text) {
    Words chosenStreams = splitWords(lowerCase(text), ", \t");
    if (chosenStreams.empty())
        throw UsageError{"--streams names no stream", "name some, or write --streams none"};
    for (const std::string& name : chosenStreams) {
        const std::string unit = name.substr(0, name.find('-'));
        const SettingsSchema schema = schemaOf(deviceKinds());
        const KindSettings* own = kindOfSection(unit, schema);
        Words valid = own == nullptr ? Words{"none"} : Words{};
        for (const DeviceKind* kind : deviceKinds()) {
            if (own != nullptr && own->name != kind->name)
                continue;
            const std::string prefix = own == nullptr ? "" : unit + (unit == own->name ? "0-" : "-");
            for (const std::string& stream : streamsOf(*kind)) {
                if (std::ranges::count(valid, prefix + stream) == 0)
                    valid.push_back(prefix + stream);
            }
        }
        if (std::ranges::count(valid, name) == 0)
            throw UsageError{fmt::format("there is no stream \"{}\"", printable(name)),
                             suggestion(name, valid)};
    }
    return chosenStreams;
}

int runWithOptions(const Arguments& arguments) {
    if (arguments.has("--is-disabled"))
        return isDisabledOnDisk(arguments.text("--is-disabled"), arguments.text("--config"),
                                arguments.text("--state"))
                   ? kExitSuccess
                   : kExitFailure;
    if (arguments.has("--verbose"))
        setLogLevel(LogLevel::Debug);

    DaemonOptions options{.configDir = arguments.text("--config"),
                          .stateDir = arguments.text("--state"),
                          .bus = chosen<BusChoice>(arguments.text("--bus"), kBuses)};
    if (arguments.has("--files"))
        options.files = {.folder = arguments.text("--files"),
                         .format = chosen<FileFormat>(arguments.text("--file-format"), kFileFormats),
                         .streams = arguments.has("--streams") ? parseStreams(arguments.text("--streams"))
                                                               : Words{}};
    else if (arguments.has("--streams"))
        throw UsageError{"--streams chooses what --files records", "add --files DIR"};
    for (const std::string& model : splitWords(arguments.text("--simulate"), ","))
        options.simulated.push_back(parseModel(model));
    if (arguments.has("--replay")) {
        if (arguments.has("--simulate"))
            throw UsageError{"--replay and --simulate both take the devices' place", "leave one out"};
        options.replay = arguments.text("--replay");
    }
    return runDaemon(options) ? kExitSuccess : kExitFailure;
}

} // namespace

Command daemonCommand() {
    return {
        .name = "plugbridged",
        .summary = "Publish plugged-in devices as ordinary cameras, sound cards, monitors and input devices",
        .description =
            "udev starts this daemon as plugbridge.service when a device is plugged in. Run by hand, it "
            "stays in the foreground and logs to standard error.\n"
            "SIGHUP reloads the settings. SIGTERM and SIGINT switch every sensor off and end it.",
        .parameters =
            {
                {.name = "--files",
                 .help =
                     "Write each stream to a file in DIR in place of a kernel device. A FIFO of that name is "
                     "written while it is read",
                 .value = "DIR",
                 .completion = Completion::File},
                {.name = "--file-format",
                 .help = "How --files stores video; auto is y4m for pictures and raw for 16-bit depth",
                 .value = "FORMAT",
                 .choices = kFileFormats,
                 .defaultText = "auto"},
                {.name = "--streams",
                 .help = "Have --files record only these, such as color,kinect1-depth, or none",
                 .value = "NAMES"},
                {.name = "--simulate",
                 .help = "Run against these models and leave real devices alone. Commas part the models, and "
                         "colons add the options of `plugbridge-sim plug`: kinect,kinect:serial=B",
                 .value = "MODELS"},
                {.name = "--replay",
                 .help = "Run the driver over a file from `plugbridge record`, or another driver's usbmon "
                         "capture of a Kinect, and end with it. Real devices are left alone",
                 .value = "FILE",
                 .completion = Completion::File},
                {.name = "--config",
                 .help = "Where plugbridge.toml and conf.d are",
                 .value = "DIR",
                 .defaultText = "/etc/plugbridge",
                 .completion = Completion::File},
                {.name = "--state",
                 .help = "Where unit numbers and saved settings are kept",
                 .value = "DIR",
                 .defaultText = "/var/lib/plugbridge",
                 .completion = Completion::File},
                {.name = "--bus",
                 .help = "The D-Bus to serve on",
                 .value = "BUS",
                 .choices = kBuses,
                 .defaultText = "system"},
                {.name = "--is-disabled",
                 .help = "For udev: only tell by the exit status whether the settings disable this device",
                 .value = "SYSPATH"},
                {.name = "--verbose", .help = "Log details too"},
            },
        .examples = {{"plugbridged --files out --streams color,depth",
                      "Record a Kinect on a machine that cannot load modules"},
                     {"plugbridged --simulate kinect --files out --streams none --state out --bus session",
                      "Try it with no hardware and no privileges"},
                     {"plugbridged --replay fault.pcapng --files out --state out --bus none",
                      "See what a bug report's device did"}},
        .run = runWithOptions,
    };
}

} // namespace pb::cli
