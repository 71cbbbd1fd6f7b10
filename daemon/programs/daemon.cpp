#include "daemon/programs/daemon.hpp"

#include "base/priority.hpp"
#include "daemon/bus/control_service.hpp"
#include "daemon/core/module_loader.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/supervisor.hpp"
#include "daemon/devices/kinect/firmware_folders.hpp"
#include "daemon/programs/device_table.hpp"
#include "daemon/programs/service_watchdog.hpp"
#include "daemon/recording/replay.hpp"
#include "daemon/settings/settings_store.hpp"
#include "daemon/settings/unit_numbers.hpp"
#include "daemon/transport/hotplug.hpp"
#include "daemon/transport/kernel_transports.hpp"
#include "daemon/transport/simulated_host.hpp"
#include "sinks/audio/audio_files.hpp"
#include "sinks/audio/loopback_audio.hpp"
#include "sinks/display/evdi_sink.hpp"
#include "sinks/display/test_card_sink.hpp"
#include "sinks/input/input_files.hpp"
#include "sinks/input/uinput_sink.hpp"
#include "sinks/uvc/video_drivers.hpp"
#include "version.hpp"

#include <malloc.h>
#include <systemd/sd-daemon.h>

#include <algorithm>
#include <csignal>

namespace pb {
namespace {

/// Owns the sink factories that the options ask for.
class SinkFactories {
public:
    SinkFactories(EventLoop& loop, const DaemonOptions& options) {
        if (options.files) {
            video_ = std::make_unique<FileSinks>(loop, *options.files);
            audio_ = std::make_unique<AudioFileSinks>(loop, *options.files);
            display_ = std::make_unique<TestCardSinks>();
            input_ = std::make_unique<InputFileSinks>(*options.files);
        } else {
            video_ = std::make_unique<VideoDrivers>(loop);
            audio_ = std::make_unique<LoopbackAudioSinks>(loop);
            display_ = std::make_unique<EvdiSinks>();
            input_ = std::make_unique<UinputSinks>();
            sinks_.modules = &modules_;
        }
        sinks_.video = video_.get();
        sinks_.audio = audio_.get();
        sinks_.display = display_.get();
        sinks_.input = input_.get();
    }

    Sinks& sinks() { return sinks_; }

private:
    std::unique_ptr<VideoSinkFactory> video_;
    std::unique_ptr<AudioSinkFactory> audio_;
    std::unique_ptr<InputSinkFactory> input_;
    std::unique_ptr<DisplaySinkFactory> display_;
    ModuleLoader modules_;
    Sinks sinks_;
};

/// Files are always being read, so those of streams that the recording lacks would make the driver diverge.
DaemonOptions fittedTo(const std::optional<recording::Script>& script, DaemonOptions options) {
    if (script && options.files && options.files->streams.empty()) {
        options.files->streams = {""}; // Names no stream, where an empty list would mean all.
        std::ranges::copy(script->streams, std::back_inserter(options.files->streams));
    }
    return options;
}

std::vector<std::string> firmwareFoldersOf(const DaemonOptions& options) {
    std::vector<std::string> folders{options.stateDir / "firmware"};
    std::ranges::copy(kinect::kSystemFirmwareFolders, std::back_inserter(folders));
    return folders;
}

/// The members are in the order of need, so they end in the right one: drivers before their devices and
/// outputs.
class Daemon : Pinned {
public:
    Daemon(const DaemonOptions& options, const std::shared_ptr<sim::Journal>& journal)
        : script_{options.replay ? std::optional{recording::loadScript(*options.replay, replayRules())}
                                 : std::nullopt},
          settings_{options.configDir, options.stateDir, schemaOf(deviceKinds())},
          numbers_{options.stateDir},
          factories_{loop_, fittedTo(script_, options)},
          units_{loop_,
                 {.numberOf = std::bind_front(&Daemon::numberOf, this),
                  .portIdentities = std::bind_front(&UnitNumbers::portIdentities, &numbers_),
                  .knownNumber = std::bind_front(&UnitNumbers::knownNumber, &numbers_),
                  .settingsOf = std::bind_front(&Daemon::settingsOf, this),
                  .firmwareFolders = firmwareFoldersOf(options),
                  .stateFolder = options.stateDir,
                  .followMove = std::bind_front(&Daemon::followMove, this)}},
          simulatedHost_{loop_, supervisor_},
          supervisor_{loop_, units_, factories_.sinks(), deviceKinds()},
          control_{loop_, units_, supervisor_, settings_, options.bus} {
        for (const SimulatedDevice& device : options.simulated)
            models_.push_back(sim::plugModel(device.model, simulatedHost_, device.options, journal));
        if (script_)
            startReplay(*script_, options.files.has_value());
        else if (models_.empty())
            hotplug_.emplace(loop_, kernel_, supervisor_,
                             [](const DevicePart& part) { return findRow(part, deviceKinds()).has_value(); });
    }

