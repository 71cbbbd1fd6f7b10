#include "daemon/devices/wiimote/wiimote.hpp"

#include "base/error.hpp"
#include "daemon/core/calibration_report.hpp"
#include "daemon/core/witness.hpp"
#include "daemon/devices/wiimote/listener.hpp"
#include "daemon/devices/wiimote/remote.hpp"
#include "daemon/devices/wiimote/requests.hpp"
#include "daemon/devices/wiimote/sharing.hpp"
#include "daemon/transport/opener_watch.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::wiimote {
namespace {

constexpr std::string_view kKernelDriver = "wiimote";
constexpr std::string_view kKernelCamera = "Nintendo Wii Remote IR";
/// What the kernel's driver chooses while its camera's node is open.
constexpr uint8_t kKernelCameraMode = 0x36;
/// The remote is started after this even if the kernel's camera node cannot be opened yet.
constexpr Duration kKernelTimeout = 3s;
constexpr Duration kKernelDeadline = 60s;
/// From the close of its node until the remote's reports show what it did.
constexpr Duration kKernelReaction = 1s;

constexpr Duration kSettlePoll = 100ms;
constexpr Duration kProbeInterval = 1s;
constexpr unsigned kMostQuietProbes = 3;
/// A slot with a remote stalls a write now and then too.
constexpr unsigned kStallsOfEmptySlot = 3;
/// udev reports an unplug well within this.
constexpr Duration kRemovalDeadline = 5s;

/// Runs one hidraw node: a remote on Bluetooth, or a DolphinBar's slot, where remotes come and go.
/// A remote that has joined is driven by a Remote, followed by a Listener while another program drives it,
/// or left wholly alone while no role is on.
class WiimoteDriver : public Driver {
public:
    explicit WiimoteDriver(DriverContext& context) : context_{context}, tasks_{context.loop()} {}
    ~WiimoteDriver() override { stopDriving(); }

    void attach(const DevicePart& part, std::string_view /*role*/) override {
        part_ = part;
        if (isSlot()) {
            timer_ = context_.loop().every(kProbeInterval, [this] { probe(); });
            probe();
            return;
        }
        openAndListen();
        if (channel_->link().kernelDriver() == kKernelDriver) {
            kernel_ = KernelUse::Bound;
            timer_ = context_.loop().every(kSettlePoll, [this, since = Clock::now()] { awaitKernel(since); });
        } else {
            join();
        }
    }

    void configure(const Settings& settings) override {
        if (!roles_)
            return;
        cameraSetup(settings); // Throws to refuse.
        roles_->configure(settings);
        // What looks like another program may be what a crashed one left, and the user knows best.
        sharing_.dismissUnseenRival();
        settle();
    }

    nlohmann::json request(std::string_view name, const nlohmann::json& arguments) override {
        if (roles_ && name == kSightRequest)
            return sight();
        if (roles_ && name == kCalibrateRequest)
            return answerCalibrate(*roles_, arguments);
        return name == kCalibrationRequest ? answerCalibration() : Driver::request(name, arguments);
    }

private:
    bool isSlot() const { return part_.bus == Bus::Usb; }
    bool shares() const { return openers_ && (!roles_ || roles_->settings().flag(kShare)); }
    bool hasRival() const { return shares() && sharing_.hasRival(Clock::now()); }

    void tellWitnessOfOthers() const {
        if (part_.witness != nullptr && (hasRival() || (shares() && sharing_.hasOpeners())))
            part_.witness->sharingDevice();
    }

    nlohmann::json sight() {
        if (!roles_->needCamera())
            throw Error{"the camera is off, as no role needs it",
                        fmt::format("run `plugbridge set {} points=on`", unit_->name())};
        if (remote_)
            return remote_->sight();
        return {{"camera", listener_ ? kCameraShared : kCameraStarting},
                {"dots", nlohmann::json::array()},
                {"trigger", false}};
    }

    void openChannel() {
        closeChannel();
        channel_.emplace(context_.loop(), part_.transports->openHid(part_),
                         Channel::Handlers{.report = std::bind_front(&WiimoteDriver::onReport, this),
                                           .stalled = std::bind_front(&WiimoteDriver::onStall, this),
                                           .hungUp = [this] { onHangUp(); }});
        if (openers_)
            openers_->discount(1);
        quietProbes_ = 0;
    }

    void openAndListen() {
        openChannel();
        if (!openers_)
            watchOpeners();
        listen();
    }

    void closeChannel() {
        if (channel_ && openers_)
            openers_->discount(-1);
        channel_.reset();
    }

