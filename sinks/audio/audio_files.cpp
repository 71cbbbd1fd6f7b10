#include "sinks/audio/audio_files.hpp"

#include "base/error.hpp"
#include "base/mutex.hpp"
#include "base/thread.hpp"
#include "sinks/audio/wav.hpp"
#include "sinks/file/file_target.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <condition_variable>

namespace pb {
namespace {

constexpr Duration kLongestDiskStall = 4s;
constexpr size_t kLargestPlayedFile = size_t{256} << 20;

class UnusedSink : public AudioSink {
public:
    std::string location() const override { return {}; }
};

/// Writes on its own thread, so that a slow disk holds up no device. The file is made with the first sound.
class WavRecorder : public AudioSink {
public:
    WavRecorder(EventLoop& loop, Path path, const AudioFormat& format, Events events)
        : path_{std::move(path)}, format_{format}, events_{std::move(events)}, tasks_{loop} {
        waiting_.reserve(backlogBytes());
        tasks_.post([this] { events_.inUse(true); });
        writer_ = startThread("file", [this](const std::stop_token& stop) { run(stop); });
    }

    std::string location() const override { return path_; }

    void write(Bytes frames, Duration /*jitterBuffer*/) override {
        const MutexLock lock{mutex_};
        if (waiting_.size() + frames.size() > backlogBytes()) {
            events_.dropped(frames.size() / format_.frameBytes());
            return;
        }
        waiting_.insert(waiting_.end(), frames.begin(), frames.end());
        arrived_.notify_one();
    }

private:
    size_t backlogBytes() const { return format_.framesIn(kLongestDiskStall) * format_.frameBytes(); }

    void run(const std::stop_token& stop) {
        ByteVector frames;
        frames.reserve(backlogBytes());
        try {
            while (take(frames, stop))
                store(frames);
        } catch (const std::exception& error) {
            tasks_.post([report = events_.failed, reason = std::string{error.what()}] { report(reason); });
        }
        if (file_)
            writeAll(UniqueFd{::open(path_.c_str(), O_WRONLY | O_CLOEXEC)}.get(),
                     wavHeader(format_, stored_));
    }

    /// False once stopped with nothing left.
    bool take(ByteVector& frames, const std::stop_token& stop) {
        frames.clear();
        MutexLock lock{mutex_};
        arrived_.wait(lock, stop, [this]() PB_REQUIRES(mutex_) { return !waiting_.empty(); });
        std::swap(frames, waiting_);
        return !frames.empty();
    }

    void store(Bytes frames) {
        if (!file_) {
            file_ = createRecordingFile(path_);
            file_->write(wavHeader(format_, UINT64_MAX)); // Playable even if the true size never follows.
        }
        file_->write(frames);
        stored_ += frames.size();
    }

    const Path path_;
    const AudioFormat format_;
    const Events events_;
    std::unique_ptr<FileTarget> file_;
    uint64_t stored_ = 0;

    Mutex mutex_;
    std::condition_variable_any arrived_;
    ByteVector waiting_ PB_GUARDED_BY(mutex_);
    TaskScope tasks_;
    std::jthread writer_;
};

class WavPlayer : public AudioSink {
public:
    WavPlayer(EventLoop& loop, Path path, const AudioSpec& spec, Events events)
        : path_{std::move(path)},
          spec_{spec},
          events_{std::move(events)},
          file_{readFile(path_, kLargestPlayedFile)},
          tasks_{loop} {
        const auto samples = wavSamples(file_, spec.format);
        if (!samples)
            throw Error{path_.string() + " cannot be played",
                        fmt::format("give a WAV file with {} channels of {} bits at {} Hz",
                                    spec.format.channels, spec.format.bits, spec.format.rate)};
        samples_ = *samples;
    }

    std::string location() const override { return path_; }

    void setPresent(bool present) override {
        if (!present || player_.joinable())
            return;
        events_.inUse(true);
        player_ = startThread("sound", [this](const std::stop_token& stop) { play(stop); });
    }

private:
    void play(const std::stop_token& stop) {
        ByteVector block(spec_.blockFrames * spec_.format.frameBytes());
        TimePoint due = Clock::now();
        for (Bytes rest = samples_; !rest.empty() && !stop.stop_requested();) {
            const Bytes next = rest.first(std::min(rest.size(), block.size()));
            std::fill(std::ranges::copy(next, block.begin()).out, block.end(), 0);
            rest = rest.subspan(next.size());
            due += spec_.format.timeOf(spec_.blockFrames);
            std::this_thread::sleep_until(due);
            events_.played(block);
        }
        tasks_.post([this] { events_.inUse(false); });
    }

    const Path path_;
    const AudioSpec spec_;
    const Events events_;
    const ByteVector file_;
    Bytes samples_;
    TaskScope tasks_;
    std::jthread player_;
};

} // namespace

std::unique_ptr<AudioSink> AudioFileSinks::open(const AudioSpec& spec, AudioSink::Events events) {
    const Path path = options_.folder / (spec.name + ".wav");
    const bool exists = std::filesystem::exists(path);
    const bool played = spec.direction == AudioDirection::Play;
    if (!options_.selects(spec.name) || (played && !exists))
        return std::make_unique<UnusedSink>();
    if (exists && !std::filesystem::is_regular_file(path))
        throw Error{path.string() + " is not a plain file", "move it away"};
    if (played)
        return std::make_unique<WavPlayer>(loop_, path, spec, std::move(events));
    return std::make_unique<WavRecorder>(loop_, path, spec.format, std::move(events));
}

} // namespace pb
