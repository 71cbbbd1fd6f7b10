#pragma once

#include "daemon/core/driver.hpp"
#include "daemon/core/outputs/demand.hpp"
#include "daemon/core/outputs/video_output.hpp"

namespace pb {

/// A driver's hold on one of its unit's video nodes. When it ends, readers get the "unplugged" placeholder.
/// Made and destroyed on the device's thread, and it must outlive the threads that write to it.
class VideoLease : Pinned {
public:
    /// `demandChanged` runs on the device's loop after wanted() changed, and once at the start.
    VideoLease(DriverContext& context, Unit& unit, const std::string& name, const VideoFormat& format,
               Task demandChanged, const CameraBindings& bindings = {});
    ~VideoLease();

    /// Somebody reads the node or waits for a snapshot. Any thread.
    bool wanted() const { return demand_.wanted(); }
    /// As wanted(), but also for a reader that a replay's recording did not have, and that starts no sensor.
    bool takesFrames() const { return demand_.wanted() || demand_.hasReader(); }
    /// A program holds the node in its format, so setFormat() would be refused.
    bool formatPinned() const { return output_.formatPinned(); }

    /// One whole frame. All that come from one exposure get the same `captured`. Any thread.
    void write(Bytes frame, TimePoint captured) { output_.write(frame, captured); }
    /// The same without a copy: `bool paint(MutableBytes)` makes the frame in the node's own buffer, and
    /// returns whether it could. It must set every byte, and not call this lease.
    template <typename Paint>
    void draw(const ImageFormat& image, TimePoint captured, Paint&& paint) {
        output_.draw(image, captured, std::ref(paint));
    }
    /// Frames that were lost on the way here. Any thread.
    void countDropped(uint64_t frames = 1) { output_.countDropped(frames); }

    /// Shows the placeholder with this reason until the next frame.
    void pause(std::string notice) { output_.pause(std::move(notice)); }
    /// Throws if the format is pinned to another size.
    void checkFormat(const VideoFormat& format) const;
    /// Throws as checkFormat() does.
    void setFormat(const VideoFormat& format);

private:
    VideoOutput& output_;
    Demand demand_;
};

} // namespace pb
