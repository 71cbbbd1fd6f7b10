#include "daemon/drivers/kinect/camera_modes.hpp"

#include "daemon/drivers/kinect/camera_settings.hpp"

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

// Each in the order of its setting's words.
constexpr std::array kColourModes{
    PictureMode{kBayer, 30, kStartColour<ColourCode::Bayer, kSmall, 30>},
    PictureMode{kLargeBayer, 10, kStartColour<ColourCode::Bayer, kLarge, 15>},
    PictureMode{kUyvy, 15, kStartColour<ColourCode::Uyvy, kSmall, 15>},
    PictureMode{kCompressedYuv, 15, kStartColour<ColourCode::Compressed, kSmall, 15>},
};
constexpr std::array kInfraredModes{
    PictureMode{kInfrared, 30, kStartInfrared},
    PictureMode{
        .format = kLargeInfrared, .frameRate = 9, .start = kStartLargeInfrared, .excludesDepth = true},
};
constexpr std::array kDepthModes{
    DepthMode{DepthEncoding::Packed11, kDepth11Stream, kStartPackedDepth<DepthCode::Packed11>},
    DepthMode{DepthEncoding::Packed10, kDepth10Stream, kStartPackedDepth<DepthCode::Packed10>},
    DepthMode{DepthEncoding::Compressed, kCompressedDepthStream, kStartCompressedDepth},
};

} // namespace

const PictureMode& colourModeOf(const Settings& settings) {
    return kColourModes.at(settings.choice<size_t>(kColourMode));
}

const PictureMode& infraredModeOf(const Settings& settings) {
    return kInfraredModes.at(settings.choice<size_t>(kInfraredMode));
}

const DepthMode& depthModeOf(const Settings& settings) {
    return kDepthModes.at(settings.choice<size_t>(kDepthMode));
}

} // namespace pb::kinect