    void watchOpeners() {
        const std::string node = channel_->link().sharedNode();
        try {
            if (!node.empty())
                openers_.emplace(context_.loop(), node, [this](unsigned count) {
                    sharing_.setOpeners(count);
                    tellWitnessOfOthers();
                    settle();
                });
        } catch (const Error& error) {
            context_.log().warn("the remote cannot be shared with other programs: {}", error.what());
        }
    }

    void listen() {
        holdingSince_.reset();
        if (openers_)
            sharing_.listen(Clock::now());
    }

    void awaitKernel(TimePoint since) {
        // It goes by the built-in extension, which holds where the name does not.
        const std::string type = channel_ ? channel_->link().kernelAttribute("devtype") : "";
        const bool pending = type.empty() || type == "pending";
        if (type == "balanceboard" || type == "procontroller") {
            leave();
            closeChannel();
        } else if (!roles_ && (!pending || Clock::now() - since > kKernelTimeout)) {
            join();
        }
        if (!pending || Clock::now() - since > kKernelDeadline)
            timer_.reset();
    }

    /// The kernel's driver sets the camera up when its node is first opened, and switches it off when the
    /// node is last closed. While the node is held, no other program causes either.
    /// Returns whether to try again.
    bool holdKernelCamera() {
        if (kernel_ != KernelUse::Bound || !roles_->needCamera())
            return false;
        holdingSince_ = holdingSince_.value_or(Clock::now());
        if (Clock::now() - *holdingSince_ > kKernelDeadline)
            return false;
        const int error = channel_->link().holdKernelInput(kKernelCamera);
        // The node appears after the kernel's probing, and udev hands it over later still. Opening it
        // gives EIO if the remote takes a second to answer the kernel.
        if (error == ENOENT || error == EACCES || error == EIO)
            return true;
        if (error != 0) {
            holdingSince_ = Clock::now() - kKernelDeadline;
            context_.log().warn("cannot hold the kernel's IR node ({}); tracking pauses when other programs "
                                "open or close it",
                                errnoText(error));
            return false;
        }
        kernel_ = KernelUse::CameraHeld;
        remote_.reset();
        channel_->discardInput(); // The answers to the kernel would pass for another program's.
        return false;
    }

    /// Which unit a slot will be is not known until a remote answers there.
    bool anyUnitHasRole() const {
        constexpr unsigned kUsualUnits = 10;
        const std::string kind{kKind.name};
        bool found = hasRole(context_.settingsOf(kind));
        for (unsigned number = 0; !found && number < kUsualUnits; ++number)
            found = hasRole(context_.settingsOf(kind + std::to_string(number)));
        return found;
    }

    /// Input does not prove that a slot has a remote, but a status does.
    void probe() {
        if (roles_)
            return;
        if (!anyUnitHasRole()) {
            if (!std::exchange(slotLeftAlone_, true))
                context_.log().info("left alone, as the settings turn every role off");
            closeChannel();
            return;
        }
        slotLeftAlone_ = false;
        if (!channel_)
            openAndListen();
        if (channel_->busy() || sharing_.listening(Clock::now()) || hasRival())
            return;
        // Neither a stall nor a report: the input endpoint may hang, and opening the node starts it anew.
        if (++quietProbes_ > kMostQuietProbes)
            openChannel();
        channel_->send(requestStatus());
    }

    void onReport(Bytes report, TimePoint now) {
        quietProbes_ = 0;
        sharing_.observe(report, ownUse(), now);
        tellWitnessOfOthers();
        if (remote_ && hasRival())
            settle();
        if (remote_)
            remote_->onReport(report, now);
        else if (listener_)
            listener_->onReport(report, now);
        else if (isSlot() && !roles_ && !holdsOtherDevice_ && !channel_->busy())
            identify(report);
    }

    std::optional<Sharing::OwnUse> ownUse() const {
        if (!remote_)
            return std::nullopt;
        Sharing::OwnUse own{.mode = remote_->wantedMode()};
        if (kernel_ != KernelUse::Unbound)
            own.kernelMode = kernel_ == KernelUse::CameraHeld ? kKernelCameraMode : kButtonsMode;
        return own;
    }

    /// A slot has no name to go by, but the devices without a camera pose as extensions.
    void identify(Bytes report) {
        const auto status = parseStatus(report);
        // Asking would turn off the encryption that a game has set for its extension.
        if (hasRival() ? carriesDots(report.front()) : status && !status->extension) {
            join();
        } else if (status && !hasRival()) {
            channel_->run(identifyExtension(), [this](const Channel::Outcome& outcome) {
                holdsOtherDevice_ = lacksCamera(outcome.memory);
                if (!holdsOtherDevice_)
                    join();
            });
        }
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
        unit_ = &context_.claimUnit(part_, serial);
        roles_.emplace(context_, *unit_, serial.empty() ? part_.port : serial, [this] { settle(); });
        // Nothing has checked the settings that came from files, or while the remote was away.
        Settings settings = unit_->settings();
        try {
            cameraSetup(settings);
        } catch (const Error& error) {
            unit_->reportError(error.what());
            settings = withoutRawValues(settings);
        }
        roles_->configure(settings);
        settle();
    }

