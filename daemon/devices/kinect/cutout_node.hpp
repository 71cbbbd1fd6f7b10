#pragma once

#include "base/mutex.hpp"
#include "daemon/core/outputs/video_lease.hpp"
#include "daemon/devices/kinect/cutout_layers.hpp"
#include "daemon/devices/kinect/cutout_settings.hpp"

#include <atomic>

namespace pb::kinect {

/// The `cutout` node. Each colour frame is cut by the newest depth. Without fresh depth it shows a
/// placeholder, never the room.
class CutoutNode : Pinned {
public:
    /// `demandChanged` is that of a VideoLease.
    CutoutNode(DriverContext& context, Unit& unit, Task demandChanged);

    // The device's thread.
    void configure(const Settings& settings, unsigned frameRate);
    /// Answers the request that sets a layer. False if `request` is another.
    bool setLayer(std::string_view request, const nlohmann::json& arguments);
    /// Frees its frames. No thread may be adding any.
    void rest();

    // Any thread.
    bool wanted() const { return on_ && node_->wanted(); }
    void countDropped(uint64_t frames);
    void pause(const std::string& notice);

    /// The depth worker's thread.
    void addDepth(std::span<const uint16_t> registeredMillimetres);
    /// The colour worker's thread. `yuyv` shows what the depth does, at once or twice its scale.
    void addColour(Bytes yuyv, TimePoint captured);

private:
    using Layer = std::shared_ptr<const ByteVector>;

    /// What the settings and the layers come to. A layer is never null, but may be empty.
    struct Look {
        uint16_t depthMm = 0;
        Layer background;
        Layer mask;
    };

    Layer load(const CutoutLayer& layer);
    void updateLook();
    Bytes fitted(Bytes yuyv);

    DriverContext& context_;
    Unit& unit_;
    const Task demandChanged_;
    const CutoutStore store_;
    std::optional<VideoLease> node_; ///< From when it is first turned on.
    std::atomic<bool> on_ = false;

    // The device's thread.
    uint16_t depthMm_ = 0;
    CutoutBackground background_ = CutoutBackground::Blur;
    Layer picture_;
    Layer mask_;

    Mutex mutex_;
    Look look_ PB_GUARDED_BY(mutex_);
    std::vector<uint16_t> newestDepth_ PB_GUARDED_BY(mutex_);
    bool depthIsNew_ PB_GUARDED_BY(mutex_) = false;

    // The colour worker's thread.
    std::optional<Cutout> cutout_;
    std::vector<uint16_t> depth_;
    unsigned framesSinceDepth_ = 0;
    ByteVector halved_;
};

} // namespace pb::kinect
