#include "sinks/audio/loopback_audio.hpp"

#include "base/error.hpp"
#include "base/heartbeat.hpp"
#include "base/log.hpp"
#include "base/mutex.hpp"
#include "base/priority.hpp"
#include "base/thread.hpp"
#include "sinks/audio/feeder_thread.hpp"
#include "sinks/audio/loopback_cable.hpp"

#include <fmt/format.h>

#include <cmath>
#include <condition_variable>

namespace pb {
namespace {

/// What is older than this may be overwritten while it is read.
constexpr Duration kLongestBacklog = kCableRing - 500ms;
/// Reading goes on for this long after the last program has left, which completes its last block.
constexpr Duration kLinger = 100ms;

class AlsaCableInput : public CableInput {
public:
    explicit AlsaCableInput(const LoopbackCable& cable) : pcm_{cable.openOurEnd()} {
        const std::string action = "set the clock of " + cable.pcmName();
        snd_ctl_t* control = nullptr;
        checked(snd_ctl_open(&control, fmt::format("hw:{}", cable.card()).c_str(), 0), action);
        control_.reset(control);
        snd_ctl_elem_value_t* shift = nullptr;
        checked(snd_ctl_elem_value_malloc(&shift), action);
        shift_.reset(shift);
        snd_ctl_elem_value_set_interface(shift, SND_CTL_ELEM_IFACE_PCM);
        snd_ctl_elem_value_set_name(shift, "PCM Rate Shift 100000");
        snd_ctl_elem_value_set_subdevice(shift, cable.subdevice());
        checked(writeShift(0), action);
    }

    std::optional<size_t> level() override {
        snd_pcm_sframes_t frames = 0;
        if (snd_pcm_delay(pcm_.get(), &frames) < 0 || frames <= 0)
            return std::nullopt;
        return frames;
    }

    std::optional<size_t> queue(Bytes frames) override {
        const auto count = snd_pcm_bytes_to_frames(pcm_.get(), std::ssize(frames));
        const auto written = snd_pcm_writei(pcm_.get(), frames.data(), count);
        if (written < 0 && written != -EAGAIN)
            return std::nullopt;
        return std::max<snd_pcm_sframes_t>(written, 0);
    }

    void clear() override {
        snd_pcm_drop(pcm_.get());
        snd_pcm_prepare(pcm_.get());
    }

    void start() override { snd_pcm_start(pcm_.get()); }
    void setSpeed(double ppm) override { writeShift(ppm); }

private:
    int writeShift(double ppm) {
        constexpr long kNominal = 100000; // Higher is slower.
        constexpr double kPpmPerStep = 10;
        snd_ctl_elem_value_set_integer(shift_.get(), 0, kNominal - std::lround(ppm / kPpmPerStep));
        return snd_ctl_elem_write(control_.get(), shift_.get());
    }

    Pcm pcm_;
    Owned<snd_ctl_t, snd_ctl_close> control_;
    Owned<snd_ctl_elem_value_t, snd_ctl_elem_value_free> shift_;
};

/// What both directions share: a cable, and its place on the desktop.
class CableSink : public AudioSink {
public:
    CableSink(DesktopCards& desktop, const AudioSpec& spec)
        : desktop_{desktop},
          direction_{spec.direction},
          onDesktop_{spec.name.ends_with(kMainAudioStream)},
          cable_{spec} {}
    ~CableSink() override { desktop_.withdraw(cable_.pcmName()); }

    std::string location() const override { return cable_.pcmName(); }

    void setPresent(bool present) override {
        if (!present) {
            desktop_.withdraw(cable_.pcmName());
            return;
        }
        deviceArrived();
        if (onDesktop_ && !desktop_.list(cable_.pcmName(), direction_))
            Logger{cable_.pcmName()}.warn(
                "no sound card is free to show it on the desktop; it works in ALSA");
    }

protected:
    const LoopbackCable& cable() const { return cable_; }

private:
    virtual void deviceArrived() = 0;

    DesktopCards& desktop_;
    AudioDirection direction_;
    bool onDesktop_;
    LoopbackCable cable_;
};

class RecordedCable : public CableSink {
public:
    RecordedCable(EventLoop& loop, DesktopCards& desktop, const AudioSpec& spec, Events events)
        : CableSink{desktop, spec},
          events_{std::move(events)},
          input_{cable()},
          feeder_{input_, spec.format, events_},
          watch_{loop, cable(), [this](bool open) { setInUse(open); }} {}

