#pragma once

#include "daemon/core/sinks.hpp"
#include "daemon/core/supervisor.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/settings/unit_numbers.hpp"
#include "daemon/transport/simulated_host.hpp"
#include "tests/pipeline/memory_audio.hpp"
#include "tests/pipeline/memory_video.hpp"
#include "tests/support/fixtures.hpp"

#include <thread>

namespace pb::test {

/// Setting keys and values, as a user would type them.
using TypedSettings = std::map<std::string, std::string>;

struct RigOptions {
    /// What every unit starts with.
    TypedSettings settings;
    /// Sinks that are not given go to memory, if they are video or audio. They must outlive the rig.
    Sinks sinks;
    DeviceKinds kinds = deviceKinds();
};

/// The daemon's core with its main loop on another thread, models for devices and memory for sinks.
/// What waits throws when its deadline passes.
class Rig : Pinned {
public:
    explicit Rig(RigOptions options = {});
    ~Rig();

    SimulatedHost& host() { return host_; }
    UnitRegistry& units() { return units_; }
    MemoryVideoSinks& video() { return video_; }
    MemoryAudioSinks& audio() { return audio_; }
    EventLoop& loop() { return loop_; }
    Supervisor& supervisor() { return *supervisor_; }
    Path firmwareFolder() const { return state_ / "firmware"; }
    /// Starts a reader on a node such as "kinect0-depth".
    MemoryNode& read(const std::string& node);

    /// Waits until the unit has been seen.
    Unit& unit(const std::string& name);
    StreamStatus stream(const std::string& unitName, const std::string& name);
    /// As `plugbridge set`. Returns the refusal, or nothing.
    std::string set(const std::string& unitName, const TypedSettings& changes);
    /// Throws the driver's refusal.
    nlohmann::json request(const std::string& unitName, const std::string& name,
                           const nlohmann::json& arguments);

    std::vector<DeviceProblem> problems();
    /// Returns once every driver has ended.
    void suspend();
    void resume();
    /// As `enabled` in a settings file, for every unit. It does not wait.
    void setEnabled(bool enabled);
    /// Ends the drivers, as SIGTERM does.
    void shutDown();

    /// Runs `job` on the main loop, and waits until it has called its argument.
    void onMainLoop(const std::function<void(Task done)>& job);

private:
    TempDir state_;
    EventLoop loop_;
    MemoryVideoSinks video_{loop_};
    MemoryAudioSinks audio_{loop_};
    RigOptions options_;
    std::atomic<bool> disabled_ = false;
    UnitNumbers numbers_{state_.path()};
    UnitRegistry units_;
    std::optional<Supervisor> supervisor_;
    SimulatedHost host_;
    std::jthread mainThread_;
};

} // namespace pb::test
