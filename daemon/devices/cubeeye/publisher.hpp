#pragma once

#include "base/mutex.hpp"
#include "daemon/core/calibration_report.hpp"
#include "daemon/core/outputs/depth_nodes.hpp"
#include "decoders/image/lens_maps.hpp"

namespace pb::cubeeye {

/// What became of reading a camera's lens page.
struct LensPage {
    bool damaged = false;
    std::optional<Intrinsics> lens; ///< Also empty if the camera was never calibrated.
};

/// The camera's three nodes, and the way from a frame to them. The device's thread only, unless stated.
class Publisher : Pinned {
public:
    Publisher(DriverContext& context, Unit& unit, const LensPage& page, const Task& demandChanged);

    void configure(const Settings& settings);
    /// Whether a frame would reach anyone.
    bool wanted() const;
    CalibrationReport calibration() const;

    /// The capture's thread. `frame` is whole.
    void publish(Bytes frame, TimePoint captured);
    /// Any thread.
    void countDropped(uint64_t frames);

private:
    /// How frames become pictures under one set of settings. It never changes, so threads can share it.
    struct Geometry {
        bool z = false;
        bool undistort = false;
        bool factory = false;
        std::optional<Intrinsics> lens; ///< Empty if it is damaged.
        std::vector<uint16_t> zOverRange;
        std::optional<Undistortion> undistortion;

        bool allowsAmplitude() const { return lens || !undistort; }
        bool allowsDepth() const { return lens || !(undistort || z); }
    };

    void shape(const Settings& settings);
    std::shared_ptr<const Geometry> geometry() const;
    std::span<const uint16_t> straightened(const Geometry& geometry, std::span<const uint16_t> picture);

    Unit& unit_;
    const LensPage page_;
    DepthNodes depth_;
    VideoLease amplitude_;

    mutable Mutex mutex_;
    std::shared_ptr<const Geometry> geometry_ PB_GUARDED_BY(mutex_);

    std::vector<uint16_t> millimetres_;
    std::vector<uint16_t> amplitudes_;
    std::vector<uint16_t> pinhole_;
};

} // namespace pb::cubeeye
