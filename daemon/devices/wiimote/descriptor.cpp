#include "daemon/devices/wiimote/descriptor.hpp"

#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/dots_view.hpp"
#include "daemon/devices/wiimote/replay_rules.hpp"
#include "daemon/devices/wiimote/settings.hpp"
#include "daemon/devices/wiimote/wiimote.hpp"

namespace pb::wiimote {
namespace {

constexpr uint16_t kNintendo = 0x057e;
constexpr uint16_t kSony = 0x054c;
constexpr uint16_t kRemote = 0x0306;
constexpr uint16_t kRemotePlus = 0x0330;

/// The Pro Controller and the Balance Board share the remotes' ids.
bool hasCamera(const DevicePart& part) {
    return !part.name.ends_with("-UC") && part.name.find("RVL-WBC") == std::string::npos;
}

constexpr PartMatch overBluetooth(uint16_t vendor, uint16_t product, std::string_view description) {
    return {.subsystem = Subsystem::Hidraw,
            .bus = Bus::Bluetooth,
            .vendor = vendor,
            .firstProduct = product,
            .role = kRole,
            .description = description,
            .accepts = hasCamera};
}

constexpr auto kParts = std::to_array<PartMatch>({
    overBluetooth(kNintendo, kRemote, "Wii Remote"),
    overBluetooth(kNintendo, kRemotePlus, "Wii Remote Plus"),
    overBluetooth(kSony, kRemote, "LEGO Wii Remote"),
    {.subsystem = Subsystem::Hidraw,
     .vendor = kNintendo,
     .firstProduct = kRemote,
     .role = kRole,
     .description = "DolphinBar"},
});

constexpr auto kInputStreams = std::to_array<std::string_view>({"points", "pointer", "touch", "buttons"});
constexpr auto kModules = std::to_array<std::string_view>({"uinput"});

constexpr std::string_view kUdevRules = R"(
# Raw dots and gamepads are for programs, and open to whoever sits at the machine.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="plugbridge *-points|plugbridge *-buttons", \
  ENV{LIBINPUT_IGNORE_DEVICE}="1", TAG+="uaccess"
# The daemon keeps this node open, since its last close would switch the remote's camera off.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="Nintendo Wii Remote IR", OWNER="plugbridge"
)";

void addCommands(cli::Command& program) {
    program.addAfter("calibration", cli::calibrateCommand());
}

} // namespace

constexpr DeviceKind kKind{.name = "wiimote",
                           .title = "Wii Remote",
                           .parts = kParts,
                           .settings = kSettings,
                           .checkSettings = [](const Settings& settings) { cameraSetup(settings); },
                           .otherStreams = kInputStreams,
                           .modules = kModules,
                           .udevRules = kUdevRules,
                           .makeDriver = makeWiimoteDriver};

constexpr DeviceDescriptor kDescriptor{
    .kind = kKind,
    .replay = {.kind = &kKind, .dialects = kDialects},
    .addCommands = addCommands,
    .decodeKinds = [] { return std::vector{cli::wiimoteDecodeKind()}; },
    .doctor = {"Wii Remote", cli::doctor::checkWiimotes},
    .statusLines = cli::dotsView,
};

} // namespace pb::wiimote
