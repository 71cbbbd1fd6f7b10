#include "daemon/devices/wiimote/descriptor.hpp"

#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/dots_view.hpp"
#include "daemon/devices/wiimote/replay_rules.hpp"
#include "daemon/devices/wiimote/settings.hpp"
#include "daemon/devices/wiimote/wiimote.hpp"
#include "decoders/wiimote/replies.hpp"

namespace pb::wiimote {
namespace {

constexpr uint16_t kNintendo = 0x057e;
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
    {.subsystem = Subsystem::Hidraw,
     .bus = Bus::Bluetooth,
     .role = kRole,
     .description = "Nintendo RVL-CNT-01", // Clones without ids go by this name.
     .accepts = [](const DevicePart& part) { return namesRemote(part.name); }},
    {.subsystem = Subsystem::Hidraw,
     .vendor = kNintendo,
     .firstProduct = kRemote,
     .role = kRole,
     .description = "DolphinBar"},
});

constexpr auto kStreams =
    std::to_array<std::string_view>({"points", "pointer", "touch", "pen", "buttons", "gamepad", "dots"});
constexpr auto kDotsModules = std::to_array<std::string_view>({"v4l2loopback"});
constexpr auto kModules = std::to_array<std::string_view>({"uinput"});

constexpr std::string_view kUdevRules = R"(
# Raw dots and gamepads are for programs, and open to whoever sits at the machine.
SUBSYSTEM=="input", KERNEL=="event*", \
  ATTRS{name}=="plugbridge *-points|plugbridge *-buttons|plugbridge *-gamepad", \
  ENV{LIBINPUT_IGNORE_DEVICE}="1", TAG+="uaccess"
# Games would take the accelerometer for a stick and a trigger.
SUBSYSTEM=="input", ATTRS{name}=="plugbridge *-buttons", ENV{ID_INPUT_JOYSTICK}=""
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="plugbridge *-pointer", ENV{ID_INPUT_GUN}="1"
# While there is a gamepad, games must not list the kernel's own devices for a remote beside it.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="plugbridge *-gamepad", \
  SYMLINK+="input/plugbridge-gamepad", RUN+="$env{REMOVE_CMD}", \
  ENV{REMOVE_CMD}="/bin/udevadm trigger --subsystem-match=input --property-match=PLUGBRIDGE_KERNEL_PAD=1"
SUBSYSTEM=="input", ATTRS{name}=="Nintendo Wii Remote*", \
  ATTRS{name}!="*Board|*Pro Controller|*Drums|*Guitar", ENV{PLUGBRIDGE_KERNEL_PAD}="1"
ENV{PLUGBRIDGE_KERNEL_PAD}=="1", DRIVERS=="wiimote", TEST=="/dev/input/plugbridge-gamepad", \
  PROGRAM!="/bin/sh -c '/lib/udev/plugbridge-is-disabled %S/bus/hid/devices/%b/hidraw/*'", \
  ENV{ID_INPUT_JOYSTICK}=""
# The daemon keeps this node open, since its last close would switch the remote's camera off.
SUBSYSTEM=="input", KERNEL=="event*", ATTRS{name}=="Nintendo Wii Remote IR", OWNER="plugbridge"
)";

void addCommands(cli::Command& program) {
    program.addAfter("calibration", cli::calibrateCommand());
    program.addAfter("calibration", cli::pairCommand());
}

} // namespace

constexpr DeviceKind kKind{.name = "wiimote",
                           .title = "Wii Remote",
                           .parts = kParts,
                           .settings = kSettings,
                           .checkSettings = [](const Settings& settings) { cameraSetup(settings); },
                           .otherStreams = kStreams,
                           .modules = kModules,
                           .optionalModules = kDotsModules,
                           .udevRules = kUdevRules,
                           .makeDriver = makeWiimoteDriver};

constexpr DeviceDescriptor kDescriptor{
    .kind = kKind,
    .replay = {.kind = &kKind, .dialects = kDialects},
    .addCommands = addCommands,
    .decodeKinds = [] { return std::vector{cli::wiimoteDecodeKind()}; },
    .doctor = {"Wii Remote", cli::doctor::checkWiimotes},
    .statusLines = cli::dotsView,
    .selfTestSteps = cli::wiimoteSelfTestSteps,
};

} // namespace pb::wiimote
