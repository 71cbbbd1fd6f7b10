#pragma once

#include "daemon/outputs/video_stream.hpp"
#include "decoders/image/depth_colour_map.hpp"

namespace pb {

inline constexpr Setting kViewNear{.key = "view-near",
                                   .type = SettingType::Integer,
                                   .fallback = "500",
                                   .min = 0,
                                   .max = 10'000,
                                   .unit = "mm",
                                   .help = "The distance that depth-view shows in its brightest colour."};
inline constexpr Setting kViewFar{.key = "view-far",
                                  .type = SettingType::Integer,
                                  .fallback = "5000",
                                  .min = 1,
                                  .max = 10'000,
                                  .unit = "mm",
                                  .help = "The distance that depth-view shows in its darkest colour. "
                                          "It must be beyond view-near."};

/// The two nodes of any depth camera: `depth` for programs and `depth-view` for people.
class DepthStreams : Pinned {
public:
    /// `format` is that of `depth`.
    DepthStreams(DriverContext& context, Unit& unit, const VideoFormat& format, const Task& demandChanged);

    /// Throws if the view's range is empty.
    void configure(const Settings& settings);

    // Any thread.
    bool wanted() const { return depth_.wanted() || view_.wanted(); }
    void countDropped(uint64_t frames);
    void pause(const std::string& notice);

    /// Writes to whichever node is read. One thread at a time.
    void write(std::span<const uint16_t> millimetres);

private:
    VideoStream depth_;
    VideoStream view_;
    ByteVector painted_;
    std::mutex mutex_;
    DepthColourMap colours_;
};

} // namespace pb
