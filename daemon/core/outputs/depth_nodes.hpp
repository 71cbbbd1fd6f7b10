#pragma once

#include "base/mutex.hpp"
#include "daemon/core/outputs/depth_settings.hpp"
#include "daemon/core/outputs/video_lease.hpp"
#include "decoders/image/depth_colour_map.hpp"
#include "decoders/image/depth_filters.hpp"

namespace pb {

/// The pixels of a Y16 frame that a VideoLease gave out for drawing.
inline std::span<uint16_t> y16PixelsOf(MutableBytes frame) {
    return {reinterpret_cast<uint16_t*>(frame.data()), frame.size() / sizeof(uint16_t)};
}

/// The two nodes of any depth camera, `depth` for programs and `depth-view` for people, and the filters
/// in front of them.
class DepthNodes : Pinned {
public:
    using Picture = std::span<const uint16_t>;

    /// `format` is that of `depth`.
    DepthNodes(DriverContext& context, Unit& unit, const VideoFormat& format, const Task& demandChanged,
               const CameraBindings& bindings = {});

    /// Throws if the view's range or the filters' is empty.
    void configure(const Settings& settings);

    // Any thread.
    bool wanted() const { return depth_.wanted() || view_.wanted(); }
    bool takesFrames() const { return depth_.takesFrames() || view_.takesFrames(); }
    bool filtersNeedAmplitude() const { return choice().needsAmplitude(); }
    void countDropped(uint64_t frames);
    void pause(const std::string& notice);

    // One thread at a time.

    /// Filters, and writes to whichever node is read.
    void write(Picture millimetres, TimePoint captured) { writeFiltered(filter(millimetres), captured); }
    /// The same for distances that `decode` makes, or fails to. If no filter is on and only `depth` is read,
    /// it makes them in that node's own buffer.
    void draw(TimePoint captured, const std::function<bool(std::span<uint16_t> millimetres)>& decode);
    /// As the first, but `depth` gets `raw` as it is, and only the view shows the distances.
    void write(Picture millimetres, Picture raw, TimePoint captured);

    /// The two halves of write(), for a driver that has work between them.
    Picture filter(Picture millimetres, Picture amplitude = {});
    void writeFiltered(Picture millimetres, TimePoint captured);

private:
    DepthFilterChoice choice() const;
    void writeView(Picture millimetres, TimePoint captured);

    const SettingList declared_;
    const ImageFormat depthImage_;
    const ImageFormat viewImage_;
    VideoLease depth_;
    VideoLease view_;
    std::vector<uint16_t> decoded_; ///< For draw(), where the node's buffer does not serve.
    DepthFilters filters_;
    TimePoint lastFiltered_;

    mutable Mutex mutex_;
    DepthColourMap colours_ PB_GUARDED_BY(mutex_);
    DepthFilterChoice choice_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
