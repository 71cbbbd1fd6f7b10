#include "daemon/transport/kernel_uvc.hpp"

#include "base/heartbeat.hpp"
#include "base/thread.hpp"
#include "daemon/transport/usb_link.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/usb/video.h>
#include <linux/uvcvideo.h>
#include <linux/videodev2.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <optional>

namespace pb {
namespace {

constexpr unsigned kCaptureBuffers = 4;
constexpr v4l2_buf_type kCaptureType = V4L2_BUF_TYPE_VIDEO_CAPTURE;
/// When a camera stalls a control request, uvcvideo asks it why and gives one of these in place of EPIPE.
constexpr std::array kReasonsForStall{EBUSY, EACCES, EILSEQ, EREMOTE, ERANGE, EINVAL, EIO};

[[noreturn]] void failWithErrno(std::string_view action, int code = errno) {
    switch (code) {
    case ENODEV:
    case ESHUTDOWN: throw UsbError{action, UsbStatus::Gone};
    case ETIMEDOUT: throw UsbError{action, UsbStatus::TimedOut};
    case EPIPE: throw UsbError{action, UsbStatus::Stalled};
    case EIO:
    case EPROTO: throw UsbError{action, UsbStatus::Failed};
    case EBUSY: throw systemError(action, code, "close the other program that uses the camera");
    default: throw systemError(action, code, "run `plugbridge doctor`");
    }
}

void callNode(int node, unsigned long request, void* argument, std::string_view action) {
    if (TEMP_FAILURE_RETRY(::ioctl(node, request, argument)) != 0)
        failWithErrno(action);
}

UniqueFd openUvcNode(const std::string& path) {
    UniqueFd node{::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)};
    if (!node) {
        const int code = errno;
        failWithErrno("open " + path, code);
    }
    return node;
}

struct BufferUnmapper {
    size_t length = 0;
    void operator()(uint8_t* start) const { ::munmap(start, length); }
};
using MappedBuffer = std::unique_ptr<uint8_t, BufferUnmapper>;

/// It opens the node for itself: closing that stops the stream and frees the buffers, whatever went wrong.
class KernelCapture : public UvcCapture {
public:
    KernelCapture(const std::string& path, const ImageFormat& format, Handlers handlers)
        : handlers_{std::move(handlers)}, node_{openUvcNode(path)}, stopped_{::eventfd(0, EFD_CLOEXEC)} {
        if (!stopped_)
            failWithErrno("start the capture");
        setFormat(format);
        mapBuffers();
        v4l2_buf_type type = kCaptureType;
        callNode(node_.get(), VIDIOC_STREAMON, &type, "start the capture");
        thread_ = startThread("uvc-capture", [this](const std::stop_token&) { run(); });
    }

    ~KernelCapture() override { ::eventfd_write(stopped_.get(), 1); }

private:
    void setFormat(const ImageFormat& wanted) {
        v4l2_format format{.type = kCaptureType};
        v4l2_pix_format& picture = format.fmt.pix;
        picture.width = wanted.width;
        picture.height = wanted.height;
        picture.pixelformat = V4L2_PIX_FMT_YUYV;
        callNode(node_.get(), VIDIOC_S_FMT, &format, "set the capture format");
        if (picture.pixelformat != V4L2_PIX_FMT_YUYV || std::cmp_not_equal(picture.width, wanted.width) ||
            std::cmp_not_equal(picture.height, wanted.height))
            throw Error{fmt::format("the camera offers {}x{} instead of YUYV {}x{}", picture.width,
                                    picture.height, wanted.width, wanted.height),
                        "use a USB 3 port, and report the model if that does not help"};
    }

    void mapBuffers() {
        v4l2_requestbuffers request{
            .count = kCaptureBuffers, .type = kCaptureType, .memory = V4L2_MEMORY_MMAP};
        callNode(node_.get(), VIDIOC_REQBUFS, &request, "get capture buffers");
        for (uint32_t index = 0; index < request.count; ++index) {
            v4l2_buffer buffer{.index = index, .type = kCaptureType, .memory = V4L2_MEMORY_MMAP};
            callNode(node_.get(), VIDIOC_QUERYBUF, &buffer, "get capture buffers");
            void* start = ::mmap(nullptr, buffer.length, PROT_READ, MAP_SHARED, node_.get(), buffer.m.offset);
            if (start == MAP_FAILED)
                failWithErrno("map a capture buffer");
            buffers_.emplace_back(static_cast<uint8_t*>(start), BufferUnmapper{buffer.length});
            enqueue(buffer);
        }
    }

