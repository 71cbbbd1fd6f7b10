#include "sinks/uvc/uvc_sink.hpp"

#include "base/error.hpp"
#include "base/text.hpp"
#include "sinks/uvc/channel.hpp"
#include "sinks/uvc/frame_exchange.hpp"
#include "sinks/video/node_link.hpp"

#include <sys/socket.h>
#include <sys/un.h>

#include <algorithm>
#include <atomic>

namespace pb {
namespace {

/// Programs stop and start again to change a parameter, which is no reason to stop the sensor.
constexpr auto kRestartAllowance = 200ms;
constexpr auto kNodePollInterval = 100ms;
/// For uvcvideo to load, take the cameras that are ahead of this one, and have udev open the node to users.
constexpr auto kNodeDeadline = 60s;

UniqueFd connectToUvcService() {
    UniqueFd socket{::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0)};
    sockaddr_un address{.sun_family = AF_UNIX};
    std::string_view{uvc::kServiceSocket}.copy(address.sun_path, sizeof address.sun_path - 1);
    if (!socket || ::connect(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0)
        throw systemError("reach plugbridge-uvc", errno,
                          "use the plugbridge service, and run `sudo systemctl start plugbridge-uvc.socket`");
    return socket;
}

/// The number of the node that has the pictures of the camera `name`. Another has its metadata.
std::optional<int> findUvcNode(const std::string& name) {
    constexpr std::string_view kStem = "video";
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator{"/sys/class/video4linux", error}) {
        const std::string file = entry.path().filename();
        // Any USB device can claim that serial, but only the service's are on vhci-hcd.
        if (file.starts_with(kStem) && readAttribute(entry.path() / "device/../serial") == name &&
            readAttribute(entry.path() / "index") == "0" &&
            std::filesystem::read_symlink(entry.path(), error).string().find("/vhci_hcd.") !=
                std::string::npos)
            return std::stoi(file.substr(kStem.size()));
    }
    return std::nullopt;
}

uvc::Offer offerOf(const VideoNode& node) {
    uvc::Offer offer{.name = node.name, .modes = {node.format}, .controls = node.controls};
    for (const VideoFormat& mode : node.modes) {
        if (std::ranges::count(offer.modes, mode) == 0)
            offer.modes.push_back(mode);
    }
    return offer;
}

class UvcSink : public VideoSink {
public:
    UvcSink(EventLoop& loop, uvc::Offer offer, const UniqueFd& memory, Events events)
        : loop_{loop},
          events_{std::move(events)},
          offer_{std::move(offer)},
          mode_{offer_.modes.front()},
          frames_{memory.get(), offer_.largestFrame()},
          channel_{std::make_shared<uvc::Channel>(
              loop, connectToUvcService(),
              uvc::Channel::Handlers{
                  .received = [this](const uvc::Message& message, const UniqueFd&) { receive(message); },
                  .closed =
                      [this] { fail("plugbridge-uvc has ended; see `journalctl -u plugbridge-uvc`"); }})} {
        channel_->send(offer_, memory.get());
        awaitNode();
    }

    /// While it is read the link stays, as the service keeps the camera for the next daemon.
    ~UvcSink() override {
        if (!beingRead_ || failed_)
            node_link::remove(offer_.name);
    }

    std::string location() const override {
        return linked_ ? node_link::linkPath(offer_.name).string() : std::string{};
    }
    std::optional<VideoDriver> driver() const override { return VideoDriver::Uvc; }

    MutableBytes nextFrame() override { return frames_.slotToFill(); }

    bool write(Bytes frame, const FrameStamp& stamp) override {
        frameNumber_ += 1 + stamp.lostBefore;
        return frames_.put({frame, frameNumber_, stamp.captured}) && channel_->send(Bytes{frameReady_});
    }

    void writePlaceholder(Bytes frame) override { write(frame, {Clock::now()}); }

    /// uvcvideo offers programs the mode that was used last. Only a new camera can change that.
    bool adopt(const VideoFormat& format) override {
        return beingRead_ ? format.image == mode_.image : format == mode_;
    }

