#include "daemon/recording/replay.hpp"

#include "base/thread.hpp"
#include "version.hpp"

#include <algorithm>

namespace pb::recording {
namespace {

constexpr auto kReplayTick = 1ms;
/// After a stall of the machine the replay goes on where it was, and does not make up for it in a burst.
constexpr Duration kLongestStep = 10ms;
/// Lets the last frames reach their sinks.
constexpr auto kLinger = 300ms;

} // namespace

Replay::Replay(EventLoop& mainLoop, PartListener& listener, const UnitRegistry& units, const Script& script,
               ReplayOptions options)
    : listener_{listener},
      units_{units},
      script_{script},
      options_{std::move(options)},
      tasks_{mainLoop},
      cues_{script.cues} {
    const Words streams{script.streams.begin(), script.streams.end()};
    log_.info("{:.1f} s of a {}{}; streams that were read: {}",
              std::chrono::duration<double>{cues_.back().time}.count(), script.kind->title,
              script.foreign ? " under another driver" : "",
              streams.empty() ? "none" : joined(streams, ", "));
    for (const std::string& warning : script.warnings)
        log_.warn("the recording is not whole: {}", warning);
    thread_ = startThread("replay", [this](const std::stop_token& stop) { run(stop); });
}

void Replay::unplug() {
    unplugging_ = true;
    while (unplugging_)
        std::this_thread::sleep_for(kReplayTick);
}

Words Replay::divergences() const {
    const MutexLock lock{divergencesMutex_};
    return divergences_;
}

void Replay::run(const std::stop_token& stop) {
    for (TimePoint last = Clock::now(); !stop.stop_requested();) {
        const TimePoint now = Clock::now();
        const Duration elapsed = std::min(now - std::exchange(last, now), kLongestStep);
        if (unplugging_) {
            cues_ = {};
            for (size_t part = 0; part < parts_.size(); ++part)
                remove(part);
            unplugging_ = false;
        }
        followCues(elapsed);
        bool busy = false;
        for (Plugged& plugged : parts_)
            busy |= plugged.part.advance(elapsed);
        if (!busy)
            std::this_thread::sleep_for(kReplayTick);
    }
}

void Replay::followCues(Duration elapsed) {
    position_ += elapsed;
    for (; !cues_.empty() && isDue(cues_.front()); cues_ = cues_.subspan(1))
        perform(cues_.front());
}

/// A cue waits for the streams to get to it. Before a part goes, the driver has time to do what it did then.
bool Replay::isDue(const Cue& cue) {
    ReplayedPart::Standing all;
    for (size_t index = 0; index < parts_.size(); ++index) {
        const ReplayedPart::Standing part = parts_[index].part.standingAt(cue.time);
        position_ = std::max(position_, part.reached);
        all.playing |= part.playing;
        all.streamed |= part.streamed;
        if (cue.action == Cue::Action::End || (cue.action == Cue::Action::Unplug && cue.part == index)) {
            all.unread |= part.unread;
            all.owed |= part.owed;
        }
        if (cue.action != Cue::Action::Unplug || cue.part == index)
            all.lastProgress = std::max(all.lastProgress, part.lastProgress);
    }
    position_ = std::min(position_, cue.time);
    if (position_ < cue.time || all.playing)
        return false;
    if (cue.action == Cue::Action::Configure)
        all.owed = units_.units().empty();
    const Duration idle = Clock::now() - all.lastProgress;
    if (all.unread && !all.streamed)
        return idle > options_.firstReader;
    if (all.unread || all.owed)
        return idle > options_.timeout;
    return cue.action == Cue::Action::Plug || cue.action == Cue::Action::Configure || idle > kLinger;
}

void Replay::perform(const Cue& cue) {
    switch (cue.action) {
    case Cue::Action::Plug: {
        const auto diverged = [this](const std::string& how) {
            const MutexLock lock{divergencesMutex_};
            divergences_.push_back(how);
        };
        const PartScript& script = script_.parts[cue.part];
        DevicePart part = script.part;
        part.transports = parts_.emplace_back(script, options_.timeout, diverged).transports.get();
        tasks_.post([this, part] { listener_.partAdded(part); });
        break;
    }
    case Cue::Action::Unplug:
        parts_[cue.part].part.reportRest();
        remove(cue.part);
        break;
    case Cue::Action::Configure: tasks_.post([this, &cue] { configure(cue.settings); }); break;
    case Cue::Action::End: finish(); break;
    }
}

void Replay::remove(size_t part) {
    parts_[part].part.unplug();
    tasks_.post([this, part] { listener_.partRemoved(script_.parts[part].part.path); });
}

void Replay::configure(const SettingTexts& changes) const {
    for (Unit* unit : units_.units()) {
        if (&unit->kind() != script_.kind)
            continue;
        unit->configure(withChanges(unit->settings(), unit->kind(), changes),
                        [unit](const std::string& error) {
                            if (!error.empty())
                                unit->log().warn("cannot change the settings as in the recording: {}", error);
                        });
    }
}

void Replay::finish() {
    for (Plugged& plugged : parts_)
        plugged.part.reportRest();
    if (!divergences().empty())
        log_.warn("the recording ends; the driver diverged from it, as said above");
    else if (script_.foreign)
        log_.info("the recording ends");
    else if (script_.release != PLUGBRIDGE_VERSION)
        log_.info("the recording ends; release {} made it, so requests were not compared", script_.release);
    else
        log_.info("the recording ends; the driver did as it did then");
    ended_ = true;
    if (options_.ended)
        tasks_.post(options_.ended);
}

} // namespace pb::recording
