#pragma once

#include "base/mutex.hpp"
#include "daemon/core/outputs/video_lease.hpp"
#include "daemon/devices/kinect/cutout_layers.hpp"
#include "daemon/devices/kinect/cutout_settings.hpp"
#include "decoders/kinect/flip.hpp"

#include <atomic>

namespace pb::kinect {

/// The `cutout` node. Each colour frame is cut by the newest depth. Without fresh depth it shows a
/// placeholder, never the room.
class CutoutNode : Pinned {
public:
    /// `demandChanged` is that of a VideoLease.
    CutoutNode(DriverContext& context, Unit& unit, Task demandChanged);

    // The device's thread.

    void configure(const Settings& settings);
    /// After each change of demand or of the sensors. `waitsFor` says why one of the two cannot run, if so.
    void follow(std::string_view waitsFor);
    /// Answers the request that sets a layer.
    void setLayer(const CutoutLayer& layer, const nlohmann::json& arguments);

    // Any thread.
    bool wanted() const { return on_ && node_->wanted(); }
    void countDropped(uint64_t frames);

    /// The depth worker's thread.
    void addDepth(std::span<const uint16_t> registeredMillimetres);
    /// The colour worker's thread. `yuyv` is a picture of any colour mode, which has had `flip`.
    void addColour(Bytes yuyv, Flip flip, TimePoint captured);

private:
    using Layer = std::shared_ptr<const ByteVector>;
    struct Session;

    /// What the settings and the layers come to. A layer is never null, but may be empty.
    struct Look {
        uint16_t depthMm = 0;
        Layer background;
        Layer mask;
    };

    Layer load(const CutoutLayer& layer);
    void updateLook();

    DriverContext& context_;
    Unit& unit_;
    const Task demandChanged_;
    const CutoutStore store_;
    std::optional<VideoLease> node_; ///< From when it is first turned on.
    std::atomic<bool> on_ = false;

    // The device's thread.
    VideoFormat format_;
    std::string_view notice_;
    uint16_t depthMm_ = 0;
    CutoutBackground background_ = CutoutBackground::Blur;
    Layer picture_;
    Layer mask_;

    Mutex mutex_;
    Look look_ PB_GUARDED_BY(mutex_);
    std::shared_ptr<Session> session_ PB_GUARDED_BY(mutex_); ///< While it is read and both sensors run.
    std::vector<uint16_t> newestDepth_ PB_GUARDED_BY(mutex_);
    bool depthIsNew_ PB_GUARDED_BY(mutex_) = false;
};

} // namespace pb::kinect