    /// False if the driver diverged from a recording.
    bool run() {
        const ServiceWatchdog watchdog{loop_};
        sd_notify(0, "READY=1");
        log_.info("version {} is ready", PLUGBRIDGE_VERSION);
        loop_.run();
        return !replay_ || replay_->verdict().empty();
    }

private:
    unsigned numberOf(const DeviceKind& kind, const std::string& identity) {
        return script_ ? script_->unitNumber : numbers_.numberOf(kind, identity);
    }

    void followMove(const DeviceKind& kind, const std::string& port, const std::string& model,
                    const std::function<ModelsByPort()>& pluggedIn) {
        if (!script_)
            numbers_.followMove(kind, port, model, pluggedIn);
    }

    Settings settingsOf(const DeviceKind& kind, const std::string& unitName) const {
        // Another driver's capture has no settings but the modes that it shows.
        const bool recorded = script_ && !script_->foreign;
        const Settings base = recorded ? Settings{kind.settings} : settings_.settingsOf(kind, unitName);
        return script_ && script_->kind == &kind ? recording::withChanges(base, kind, script_->settings)
                                                 : base;
    }

    void startReplay(const recording::Script& script, bool toFiles) {
        // A file is read at once or never, whereas somebody has to start the reader of a node.
        constexpr Duration kFirstReaderTimeoutWithFiles = 15s;
        replay_.emplace(
            loop_, supervisor_, units_, script,
            recording::ReplayOptions{.firstReader = toFiles ? kFirstReaderTimeoutWithFiles : Duration::max(),
                                     .ended = [this] { stop(); }});
    }

    void stop() {
        sd_notify(0, "STOPPING=1");
        if (replay_)
            replay_->unplug();
        loop_.quit();
    }

    const std::optional<recording::Script> script_;
    Logger log_{"plugbridged"};
    EventLoop loop_;
    EventLoop::Source terminate_ = loop_.onSignal(SIGTERM, [this] { stop(); });
    EventLoop::Source interrupt_ = loop_.onSignal(SIGINT, [this] { stop(); });
    EventLoop::Source reload_ = loop_.onSignal(SIGHUP, [this] { control_.reload(); });
    SettingsStore settings_;
    UnitNumbers numbers_;
    SinkFactories factories_;
    UnitRegistry units_;
    KernelTransports kernel_;
    SimulatedHost simulatedHost_;
    std::vector<std::unique_ptr<sim::Product>> models_;
    std::optional<recording::Replay> replay_;
    Supervisor supervisor_;
    std::optional<Hotplug> hotplug_;
    ControlService control_;
};

} // namespace

bool runDaemon(const DaemonOptions& options) {
    (void)std::signal(SIGPIPE, SIG_IGN);
    // Frame buffers go back to the system when their stream stops. glibc would otherwise learn to keep them.
    constexpr int kOwnMappingFrom = 128 * 1024;
    mallopt(M_MMAP_THRESHOLD, kOwnMappingFrom);
    enablePriority();

    Logger modelLog{"model"};
    const auto journal =
        std::make_shared<sim::Journal>([&](const std::string& line) { modelLog.info("{}", line); });
    const bool asRecorded = Daemon{options, journal}.run();
    return asRecorded && journal->violations().empty();
}

} // namespace pb
