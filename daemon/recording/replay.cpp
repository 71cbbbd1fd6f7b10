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

Replay::Replay(EventLoop& mainLoop, Supervisor& supervisor, const UnitRegistry& units, const Script& script,
               ReplayOptions options)
    : supervisor_{supervisor},
      script_{script},
      options_{std::move(options)},
      tasks_{mainLoop},
      prompter_{mainLoop, supervisor, units, script},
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

Words Replay::verdict() const {
    const MutexLock lock{divergencesMutex_};
    return verdict_.value_or(divergences_);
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
    moment_.position += elapsed;
    while (!cues_.empty() && isDue(cues_.front())) {
        const Cue& cue = cues_.front();
        cues_ = cues_.subspan(1);
        lastUnderWay_ = Clock::now();
        perform(cue);
    }
    tellParts();
}

void Replay::tellParts() {
    const auto next = std::ranges::find_if(cues_, &Cue::isPrompt);
    moment_.nextPrompt = next != cues_.end() ? next->time : Duration::max();
    for (Plugged& plugged : parts_)
        plugged.part.follow(moment_);
}

/// Of all parts together, as far as they matter to the cue.
ReplayedPart::Standing Replay::standingAt(const Cue& cue) const {
    ReplayedPart::Standing all;
    for (size_t index = 0; index < parts_.size(); ++index) {
        const ReplayedPart::Standing part = parts_[index].part.standingAt(cue.time);
        all.reached = std::max(all.reached, part.reached);
        all.playing |= part.playing;
        all.streamed |= part.streamed;
        if (cue.action == Cue::Action::Plug || (cue.action == Cue::Action::Unplug && cue.part != index))
            continue;
        all.unread |= part.unread;
        all.owed |= part.owed;
        all.behind |= part.behind;
        all.lastProgress = std::max(all.lastProgress, part.lastProgress);
    }
    return all;
}

/// A cue waits for the streams to get to it. Before a part goes, the driver has time to do what it did then.
bool Replay::isDue(const Cue& cue) {
    const ReplayedPart::Standing all = standingAt(cue);
    moment_.position = std::min(std::max(moment_.position, all.reached), cue.time);
    if (moment_.position < cue.time || all.playing || (cue.isPrompt() && prompter_.busy())) {
        lastUnderWay_ = Clock::now();
        return false;
    }
    if (cue.isPrompt())
        return isPromptDue(cue, all);
    const Duration idle = Clock::now() - std::max(all.lastProgress, lastPromptAt_);
    if (all.unread && !all.streamed && !script_.ordered)
        return idle > options_.firstReader;
    if (all.unread || all.owed)
        return idle > options_.timeout;
    return cue.action == Cue::Action::Plug || idle > kLinger;
}

bool Replay::isPromptDue(const Cue& cue, const ReplayedPart::Standing& all) const {
    const Prompter::Lack lack = prompter_.lackOf(cue);
    const Duration waited = Clock::now() - lastUnderWay_;
    const Duration idle = std::min(waited, Clock::now() - all.lastProgress);
    if (lack == Prompter::Lack::Driver || (script_.ordered && (all.behind || all.unread)))
        return idle > options_.timeout;
    if (lack == Prompter::Lack::Nothing)
        return true;
    // Streams stand still meanwhile, which a driver bears only so long.
    const bool mayWaitLong = lack == Prompter::Lack::FirstReader && !all.streamed;
    return waited > (mayWaitLong ? options_.firstReader : std::min(options_.firstReader, options_.timeout));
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
        part.witness = &prompter_;
        tellParts();
        tasks_.post([this, part] { supervisor_.partAdded(part); });
        break;
    }
    case Cue::Action::Unplug:
        parts_[cue.part].part.reportRest();
        remove(cue.part);
        break;
    case Cue::Action::Configure:
    case Cue::Action::Demand:
    case Cue::Action::Request:
    case Cue::Action::Mode:
    case Cue::Action::Pause:
    case Cue::Action::Resume:
        moment_.lastPrompt = cue.time;
        lastPromptAt_ = Clock::now();
        tellParts();
        prompter_.prompt(cue);
        break;
    case Cue::Action::End: finish(); break;
    }
}

void Replay::remove(size_t part) {
    parts_[part].part.unplug();
    tasks_.post([this, part] { supervisor_.partRemoved(script_.parts[part].part.path); });
}

void Replay::finish() {
    for (Plugged& plugged : parts_)
        plugged.part.reportRest();
    {
        const MutexLock lock{divergencesMutex_};
        verdict_ = divergences_;
    }
    moment_.ended = true;
    tellParts();
    if (!verdict().empty())
        log_.warn("the recording ends; the driver diverged from it, as said above");
    else if (script_.foreign)
        log_.info("the recording ends");
    else if (script_.release != PLUGBRIDGE_VERSION)
        log_.info("the recording ends; release {} made it, so requests were not compared", script_.release);
    else if (script_.shared)
        log_.info("the recording ends; another program used the device, so requests were not compared");
    else
        log_.info("the recording ends; the driver did as it did then");
    ended_ = true;
    if (options_.ended)
        tasks_.post(options_.ended);
}

} // namespace pb::recording
