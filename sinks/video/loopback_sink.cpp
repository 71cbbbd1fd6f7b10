#include "sinks/video/loopback_sink.hpp"

#include "base/error.hpp"
#include "sinks/video/loopback_control.hpp"
#include "sinks/video/loopback_ring.hpp"
#include "sinks/video/reader_watch.hpp"

#include <fmt/format.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>

namespace pb {
namespace {

constexpr uint32_t kKeepFormatControl = 0x0098f900;
constexpr uint32_t kTimeoutControl = 0x0098f902;
/// After a crash the module feeds readers blank frames this often. Chromium gives up after 10 s.
constexpr int kCrashCoverMs = 8000;
constexpr unsigned kBuffersAgainstTearing = 4;
constexpr std::string_view kInUseCure = "close the programs that use it";

uint32_t fourccOf(PixelFormat pixels) {
    switch (pixels) {
    case PixelFormat::Yuyv: return V4L2_PIX_FMT_YUYV;
    case PixelFormat::Y16: return V4L2_PIX_FMT_Y16;
    case PixelFormat::Rgb24: return V4L2_PIX_FMT_RGB24;
    }
    return 0;
}

void setControl(const LoopbackPool::Node& node, uint32_t id, int value) {
    v4l2_control control{.id = id, .value = value};
    ::ioctl(node.fd(), VIDIOC_S_CTRL, &control);
}

void setImageFormat(const LoopbackPool::Node& node, const ImageFormat& image) {
    const v4l2_pix_format wanted{.width = static_cast<uint32_t>(image.width),
                                 .height = static_cast<uint32_t>(image.height),
                                 .pixelformat = fourccOf(image.pixels),
                                 .field = V4L2_FIELD_NONE,
                                 .bytesperline = static_cast<uint32_t>(image.stride()),
                                 .sizeimage = static_cast<uint32_t>(image.size()),
                                 .colorspace = V4L2_COLORSPACE_SRGB};
    v4l2_format format{.type = V4L2_BUF_TYPE_VIDEO_OUTPUT, .fmt = {.pix = wanted}};
    if (::ioctl(node.fd(), VIDIOC_S_FMT, &format) != 0)
        throw systemError("set the format of " + node.device().string(), errno, kInUseCure);

    // A reader pins the format, and the module then substitutes it without an error.
    const v4l2_pix_format& got = format.fmt.pix;
    if (got.width != wanted.width || got.height != wanted.height || got.pixelformat != wanted.pixelformat)
        throw Error{node.device().string() + " is held in another format", kInUseCure};
}

void advertiseRate(const LoopbackPool::Node& node, unsigned perSecond) {
    v4l2_streamparm rate{.type = V4L2_BUF_TYPE_VIDEO_OUTPUT};
    rate.parm.output.timeperframe = {1, perSecond};
    ::ioctl(node.fd(), VIDIOC_S_PARM, &rate);
}

bool showsAsCamera(const LoopbackPool::Node& node) {
    v4l2_capability capability{};
    return ::ioctl(node.fd(), VIDIOC_QUERYCAP, &capability) == 0 &&
           (capability.device_caps & V4L2_CAP_VIDEO_CAPTURE) != 0;
}

LoopbackRing startProducing(const LoopbackPool::Node& node, const VideoFormat& format) {
    setImageFormat(node, format.image);
    advertiseRate(node, format.frameRate);
    // This also has the module allocate its blank frame, which 0.12.7 may hand out without looking.
    setControl(node, kTimeoutControl, kCrashCoverMs);
    return {node.fd(), format.image.size()};
}

/// The module hands each new reader the last frame, however old. So while nobody reads, the node is made to
/// hold none: old modules forget theirs at the last close, and later ones get an empty frame, which readers
/// pass over.
class LoopbackSink : public VideoSink {
public:
    LoopbackSink(EventLoop& loop, std::unique_ptr<LoopbackPool::Node> node, const VideoFormat& format,
                 Events events)
        : events_{std::move(events)},
          node_{std::move(node)},
          format_{format},
          ring_{startProducing(*node_, format_)},
          oldModule_{ring_->isOldModule()},
          holdsFrames_{node_->mayHoldFrames()},
          readers_{loop, *node_, !oldModule_, [this](ReaderCount count) { onReaders(count); },
                   events_.opened} {
        node_->publish();
    }

    std::string location() const override { return node_->link(); }
    std::optional<VideoDriver> driver() const override { return VideoDriver::Loopback; }

    MutableBytes nextFrame() override { return ring_ ? ring_->next() : MutableBytes{}; }

