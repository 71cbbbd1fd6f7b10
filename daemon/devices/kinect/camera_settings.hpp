#pragma once

#include "daemon/core/outputs/depth_nodes.hpp"
#include "daemon/devices/kinect/cutout_settings.hpp"
#include "decoders/image/demosaic.hpp"
#include "decoders/kinect/depth_decoder.hpp"
#include "decoders/kinect/infrared_levels.hpp"

#include <array>

namespace pb::kinect {

enum class ColourModeName { Bayer, LargeBayer, Uyvy, Compressed };
enum class InfraredModeName { Small, Large };
enum class Rotation { None, HalfTurn };
enum class LostPackets { Conceal, Drop };
enum class Projector { Auto, On, Off };
enum class WhiteBalance { Auto, Hold };
enum class FlickerDetection { Auto, Off };
/// Numbered as the colour sensor's register takes them.
enum class Saturation : uint16_t { Percent100, Percent75, Percent50, Percent37, Percent25, Percent150, Grey };

inline constexpr ChoiceSetting<ColourModeName> kColourMode{
    {.key = "color-mode",
     .choices = {{"bayer", ColourModeName::Bayer},
                 {"bayer-1280x1024", ColourModeName::LargeBayer},
                 {"uyvy", ColourModeName::Uyvy},
                 {"compressed", ColourModeName::Compressed}},
     .defaultValue = ColourModeName::Bayer,
     .help = "How the camera sends colour. bayer is 640x480 at 30 frames/s, and bayer-1280x1024 about 10 "
             "frames/s. "
             "With uyvy and compressed the camera does the demosaicing, at 640x480 and 15 frames/s."}};
inline constexpr ChoiceSetting<Demosaic> kDemosaic{
    {.key = "demosaic",
     .choices = {{"fast", Demosaic::Fast}, {"fine", Demosaic::Fine}},
     .defaultValue = Demosaic::Fast,
     .help = "How the bayer modes become colour. fine is sharper, has fainter fringes and takes more time."}};
inline constexpr ChoiceSetting<InfraredModeName> kInfraredMode{
    {.key = "ir-mode",
     .choices = {{"640x488", InfraredModeName::Small}, {"1280x1024", InfraredModeName::Large}},
     .defaultValue = InfraredModeName::Small,
     .help =
         "The size of the infrared picture. 1280x1024 gives about 9 frames/s, and cannot run beside depth."}};
inline constexpr ChoiceSetting<InfraredLevels> kInfraredLevels{
    {.key = "ir-levels",
     .choices = {{"auto", InfraredLevels::Auto}, {"linear", InfraredLevels::Linear}},
     .defaultValue = InfraredLevels::Auto,
     .help = "auto stretches the infrared picture so that a room can be seen. With linear, only the sensor's "
             "largest value is white."}};
inline constexpr ChoiceSetting<PixelFormat> kInfraredFormat{
    {.key = "ir-format",
     .choices = {{"yuyv", PixelFormat::Yuyv}, {"y16", PixelFormat::Y16}},
     .defaultValue = PixelFormat::Yuyv,
     .help = "What the ir node holds: a grey picture, or the sensor's own values from 0 to 1023."}};
inline constexpr ChoiceSetting<DepthEncoding> kDepthMode{
    {.key = "depth-mode",
     .choices = {{"11-bit", DepthEncoding::Packed11},
                 {"10-bit", DepthEncoding::Packed10},
                 {"compressed", DepthEncoding::Compressed}},
     .defaultValue = DepthEncoding::Packed11,
     .help = "How the camera sends depth. 10-bit reaches only about 5 m; compressed loses nothing."}};
inline constexpr ChoiceSetting<DepthValues> kDepthValues{
    {.key = "depth-values",
     .choices = {{"mm", DepthValues::Millimetres},
                 {"raw", DepthValues::Raw},
                 {"registered", DepthValues::Registered}},
     .defaultValue = DepthValues::Millimetres,
     .help =
         "What the depth node holds: millimetres, the camera's raw disparity, or millimetres moved to where "
         "the colour picture shows each point."}};
inline constexpr FlagSetting kMirror{
    {.key = "mirror", .defaultValue = false, .help = "Exchanges left and right on every video node."}};
inline constexpr ChoiceSetting<Rotation> kRotate{
    {.key = "rotate",
     .choices = {{"0", Rotation::None}, {"180", Rotation::HalfTurn}},
     .defaultValue = Rotation::None,
     .help = "Turns every video node by so many degrees, for a Kinect that hangs upside down."}};
inline constexpr ChoiceSetting<LostPackets> kLostPackets{
    {.key = "lost-packets",
     .choices = {{"conceal", LostPackets::Conceal}, {"drop", LostPackets::Drop}},
     .defaultValue = LostPackets::Conceal,
     .help =
         "What becomes of a frame that lost USB packets. conceal passes it on, with no reading in a gap of "
         "depth and the last frame's pixels in a gap of a picture. drop passes on whole frames only."}};
inline constexpr ChoiceSetting<Projector> kProjector{
    {.key = "projector",
     .choices = {{"auto", Projector::Auto}, {"on", Projector::On}, {"off", Projector::Off}},
     .defaultValue = Projector::Auto,
     .help =
         "With auto the infrared projector shines while depth or ir is read. on keeps it lit, and the camera "
         "closed to other programs. With off there is no depth."}};

inline Flip flipOf(const Settings& settings) {
    const bool halfTurn = settings.choice(kRotate) == Rotation::HalfTurn;
    return {.horizontal = settings.flag(kMirror) != halfTurn, .vertical = halfTurn};
}

inline constexpr IntegerSetting kExposure{
    {.key = "exposure",
     .defaultText = "auto",
     .min = 100,
     .max = 500'000,
     .words = "auto",
     .unit = "microseconds",
     .help = "The colour camera's exposure time. A fixed time also holds the white balance and turns flicker "
             "detection off, and a long one lowers the frame rate."}};
inline constexpr ChoiceSetting<WhiteBalance> kWhiteBalance{
    {.key = "white-balance",
     .choices = {{"auto", WhiteBalance::Auto}, {"hold", WhiteBalance::Hold}},
     .defaultValue = WhiteBalance::Auto,
     .help = "Whether the colour camera keeps adjusting its white balance."}};
inline constexpr ChoiceSetting<FlickerDetection> kFlicker{
    {.key = "flicker",
     .choices = {{"auto", FlickerDetection::Auto}, {"off", FlickerDetection::Off}},
     .defaultValue = FlickerDetection::Auto,
     .help = "Whether the colour camera detects flickering light and suits its exposure to it."}};
inline constexpr IntegerSetting kSharpness{{.key = "sharpness",
                                            .defaultText = "3",
                                            .min = 0,
                                            .max = 7,
                                            .help = "How much the colour camera sharpens its picture."}};
inline constexpr ChoiceSetting<Saturation> kSaturation{
    {.key = "saturation",
     .choices = {{"0", Saturation::Grey},
                 {"25", Saturation::Percent25},
                 {"37.5", Saturation::Percent37},
                 {"50", Saturation::Percent50},
                 {"75", Saturation::Percent75},
                 {"100", Saturation::Percent100},
                 {"150", Saturation::Percent150}},
     .defaultValue = Saturation::Percent100,
     .help = "The colour camera's saturation, in percent."}};

inline constexpr IntegerSetting kInfraredBrightness{
    {.key = "ir-brightness",
     .defaultText = "auto",
     .min = 1,
     .max = 50,
     .words = "auto",
     .help = "The gain of the infrared camera, which also measures depth. auto is 30, or 7 in near mode."}};
inline constexpr FlagSetting kHoleFilling{
    {.key = "hole-filling", .defaultValue = true, .help = "Lets the camera fill small holes in depth."}};
inline constexpr FlagSetting kNearMode{
    {.key = "near-mode",
     .defaultValue = false,
     .help = "Measures nearer objects, at the cost of far ones. Only a Kinect for Windows has it."}};

inline constexpr auto kCameraSettings = withDepthSettings(std::to_array<const Setting*>({
    &kColourMode,   &kDemosaic, &kInfraredMode, &kInfraredLevels,   &kInfraredFormat,     &kDepthMode,
    &kDepthValues,  &kMirror,   &kRotate,       &kLostPackets,      &kProjector,          &kExposure,
    &kWhiteBalance, &kFlicker,  &kSharpness,    &kSaturation,       &kInfraredBrightness, &kHoleFilling,
    &kNearMode,     &kCutout,   &kCutoutDepth,  &kCutoutBackground,
}));

} // namespace pb::kinect
