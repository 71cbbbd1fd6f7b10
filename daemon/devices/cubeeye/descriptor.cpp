#include "daemon/devices/cubeeye/descriptor.hpp"

#include "daemon/devices/cubeeye/commands.hpp"
#include "daemon/devices/cubeeye/cubeeye.hpp"
#include "daemon/devices/cubeeye/settings.hpp"

namespace pb::cubeeye {
namespace {

constexpr auto kParts = std::to_array<PartMatch>({
    {.subsystem = Subsystem::Video,
     .vendor = 0x3674,
     .firstProduct = 0x0200,
     .role = kRole,
     .description = "CubeEye I200D"},
});

// The viewable one gets the lowest static node, which desktops take for their default.
constexpr auto kVideoStreams = std::to_array<std::string_view>({"depth-view", "depth", "amplitude"});
constexpr auto kModules = std::to_array<std::string_view>({"v4l2loopback"});
constexpr std::array kDialects{
    recording::Dialect{.role = kRole, .controlFetchesReplies = true, .bulkIsStream = true}};

} // namespace

constexpr DeviceKind kKind{.name = "cubeeye",
                           .title = "CubeEye",
                           .parts = kParts,
                           .settings = kSettings,
                           .checkSettings = checkDepthSettings,
                           .videoStreams = kVideoStreams,
                           .modules = kModules,
                           .makeDriver = makeCubeEyeDriver};

constexpr std::array kReplayedRequests{kPagesRequest};

constexpr DeviceDescriptor kDescriptor{
    .kind = kKind,
    .replay = {.kind = &kKind, .dialects = kDialects, .requests = kReplayedRequests},
    .addCommands = cli::addCubeEyeCommands,
    .decodeKinds = [] { return std::vector{cli::cubeEyeDecodeKind()}; },
    .doctor = {"CubeEye", cli::doctor::checkCubeEyes},
    .selfTestSteps = cli::cubeEyeSelfTestSteps,
};

} // namespace pb::cubeeye
