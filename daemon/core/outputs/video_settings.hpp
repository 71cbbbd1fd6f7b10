#pragma once

#include "daemon/settings/setting.hpp"
#include "sinks/video/video_sink.hpp"

namespace pb {

inline constexpr ChoiceSetting<VideoDriver> kVideoDriver{
    {.key = "video-driver",
     .choices = {{"auto", VideoDriver::Auto}, {"loopback", VideoDriver::Loopback}, {"uvc", VideoDriver::Uvc}},
     .defaultValue = VideoDriver::Auto,
     .help =
         "The kernel driver behind the video nodes: v4l2loopback or uvcvideo. auto takes v4l2loopback, and "
         "uvcvideo where that has no node to give. A node that is being read changes when its reader "
         "stops."}};

} // namespace pb