    bool write(Bytes frame, const FrameStamp& stamp) override {
        // A picture can be older than the placeholder before it, and readers need times that rise.
        lastTime_ = std::max(stamp.captured, lastTime_ + 1us);
        holdsFrames_ = true;
        return ring_ && ring_->publish(frame, lastTime_);
    }

    void writePlaceholder(Bytes frame) override { write(frame, {Clock::now()}); }

    void idle(Bytes placeholder) override {
        if (!unread_ || !holdsFrames_ || readers_.readerIsComing())
            return;
        try {
            if (oldModule_)
                forgetFrames();
            else
                showEmptyFrame(placeholder);
        } catch (const Error& error) {
            holdsFrames_ = false;
            events_.failed(error.what());
        }
    }

    bool adopt(const VideoFormat& format) override {
        if (format.image != format_.image)
            return false;
        format_.frameRate = format.frameRate;
        advertiseRate(*node_, format_.frameRate);
        return true;
    }

    void setListed(bool listed) override { node_->setListed(listed); }

private:
    void onReaders(ReaderCount count) {
        unread_ = count == 0U;
        try {
            if (!unread_ && !ring_)
                reopenInFormat([this] { ring_.emplace(startProducing(*node_, format_)); });
        } catch (const Error& error) {
            events_.failed(error.what());
            return;
        }
        // The module lets a reader change the rate for all who follow, and OpenCV always asks for 30.
        advertiseRate(*node_, format_.frameRate);
        coverCrashes();
        if (unread_ && oldModule_)
            checkRing();
        node_->setReaders(count);
        events_.readersChanged(count);
    }

    /// Only while it is read, or the next reader would begin with the module's blank frame.
    void coverCrashes() const { setControl(*node_, kTimeoutControl, unread_ ? 0 : kCrashCoverMs); }

    void checkRing() {
        const size_t buffers = ring_ ? ring_->size() : kBuffersAgainstTearing;
        if (buffers < std::min(loopback_control::moduleBuffers(), kBuffersAgainstTearing))
            events_.degraded(fmt::format(
                "a program left {} with {} buffer{}, so pictures may tear; v4l2loopback keeps that until it "
                "is loaded again, so reboot, or set video-driver=uvc",
                node_->device().string(), buffers, buffers == 1 ? "" : "s"));
    }

    void forgetFrames() {
        ring_.reset();
        node_->reopen();
        holdsFrames_ = showsAsCamera(*node_); // Somebody has just opened it, so ours was not the last close.
        ring_.emplace(startProducing(*node_, format_));
        coverCrashes();
    }

    /// Through write(), as the kernel logs a warning for each empty buffer that is queued. It is repeated to
    /// keep its time recent, from which ffmpeg counts.
    void showEmptyFrame(Bytes placeholder) {
        if (ring_) {
            const size_t buffers = ring_->size();
            // Some readers show a buffer whatever its length. A byte is left out so that the others do not.
            reopenInFormat([&] {
                for (size_t count = 0; count < buffers; ++count)
                    writeDirectly(placeholder.first(placeholder.size() - 1));
            });
        }
        writeDirectly(placeholder.first(0));
    }

    void writeDirectly(Bytes bytes) const {
        if (::write(node_->fd(), bytes.data(), bytes.size()) < 0)
            throw systemError("write to " + node_->device().string(), errno, kInUseCure);
    }

    /// A descriptor either maps or writes, for life. The node stays a camera between the two.
    void reopenInFormat(const Task& produce) {
        setControl(*node_, kKeepFormatControl, 1);
        ring_.reset();
        readers_.across([this] { node_->reopen(); });
        produce();
        setControl(*node_, kKeepFormatControl, 0);
    }

    Events events_;
    std::unique_ptr<LoopbackPool::Node> node_;
    VideoFormat format_;
    std::optional<LoopbackRing> ring_; ///< Empty while the node shows an empty frame.
    const bool oldModule_;
    bool holdsFrames_;
    bool unread_ = false; ///< Not before the first count: a reader may have stayed from the last daemon.
    TimePoint lastTime_;
    ReaderWatch readers_;
};

} // namespace

std::unique_ptr<VideoSink> LoopbackSinks::open(const VideoNode& wanted, VideoSink::Events events) {
    auto node = pool_.take(wanted.name, wanted.format.image.pixels);
    if (!node)
        return nullptr;
    setControl(*node, kKeepFormatControl, 0);
    return std::make_unique<LoopbackSink>(loop_, std::move(node), wanted.format, std::move(events));
}

} // namespace pb