    void write(Bytes frames, Duration jitterBuffer) override { feeder_.write(frames, jitterBuffer); }

private:
    void deviceArrived() override { feeder_.deviceArrived(); }

    void setInUse(bool inUse) {
        if (feeder_.setInUse(inUse))
            events_.inUse(inUse);
    }

    const Events events_;
    AlsaCableInput input_;
    FeederThread feeder_;
    CableWatch watch_;
};

/// Capture runs in the kernel all the time, so the start of a sound is in the ring however late this wakes.
class PlayedCable : public CableSink {
public:
    PlayedCable(EventLoop& loop, DesktopCards& desktop, const AudioSpec& spec, Events events)
        : CableSink{desktop, spec},
          events_{std::move(events)},
          format_{spec.format},
          blockFrames_{spec.blockFrames},
          block_(blockFrames_ * format_.frameBytes()),
          pcm_{cable().openOurEnd()},
          tasks_{loop},
          watch_{loop, cable(), [this](bool open) { wake(open); }} {
        checked(snd_pcm_start(pcm_.get()), "start " + cable().pcmName());
        reader_ = startThread("sound", [this](const std::stop_token& stop) { run(stop); });
    }

private:
    /// Capture must be started again after the system has slept.
    void deviceArrived() override { wake(cable().programsEndIsOpen()); }

    void wake(bool open) {
        const MutexLock lock{mutex_};
        open_ = open;
        woken_ = true;
        wakeUp_.notify_one();
    }

    void run(const std::stop_token& stop) {
        raisePriority();
        MutexLock lock{mutex_};
        while (wakeUp_.wait(lock, stop, [this]() PB_REQUIRES(mutex_) { return woken_; })) {
            sounding_ = false;
            TimePoint lastWanted = Clock::now();
            for (bool last = false; !last && !stop.stop_requested();) {
                const bool open = open_;
                if (std::exchange(woken_, false) || open)
                    lastWanted = Clock::now();
                last = Clock::now() - lastWanted > kLinger;
                lock.unlock();
                heartbeat();
                if (open)
                    announce(true);
                passBlocks();
                std::this_thread::sleep_for(format_.timeOf(blockFrames_));
                lock.lock();
            }
            announce(false);
            pauseHeartbeat();
        }
    }

    void announce(bool inUse) {
        if (std::exchange(inUse_, inUse) != inUse)
            tasks_.post([this, inUse] { events_.inUse(inUse); });
    }

    void passBlocks() {
        while (backlog() >= blockFrames_ && snd_pcm_readi(pcm_.get(), block_.data(), blockFrames_) > 0) {
            sounding_ = sounding_ || !isSilence(block_);
            if (!sounding_)
                continue;
            announce(true);
            events_.played(block_);
        }
    }

    /// The frames that can be read, after skipping those that are too old.
    size_t backlog() {
        const snd_pcm_sframes_t available = snd_pcm_avail(pcm_.get());
        if (available < 0) {
            snd_pcm_drop(pcm_.get());
            snd_pcm_prepare(pcm_.get());
            snd_pcm_start(pcm_.get());
            return 0;
        }
        const size_t kept = std::min<size_t>(available, format_.framesIn(kLongestBacklog));
        if (const size_t skipped = available - kept; skipped > 0) {
            snd_pcm_forward(pcm_.get(), skipped);
            if (sounding_)
                events_.dropped(skipped);
        }
        return kept;
    }

    const Events events_;
    const AudioFormat format_;
    const size_t blockFrames_;

    // The reader's thread.
    ByteVector block_;
    Pcm pcm_;
    bool inUse_ = false;
    bool sounding_ = false;

    Mutex mutex_;
    std::condition_variable_any wakeUp_;
    bool open_ PB_GUARDED_BY(mutex_) = false;
    bool woken_ PB_GUARDED_BY(mutex_) = false;

    TaskScope tasks_;
    CableWatch watch_;
    std::jthread reader_;
};

} // namespace

std::unique_ptr<AudioSink> LoopbackAudioSinks::open(const AudioSpec& spec, AudioSink::Events events) {
    if (spec.direction == AudioDirection::Record)
        return std::make_unique<RecordedCable>(loop_, desktop_, spec, std::move(events));
    return std::make_unique<PlayedCable>(loop_, desktop_, spec, std::move(events));
}

} // namespace pb
