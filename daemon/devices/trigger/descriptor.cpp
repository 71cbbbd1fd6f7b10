#include "daemon/devices/trigger/descriptor.hpp"

#include "daemon/devices/trigger/chip.hpp"
#include "daemon/devices/trigger/commands.hpp"
#include "daemon/devices/trigger/settings.hpp"
#include "daemon/devices/trigger/trigger.hpp"

namespace pb::trigger {
namespace {

constexpr uint16_t kInsignia = 0x19ff;
constexpr uint16_t kHp = 0x03f0;
constexpr uint16_t kWacom = 0x056a;

constexpr std::string_view kTrigger6 = "Trigger 6 display adapter";

constexpr std::array kParts{
    kTrigger5,
    adapters(kMct, 0x5600, 0x561f, kTrigger6),
    adapters(kMct, 0x5650, 0x565f, kTrigger6),
    adapters(kInsignia, 0x5600, 0x561f, kTrigger6),
    adapters(kHp, 0x0182, 0x0182, kTrigger6),
    adapters(kHp, 0x0788, 0x0788, kTrigger6),
    adapters(kWacom, 0x039f, 0x039f, kTrigger6),
};

constexpr auto kSettings =
    std::to_array<const Setting*>({&kEncoding, &kJpegQuality, &kCompression, &kIdleRefresh, &kCompareFrames,
                                   &kHardwareCursor, &kExtraModes, &kAssumeMonitor, &kEnabled});

constexpr std::array kSoundCables{SoundCable{.description = "Display adapter sound",
                                             .direction = AudioDirection::Play,
                                             .channelMap = "front-left,front-right",
                                             .period = 960,
                                             .buffer = 96000,
                                             .desktopName = "monitor"}};
constexpr auto kModules = std::to_array<std::string_view>({"evdi", "snd-aloop"});

/// The two chips number their requests apart.
bool followsCursor(const UsbSetup& setup, Bytes /*data*/) {
    return t5::isCursorRequest(setup) || t6::isCursorRequest(setup);
}

constexpr std::array kDialects{
    recording::Dialect{.role = kRole, .bulkIsStream = true, .isRelayed = followsCursor}};

} // namespace

constexpr DeviceKind kKind{.name = "trigger",
                           .title = "Trigger display adapter",
                           .parts = kParts,
                           .settings = kSettings,
                           .soundCables = kSoundCables,
                           .modules = kModules,
                           .makeDriver = makeTriggerDriver};

constexpr DeviceDescriptor kDescriptor{
    .kind = kKind,
    .replay = {.kind = &kKind, .dialects = kDialects},
    .firmware = {"a Trigger 6 firmware image", cli::isTriggerFirmware, cli::describeTriggerFirmware},
    .doctor = {"display adapters", cli::doctor::checkDisplayAdapters},
    .selfTestSteps = cli::triggerSelfTestSteps,
};

} // namespace pb::trigger
