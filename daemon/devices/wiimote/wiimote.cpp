#include "daemon/devices/wiimote/wiimote.hpp"

#include "base/error.hpp"
#include "daemon/devices/wiimote/remote.hpp"
#include "daemon/devices/wiimote/requests.hpp"
#include "daemon/devices/wiimote/settings.hpp"

#include <nlohmann/json.hpp>

namespace pb::wiimote {
namespace {

constexpr std::string_view kKernelDriver = "wiimote";
constexpr std::string_view kKernelCamera = "Nintendo Wii Remote IR";
constexpr Duration kKernelPoll = 100ms;
/// The remote is started after this even if the kernel's camera node cannot be opened yet.
constexpr Duration kKernelTimeout = 3s;
constexpr Duration kKernelDeadline = 60s;

constexpr Duration kProbeInterval = 1s;
constexpr unsigned kMostQuietProbes = 3;
/// A slot with a remote stalls a write now and then too.
constexpr unsigned kStallsOfEmptySlot = 3;
/// udev reports an unplug well within this.
constexpr Duration kRemovalDeadline = 5s;

/// Runs one hidraw node: a remote on Bluetooth, or a DolphinBar's slot, where remotes come and go.
class WiimoteDriver : public Driver {
public:
    explicit WiimoteDriver(DriverContext& context) : context_{context}, tasks_{context.loop()} {}

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        part_ = part;
        openChannel();
        if (isSlot()) {
            timer_ = context_.loop().every(kProbeInterval, [this] { probe(); });
            probe();
        } else if (channel_->link().kernelDriver() == kKernelDriver) {
            timer_ = context_.loop().every(kKernelPoll, [this, since = Clock::now()] { awaitKernel(since); });
        } else {
            join();
        }
    }

    void configure(const Settings& settings) override {
        if (remote_)
            remote_->configure(settings);
    }

    nlohmann::json request(std::string_view name, const nlohmann::json& arguments) override {
        if (remote_ && name == kSightRequest)
            return remote_->sight();
        if (remote_ && name == kCalibrateRequest) {
            remote_->calibrate(arguments);
            return nlohmann::json::object();
        }
        return Driver::request(name, arguments);
    }

private:
    bool isSlot() const { return part_.bus == Bus::Usb; }

    void openChannel() {
        channel_.reset();
        channel_.emplace(context_.loop(), part_.transports->openHid(part_),
                         Channel::Handlers{.report = std::bind_front(&WiimoteDriver::onReport, this),
                                           .stalled = std::bind_front(&WiimoteDriver::onStall, this),
                                           .hungUp = [this] { onHangUp(); }});
        quietProbes_ = 0;
    }

    /// The kernel's driver sets the camera up when its node is first opened, and switches it off when the
    /// node is last closed. While the node is held, no other program causes either.
    void awaitKernel(TimePoint since) {
        HidLink& link = channel_->link();
        const std::string type = link.kernelAttribute("devtype");
        // It goes by the built-in extension, which holds where the name does not.
        if (type == "balanceboard" || type == "procontroller") {
            timer_.reset();
            leave();
            return;
        }
        const int error = type.empty() || type == "pending" ? ENOENT : link.holdKernelInput(kKernelCamera);
        const Duration waited = Clock::now() - since;
        // The node appears after the kernel's probing, and udev hands it over later still. Opening it
        // gives EIO if the remote takes a second to answer the kernel.
        const bool mayPass = (error == ENOENT || error == EACCES || error == EIO) && waited < kKernelDeadline;
        if (!remote_ && (!mayPass || waited > kKernelTimeout))
            join();
        if (mayPass)
            return;
        timer_.reset();
        if (error != 0)
            context_.log().warn("cannot hold the kernel's IR node ({}); tracking pauses when other programs "
                                "open or close it",
                                errnoText(error));
    }

    /// Input does not prove that a slot has a remote, but a status does.
    void probe() {
        if (remote_ || channel_->busy())
            return;
        // Neither a stall nor a report: the input endpoint may hang, and opening the node starts it anew.
        if (++quietProbes_ > kMostQuietProbes)
            openChannel();
        channel_->send(requestStatus());
    }

    void onReport(Bytes report, TimePoint now) {
        quietProbes_ = 0;
        if (remote_) {
            remote_->onReport(report, now);
        } else if (isSlot() && !holdsOtherDevice_ && !channel_->busy()) {
            if (const auto status = parseStatus(report))
                identify(*status);
        }
    }

    /// A slot has no name to go by, but the devices without a camera pose as extensions.
    void identify(const Status& status) {
        if (!status.extension) {
            join();
            return;
        }
        channel_->run(identifyExtension(), [this](const Channel::Outcome& outcome) {
            holdsOtherDevice_ = lacksCamera(outcome.memory);
            if (!holdsOtherDevice_)
                join();
        });
    }

    void onStall(unsigned stalls) {
        quietProbes_ = 0;
        holdsOtherDevice_ = false; // It may have made way for a remote.
        if (isSlot() && stalls >= kStallsOfEmptySlot)
            leave();
    }

    void onHangUp() {
        leave();
        timer_ = context_.loop().after(kRemovalDeadline, [this] {
            context_.restartPart(kRole, Error{"the remote's node stopped working", "connect it again"});
        });
    }

    void join() {
        // A DolphinBar does not say which remote is in a slot, so there the slot stands for it.
        const std::string serial = isSlot() ? "" : part_.serial;
        const auto unanswered = [this] {
            if (isSlot())
                tasks_.post([this] { leave(); });
        };
        remote_.emplace(context_, context_.claimUnit(part_, serial), *channel_, part_.bus,
                        serial.empty() ? part_.port : serial, unanswered);
    }

    void leave() {
        channel_->cancel();
        remote_.reset();
        context_.releaseUnit();
    }

    DriverContext& context_;
    DevicePart part_;
    bool holdsOtherDevice_ = false;
    unsigned quietProbes_ = 0;
    TaskScope tasks_;
    std::optional<Channel> channel_;
    std::optional<Remote> remote_;
    EventLoop::Source timer_;
};

} // namespace

std::unique_ptr<Driver> makeWiimoteDriver(DriverContext& context) {
    return std::make_unique<WiimoteDriver>(context);
}

} // namespace pb::wiimote
