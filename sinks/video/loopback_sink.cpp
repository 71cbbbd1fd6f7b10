#include "sinks/video/loopback_sink.hpp"

#include "base/error.hpp"
#include "sinks/video/reader_watch.hpp"

#include <fmt/core.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>

namespace pb {
namespace {

constexpr uint32_t kKeepFormatControl = 0x0098f900;
constexpr uint32_t kTimeoutControl = 0x0098f902;
/// After a crash the module feeds readers blank frames this often. Chromium gives up after 10 s.
constexpr int kCrashCoverMs = 8000;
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

/// The one sequence that suits every version of the module.
void startProducing(const LoopbackPool::Node& node, const VideoFormat& format) {
    setControl(node, kKeepFormatControl, 0);
    setImageFormat(node, format.image);
    advertiseRate(node, format.frameRate);
    setControl(node, kTimeoutControl, kCrashCoverMs);

    // Without this, 0.12.7 never takes another producer. From 0.14 on it is refused, and write() starts the
    // stream.
    int type = V4L2_BUF_TYPE_VIDEO_OUTPUT;
    if (::ioctl(node.fd(), VIDIOC_STREAMON, &type) != 0 && errno != EINVAL)
        throw systemError("start " + node.device().string(), errno, kInUseCure);
}

class LoopbackSink : public VideoSink {
public:
    LoopbackSink(EventLoop& loop, std::unique_ptr<LoopbackPool::Node> node, unsigned frameRate, Events events)
        : events_{std::move(events)},
          node_{std::move(node)},
          frameRate_{frameRate},
          readers_{loop, *node_, [this](ReaderCount count) { onReaders(count); }, events_.opened} {}

    std::string location() const override { return node_->link(); }

    bool write(Bytes frame) override {
        return ::write(node_->fd(), frame.data(), frame.size()) == static_cast<ssize_t>(frame.size());
    }

    void writePlaceholder(Bytes frame) override {
        if (published_) {
            write(frame);
            return;
        }
        // Until the ring has wrapped, a new reader is handed all of it instead of the newest frame.
        for (int count = 0; count <= LoopbackPool::kBuffers; ++count) {
            if (!write(frame))
                throw systemError("write to " + node_->device().string(), errno, kInUseCure);
        }
        node_->publish();
        published_ = true;
    }

    void setFrameRate(unsigned perSecond) override {
        frameRate_ = perSecond;
        advertiseRate(*node_, frameRate_);
    }

private:
    void onReaders(ReaderCount count) {
        // The module lets a reader change the rate for all who follow, and OpenCV always asks for 30.
        advertiseRate(*node_, frameRate_);
        node_->setReaders(count);
        events_.readersChanged(count);
    }

    Events events_;
    std::unique_ptr<LoopbackPool::Node> node_;
    unsigned frameRate_;
    ReaderWatch readers_;
    bool published_ = false;
};

} // namespace

std::unique_ptr<VideoSink> LoopbackSinks::open(const std::string& name, const VideoFormat& format,
                                               VideoSink::Events events) {
    auto node = pool_.take(name);
    if (!node)
        return nullptr;
    startProducing(*node, format);
    return std::make_unique<LoopbackSink>(loop_, std::move(node), format.frameRate, std::move(events));
}

} // namespace pb