    void leave() {
        stopDriving();
        if (channel_)
            channel_->cancel();
        settleTimer_.reset();
        listener_.reset();
        roles_.reset();
        unit_ = nullptr;
        context_.releaseUnit();
    }

    /// Chooses among resting, listening and driving.
    void settle() {
        if (!roles_)
            return;
        settleTimer_.reset();
        if (!roles_->anyIsOn()) {
            rest();
            return;
        }
        if (!channel_)
            openAndListen();
        if (hasRival() ? giveWay() : drive())
            settleTimer_ = context_.loop().after(kSettlePoll, [this] { settle(); });
    }

    void rest() {
        stopDriving();
        listener_.reset();
        showCamera(kCameraOff);
        // Not from within one of the channel's own handlers.
        tasks_.post([this] {
            if (roles_ && !roles_->anyIsOn())
                closeChannel();
        });
    }

    /// Returns true, as it must look again. The kernel's node stays held: closing it would switch the
    /// camera off under the other program.
    bool giveWay() {
        remote_.reset();
        if (!listener_) {
            unit_->log().info("another program drives the remote; leaving it alone until that has gone");
            listener_.emplace(*roles_, sharing_.rivalIsUnseen());
            showCamera(kCameraShared);
        }
        listener_->onTick(Clock::now());
        return true;
    }

    /// Returns whether it must look again.
    bool drive() {
        if (listener_) {
            listener_.reset();
            holdingSince_.reset();
            unit_->log().info("taking the remote back");
        }
        if (kernel_ == KernelUse::CameraHeld && !roles_->needCamera()) {
            stopDriving();
            listen();
        }
        const bool listening = shares() && sharing_.listening(Clock::now());
        const bool awaitingNode = !listening && holdKernelCamera();
        if (!remote_ && (listening || (awaitingNode && Clock::now() - *holdingSince_ < kKernelTimeout))) {
            showCamera(roles_->needCamera() ? kCameraStarting : kCameraOff);
            return true;
        }

        const bool cautious = shares() && sharing_.hasOpeners();
        if (remote_) {
            remote_->setCautious(cautious);
            remote_->update();
        } else {
            remote_.emplace(context_.loop(), *unit_, *channel_, *roles_, part_.bus, cautious, [this] {
                if (isSlot())
                    tasks_.post([this] { leave(); });
            });
        }
        return awaitingNode;
    }

    void stopDriving() {
        if (remote_)
            remote_->handBack(kernel_);
        remote_.reset();
        if (kernel_ == KernelUse::CameraHeld) {
            channel_->discardInput();
            channel_->link().releaseKernelInputs();
            restartRivalsCamera();
            channel_->discardInput();
            kernel_ = KernelUse::Bound;
        }
    }

    /// The last close of its node makes the kernel's driver switch the camera off, and then choose a mode
    /// without dots. A program on hidraw is not told.
    void restartRivalsCamera() {
        const auto restart = listener_ ? listener_->cameraCommands() : std::vector<Command>{};
        const auto lacksDots = [](Bytes report) { return modeOf(report) && !carriesDots(report.front()); };
        if (!restart.empty() && channel_->awaitNow(lacksDots, Clock::now() + kKernelReaction))
            channel_->runNow(restart);
    }

    void showCamera(std::string_view state) {
        unit_->setDetail("camera", state);
        unit_->setDetail("dots", nlohmann::json::array());
    }

    DriverContext& context_;
    DevicePart part_;
    KernelUse kernel_ = KernelUse::Unbound;
    std::optional<TimePoint> holdingSince_; ///< The first try at the kernel's camera node.
    bool holdsOtherDevice_ = false;
    bool slotLeftAlone_ = false;
    unsigned quietProbes_ = 0;
    TaskScope tasks_;

    Sharing sharing_;
    std::optional<OpenerWatch> openers_; ///< Empty where no other program can reach the remote.
    std::optional<Channel> channel_;     ///< Empty while no role is on.

    // While a remote has joined.
    Unit* unit_ = nullptr;
    std::optional<Roles> roles_;
    std::optional<Remote> remote_;
    std::optional<Listener> listener_;

    EventLoop::Source timer_;
    EventLoop::Source settleTimer_;
};

} // namespace

std::unique_ptr<Driver> makeWiimoteDriver(DriverContext& context) {
    return std::make_unique<WiimoteDriver>(context);
}

} // namespace pb::wiimote
