#include "daemon/devices/kinect/camera_modes.hpp"

#include "daemon/devices/kinect/camera_settings.hpp"

namespace pb::kinect {
namespace {

enum class ColourCode : uint16_t { Bayer = 0, Compressed = 1, Uyvy = 5 };
enum class DepthCode : uint16_t { Compressed = 1, Packed10 = 2, Packed11 = 3 };

constexpr uint16_t kSmall = 1;
constexpr uint16_t kLarge = 2;

constexpr RegisterWrite kRunColour{Register::VideoStream, 1};
constexpr RegisterWrite kRunInfrared{Register::VideoStream, 3};
constexpr RegisterWrite kRunDepth{Register::DepthStream, 2};
/// Or the projector restarts whenever its pattern is hidden.
constexpr RegisterWrite kSteadyProjector{Register::ProjectorAutoRestart, 0};

// The camera's own mirrors stay off: they spoil demosaicing and registration.

template <ColourCode kCode, uint16_t kResolution, uint16_t kRate>
constexpr auto kStartColour = std::to_array<RegisterWrite>({
    {Register::ColourFormat, static_cast<uint16_t>(kCode)}, // NOLINT(*-casting): misread in a template.
    {Register::ColourResolution, kResolution},
    {Register::ColourRate, kRate},
    kRunColour,
    {Register::MirrorColour, 0},
});

constexpr auto kStartInfrared = std::to_array<RegisterWrite>({
    {Register::InfraredFormat, 0},
    {Register::InfraredResolution, kSmall},
    {Register::InfraredRate, 30},
    kSteadyProjector,
    kRunInfrared,
    {Register::MirrorInfrared, 0},
});

constexpr auto kStartLargeInfrared = std::to_array<RegisterWrite>({
    // The firmware sends this size only after depth has run.
    {Register::DepthResolution, kSmall},
    {Register::DepthRate, 30},
    kRunDepth,
    kStopDepth,
    {Register::InfraredFormat, 0},
    {Register::InfraredResolution, kLarge},
    {Register::InfraredRate, 15},
    kSteadyProjector,
    kRunInfrared,
    {Register::MirrorInfrared, 0},
});

template <DepthCode kCode>
constexpr auto kStartPackedDepth = std::to_array<RegisterWrite>({
    kSteadyProjector,
    kStopDepth,
    {Register::DepthFormat, static_cast<uint16_t>(kCode)}, // NOLINT(*-casting): misread in a template.
    {Register::DepthResolution, kSmall},
    {Register::DepthRate, 30},
    kRunDepth,
    {Register::MirrorDepth, 0},
});

constexpr auto kStartCompressedDepth = std::to_array<RegisterWrite>({
    kStopDepth,
    {Register::DepthFormat, static_cast<uint16_t>(DepthCode::Compressed)},
    {Register::DepthResolution, kSmall},
    {Register::DepthRate, 30},
    {Register::DepthDecimation, 0},
    {Register::ChipRegistration, 0},
    kSteadyProjector,
    {Register::GmcMode, 1},
    {Register::DepthWhiteBalance, 1},
    kRunDepth,
    {Register::MirrorDepth, 0},
});

constexpr PictureMode kBayerMode{kBayer, 30, kStartColour<ColourCode::Bayer, kSmall, 30>};
constexpr PictureMode kLargeBayerMode{kLargeBayer, 10, kStartColour<ColourCode::Bayer, kLarge, 15>};
constexpr PictureMode kUyvyMode{kUyvy, 15, kStartColour<ColourCode::Uyvy, kSmall, 15>};
constexpr PictureMode kCompressedYuvMode{kCompressedYuv, 15,
                                         kStartColour<ColourCode::Compressed, kSmall, 15>};

constexpr PictureMode kSmallInfraredMode{kInfrared, 30, kStartInfrared};
constexpr PictureMode kLargeInfraredMode{
    .format = kLargeInfrared, .frameRate = 9, .start = kStartLargeInfrared, .excludesDepth = true};

constexpr DepthMode kDepth11Mode{DepthEncoding::Packed11, kDepth11Stream,
                                 kStartPackedDepth<DepthCode::Packed11>};
constexpr DepthMode kDepth10Mode{DepthEncoding::Packed10, kDepth10Stream,
                                 kStartPackedDepth<DepthCode::Packed10>};
constexpr DepthMode kCompressedDepthMode{DepthEncoding::Compressed, kCompressedDepthStream,
                                         kStartCompressedDepth};

} // namespace

const PictureMode& colourModeOf(const Settings& settings) {
    switch (settings.choice(kColourMode)) {
    case ColourModeName::LargeBayer: return kLargeBayerMode;
    case ColourModeName::Uyvy: return kUyvyMode;
    case ColourModeName::Compressed: return kCompressedYuvMode;
    case ColourModeName::Bayer: break;
    }
    return kBayerMode;
}

const PictureMode& infraredModeOf(const Settings& settings) {
    return settings.choice(kInfraredMode) == InfraredModeName::Large ? kLargeInfraredMode
                                                                     : kSmallInfraredMode;
}

const DepthMode& depthModeOf(const Settings& settings) {
    switch (settings.choice(kDepthMode)) {
    case DepthEncoding::Packed10: return kDepth10Mode;
    case DepthEncoding::Compressed: return kCompressedDepthMode;
    case DepthEncoding::Packed11: break;
    }
    return kDepth11Mode;
}

} // namespace pb::kinect