    void enqueue(v4l2_buffer& buffer) {
        callNode(node_.get(), VIDIOC_QBUF, &buffer, "queue a capture buffer");
    }

    std::optional<v4l2_buffer> dequeue() {
        v4l2_buffer buffer{.type = kCaptureType, .memory = V4L2_MEMORY_MMAP};
        if (TEMP_FAILURE_RETRY(::ioctl(node_.get(), VIDIOC_DQBUF, &buffer)) == 0)
            return buffer;
        if (errno != EAGAIN)
            failWithErrno("capture a frame");
        return std::nullopt;
    }

    void run() {
        try {
            while (waitForFrame()) {
                heartbeat();
                passNewest();
                pauseHeartbeat();
            }
        } catch (const Error& error) {
            handlers_.failed(error);
        }
    }

    /// False once the capture is to end.
    bool waitForFrame() {
        std::array watched{pollfd{.fd = node_.get(), .events = POLLIN},
                           pollfd{.fd = stopped_.get(), .events = POLLIN}};
        if (TEMP_FAILURE_RETRY(::poll(watched.data(), watched.size(), -1)) < 0)
            failWithErrno("wait for a frame");
        const auto& [node, stopped] = watched;
        if (stopped.revents != 0)
            return false;
        if ((node.revents & (POLLERR | POLLHUP)) != 0)
            failWithErrno("capture a frame", (node.revents & POLLHUP) != 0 ? ENODEV : EIO);
        return true;
    }

    void passNewest() {
        std::optional<v4l2_buffer> newest;
        // One round at most: during an unplug, uvcvideo hands each buffer straight back as damaged.
        for (size_t taken = 0; taken < buffers_.size(); ++taken) {
            std::optional<v4l2_buffer> spare = dequeue();
            if (!spare)
                break;
            if ((spare->flags & V4L2_BUF_FLAG_ERROR) == 0)
                std::swap(spare, newest);
            if (spare)
                enqueue(*spare);
        }
        if (!newest)
            return;
        pass(*newest);
        enqueue(*newest);
    }

    void pass(const v4l2_buffer& buffer) {
        // uvcvideo keeps most damaged frames to itself, but it numbers them too.
        if (const auto missed = static_cast<int32_t>(buffer.sequence - nextSequence_); missed > 0)
            handlers_.dropped(missed);
        nextSequence_ = buffer.sequence + 1;
        const MappedBuffer& memory = buffers_.at(buffer.index);
        const TimePoint captured{buffer.timestamp.tv_sec * 1s + buffer.timestamp.tv_usec * 1us};
        handlers_.frame({memory.get(), std::min<size_t>(buffer.bytesused, memory.get_deleter().length)},
                        captured);
    }

    const Handlers handlers_;
    UniqueFd node_;
    UniqueFd stopped_;
    std::vector<MappedBuffer> buffers_;
    uint32_t nextSequence_ = 0;
    std::jthread thread_; // Last: it ends before what it uses.
};

class KernelUvc : public UvcLink {
public:
    explicit KernelUvc(const std::string& path) : path_{path}, node_{openUvcNode(path)} {}

    void setControl(UvcControl control, Bytes value) override {
        query(control, UVC_SET_CUR, outBuffer(value));
    }

    void getControl(UvcControl control, MutableBytes value) override { query(control, UVC_GET_CUR, value); }

    std::unique_ptr<UvcCapture> capture(const ImageFormat& format, UvcCapture::Handlers handlers) override {
        return std::make_unique<KernelCapture>(path_, format, std::move(handlers));
    }

private:
    void query(UvcControl control, uint8_t request, MutableBytes value) {
        uvc_xu_control_query query{.unit = control.unit,
                                   .selector = control.selector,
                                   .query = request,
                                   .size = static_cast<uint16_t>(value.size()),
                                   .data = value.data()};
        if (TEMP_FAILURE_RETRY(::ioctl(node_.get(), UVCIOC_CTRL_QUERY, &query)) == 0)
            return;
        const int code = std::ranges::count(kReasonsForStall, errno) > 0 ? EPIPE : errno;
        failWithErrno(fmt::format("reach camera control {}", control.selector), code);
    }

    const std::string path_;
    UniqueFd node_;
};

} // namespace

std::unique_ptr<UvcLink> openKernelUvc(const std::string& node) {
    return std::make_unique<KernelUvc>(node);
}

} // namespace pb
