#include "sinks/file/file_sink.hpp"

#include "base/error.hpp"
#include "base/frame_worker.hpp"
#include "base/mutex.hpp"
#include "sinks/file/file_target.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>

namespace pb {
namespace {

/// No event tells a FIFO's writer that a reader is waiting.
constexpr auto kFifoPollInterval = 200ms;

/// Encodes and writes on its own thread, so that a slow disk or reader costs frames of this stream alone.
class Recording : Pinned {
public:
    /// `timestamps` may be null.
    Recording(std::unique_ptr<FileTarget> target, std::unique_ptr<FileTarget> timestamps,
              FrameEncoder encoder, size_t frameSize, std::function<void(const std::string&)> failed)
        : target_{std::move(target)},
          timestamps_{std::move(timestamps)},
          encoder_{std::move(encoder)},
          failed_{std::move(failed)},
          next_{.bytes = ByteVector(frameSize)},
          writer_{"file", next_, [this](const TimedFrame& frame) { store(frame); }} {}
    ~Recording() { target_->abandon(); }

    bool write(Bytes frame, TimePoint captured) {
        next_.bytes.assign(frame.begin(), frame.end());
        next_.captured = captured;
        return writer_.hand(next_);
    }

private:
    struct TimedFrame {
        ByteVector bytes;
        TimePoint captured;
    };

    void store(const TimedFrame& frame) {
        try {
            target_->write(encoder_.encode(frame.bytes));
            if (timestamps_)
                storeTimestamp(frame.captured.time_since_epoch());
        } catch (const std::exception& error) {
            failed_(error.what());
        }
    }

    void storeTimestamp(Duration time) {
        const std::string file = target_->lastFile();
        fmt::memory_buffer line;
        fmt::format_to(std::back_inserter(line), "{}.{:06}{}{}\n", time / 1s, time % 1s / 1us,
                       file.empty() ? "" : " ", file);
        timestamps_->write(asBytes(line));
    }

    std::unique_ptr<FileTarget> target_;
    std::unique_ptr<FileTarget> timestamps_;
    FrameEncoder encoder_;
    std::function<void(const std::string&)> failed_;
    TimedFrame next_;
    FrameWorker<TimedFrame> writer_;
};

class FileSink : public VideoSink {
public:
    FileSink(EventLoop& loop, const FileOptions& options, const std::string& name, const VideoFormat& format,
             Events events)
        : loop_{loop},
          encoder_{options.format, format},
          image_{format.image},
          events_{std::move(events)},
          tasks_{loop} {
        if (!options.selects(name))
            return;
        path_ = options.folder / (name + std::string{encoder_.extension()});
        if (std::filesystem::is_fifo(path_))
            awaitFifoReader();
        else
            record(encoder_.fileFormat() == FileFormat::Png ? createNumberedFiles(path_)
                                                            : createRecordingFile(path_),
                   createRecordingFile(options.folder / (name + ".timestamps")));
    }

    std::string location() const override { return path_; }

    bool write(Bytes frame, const FrameStamp& stamp) override {
        const MutexLock lock{mutex_};
        return !recording_ || recording_->write(frame, stamp.captured);
    }

    void writePlaceholder(Bytes /*frame*/) override {}

    bool adopt(const VideoFormat& format) override {
        encoder_.setFrameRate(format.frameRate);
        return format.image == image_;
    }

private:
    void awaitFifoReader() {
        fifoWatch_ = loop_.every(kFifoPollInterval, [this] {
            UniqueFd fifo{::open(path_.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC)};
            if (!fifo)
                return;
            // EPOLLERR, which needs no asking, says that the reader has left.
            fifoWatch_ = loop_.watch(fifo.get(), 0, [this](uint32_t) {
                awaitFifoReader();
                record(nullptr);
            });
            record(adoptFifo(std::move(fifo)));
        });
    }

    /// Null ends the recording.
    void record(std::unique_ptr<FileTarget> target, std::unique_ptr<FileTarget> timestamps = {}) {
        const auto failed = [this](const std::string& reason) {
            tasks_.post([report = events_.failed, reason] { report(reason); });
        };
        const unsigned readers = target ? 1 : 0;
        tasks_.post([this, readers] { events_.readersChanged(readers); });

        const MutexLock lock{mutex_};
        recording_.reset();
        if (target)
            recording_ = std::make_unique<Recording>(std::move(target), std::move(timestamps), encoder_,
                                                     image_.size(), failed);
    }

    EventLoop& loop_;
    FrameEncoder encoder_; ///< Unused, so that each recording's copy starts with the header.
    const ImageFormat image_;
    const Events events_;
    Path path_;
    TaskScope tasks_;
    Mutex mutex_;
    std::unique_ptr<Recording> recording_ PB_GUARDED_BY(mutex_);
    EventLoop::Source fifoWatch_;
};

} // namespace

bool FileOptions::selects(std::string_view name) const {
    const std::string_view withoutUnit = name.substr(name.find('-') + 1);
    return streams.empty() || std::ranges::any_of(streams, [&](const std::string& stream) {
               return stream == name || stream == withoutUnit;
           });
}

FileSinks::FileSinks(EventLoop& loop, FileOptions options) : loop_{loop}, options_{std::move(options)} {
    std::error_code error;
    std::filesystem::create_directories(options_.folder, error);
    if (error)
        throw systemError("create " + options_.folder.string(), error.value(),
                          "give --files a folder that you may write to");
}

std::unique_ptr<VideoSink> FileSinks::open(const VideoNode& node, VideoSink::Events events) {
    return std::make_unique<FileSink>(loop_, options_, node.name, node.format, std::move(events));
}

} // namespace pb