    void setListed(bool listed) override {
        if (std::exchange(listed_, listed) != listed && number_)
            node_link::setListed(*number_, listed);
    }

    void updateControls(const std::vector<CameraControl>& controls) override {
        channel_->send(uvc::ControlValues{controls});
    }

private:
    void receive(const uvc::Message& message) {
        if (const auto* refusal = std::get_if<uvc::Refusal>(&message))
            fail(printable(refusal->reason));
        else if (std::holds_alternative<uvc::Attached>(message))
            awaitNode();
        else if (const auto* started = std::get_if<uvc::Started>(&message))
            start(started->mode);
        else if (std::holds_alternative<uvc::Stopped>(message))
            stopTimer_ = loop_.after(kRestartAllowance, [this] { setBeingRead(false); });
        else if (const auto* request = std::get_if<uvc::ControlRequest>(&message))
            setControl(*request);
        attached_ = attached_ || std::holds_alternative<uvc::Attached>(message);
    }

    void start(const VideoFormat& mode) {
        if (std::ranges::count(offer_.modes, mode) == 0)
            return;
        stopTimer_.reset();
        mode_ = mode;
        events_.formatChosen(mode);
        setBeingRead(true);
    }

    void setBeingRead(bool beingRead) {
        beingRead_ = beingRead;
        events_.readersChanged(beingRead ? 1 : 0);
    }

    void setControl(const uvc::ControlRequest& request) {
        events_.controlSet(request.kind, request.value,
                           [weak = std::weak_ptr{channel_}, number = request.request](bool accepted) {
                               if (const auto channel = weak.lock())
                                   channel->send(uvc::ControlAnswer{number, accepted});
                           });
    }

    void awaitNode() {
        nodeTimer_ = loop_.every(kNodePollInterval, [this, deadline = Clock::now() + kNodeDeadline] {
            // Until the service has answered, a camera of that name may be one that is about to go.
            number_ = attached_ ? findUvcNode(offer_.name) : std::nullopt;
            if (number_ && ::access(node_link::devicePath(*number_).c_str(), R_OK | W_OK) == 0)
                link();
            else if (Clock::now() > deadline)
                fail("uvcvideo made no camera; run `sudo modprobe uvcvideo` and see `sudo dmesg`");
        });
    }

    void link() {
        nodeTimer_.reset();
        try {
            node_link::create(offer_.name, *number_);
        } catch (const Error& error) {
            fail(error.what());
            return;
        }
        linked_ = true;
        if (!beingRead_) // The last daemon may have taken it off the lists.
            node_link::setListed(*number_, listed_);
        events_.readersChanged(beingRead_ ? 1 : 0);
    }

    void fail(const std::string& reason) {
        nodeTimer_.reset();
        if (!std::exchange(failed_, true))
            events_.failed(reason);
    }

    EventLoop& loop_;
    const Events events_;
    const uvc::Offer offer_;
    const ByteVector frameReady_ = uvc::encode(uvc::FrameReady{});
    VideoFormat mode_;
    uvc::FrameExchange frames_;
    uint32_t frameNumber_ = 0;
    const std::shared_ptr<uvc::Channel> channel_;

    std::optional<int> number_;
    std::atomic<bool> linked_ = false; ///< location() is asked from any thread.
    bool attached_ = false;
    bool beingRead_ = false;
    bool listed_ = true;
    bool failed_ = false;
    EventLoop::Source nodeTimer_;
    EventLoop::Source stopTimer_;
};

} // namespace

bool UvcSinks::isKept(const std::string& name) {
    const auto number = findUvcNode(name);
    return number && node_link::nameOf(*number) == name;
}

std::unique_ptr<VideoSink> UvcSinks::open(const VideoNode& node, VideoSink::Events events) {
    uvc::Offer offer = offerOf(node);
    const UniqueFd memory = uvc::FrameExchange::createMemory(offer.largestFrame());
    return std::make_unique<UvcSink>(loop_, std::move(offer), memory, std::move(events));
}

} // namespace pb
