#include "daemon/transport/libusb_link.hpp"

#include "base/heartbeat.hpp"
#include "base/log.hpp"
#include "base/priority.hpp"
#include "base/thread.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <libusb-1.0/libusb.h>
#include <linux/usbdevice_fs.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <set>

namespace pb {
namespace {

UsbStatus statusOfCall(int result) {
    switch (result) {
    case LIBUSB_SUCCESS: return UsbStatus::Ok;
    case LIBUSB_ERROR_NO_DEVICE: return UsbStatus::Gone;
    case LIBUSB_ERROR_PIPE: return UsbStatus::Stalled;
    case LIBUSB_ERROR_TIMEOUT: return UsbStatus::TimedOut;
    case LIBUSB_ERROR_NO_MEM: return UsbStatus::Refused;
    default: return UsbStatus::Failed;
    }
}

UsbStatus statusOf(libusb_transfer_status status) {
    switch (status) {
    case LIBUSB_TRANSFER_COMPLETED: return UsbStatus::Ok;
    case LIBUSB_TRANSFER_STALL: return UsbStatus::Stalled;
    case LIBUSB_TRANSFER_CANCELLED: return UsbStatus::Cancelled;
    case LIBUSB_TRANSFER_TIMED_OUT: return UsbStatus::TimedOut;
    case LIBUSB_TRANSFER_NO_DEVICE: return UsbStatus::Gone;
    default: return UsbStatus::Failed;
    }
}

/// libusb's side of a UsbTransfer.
class NativeTransfer {
public:
    explicit NativeTransfer(size_t packets)
        : native_{libusb_alloc_transfer(static_cast<int>(packets))}, packets_{packets} {
        if (!native_)
            throw std::bad_alloc{};
    }

    static NativeTransfer& of(UsbTransfer& transfer) {
        const auto* existing = static_cast<NativeTransfer*>(transfer.channelState.get());
        if (existing == nullptr || existing->packets_ != transfer.packets.size())
            transfer.channelState = std::make_shared<NativeTransfer>(transfer.packets.size());
        return *static_cast<NativeTransfer*>(transfer.channelState.get());
    }

    libusb_transfer* get() const { return native_.get(); }

    void prepare(libusb_device_handle* device, UsbTransfer& transfer) {
        const MutableBytes buffer =
            transfer.type == UsbTransferType::Control ? withSetup(transfer) : transfer.buffer;
        native_->dev_handle = device;
        native_->endpoint = transfer.endpoint;
        native_->type = static_cast<uint8_t>(transfer.type);
        native_->buffer = buffer.data();
        native_->length = static_cast<int>(buffer.size());
        native_->callback = complete;
        native_->user_data = &transfer;
        native_->num_iso_packets = static_cast<int>(packets_);
        for (size_t index = 0; index < packets_; ++index)
            native_->iso_packet_desc[index] = {.length = transfer.packets[index].length};
    }

private:
    /// libusb wants the setup packet in front of the data.
    MutableBytes withSetup(const UsbTransfer& transfer) {
        const UsbSetup& setup = transfer.setup;
        control_.clear();
        ByteWriter out{control_};
        out.u8(setup.type).u8(setup.request).le16(setup.value).le16(setup.index);
        out.le16(static_cast<uint32_t>(transfer.buffer.size())).bytes(transfer.buffer);
        return control_;
    }

    static void complete(libusb_transfer* native) {
        auto& transfer = *static_cast<UsbTransfer*>(native->user_data);
        transfer.status = statusOf(native->status);
        transfer.actual = std::min(static_cast<size_t>(native->actual_length), transfer.buffer.size());
        if (transfer.type == UsbTransferType::Control && transfer.isIn())
            std::copy_n(libusb_control_transfer_get_data(native), transfer.actual, transfer.buffer.begin());
        for (size_t index = 0; index < transfer.packets.size(); ++index) {
            transfer.packets[index].actual = native->iso_packet_desc[index].actual_length;
            transfer.packets[index].status = statusOf(native->iso_packet_desc[index].status);
        }
        transfer.done(transfer);
    }

    Owned<libusb_transfer, libusb_free_transfer> native_;
    size_t packets_;
    ByteVector control_;
};

class LibusbLink : public UsbLink {
public:
    LibusbLink(libusb_context* context, const std::string& node)
        : node_{node}, fd_{::open(node.c_str(), O_RDWR | O_CLOEXEC)} {
        if (!fd_ && (errno == EACCES || errno == EPERM))
            throw Error{"no permission to open " + node,
                        "install plugbridge's udev rules and use its service, or run as root"};
        if (!fd_)
            throw systemError("open " + node, errno, "replug the device");

        libusb_device_handle* device = nullptr;
        check(libusb_wrap_sys_device(context, fd_.get(), &device), "open " + node);
        device_.reset(device);
    }

    ~LibusbLink() override {
        for (const int number : everClaimed_) {
            libusb_release_interface(device_.get(), number);
            libusb_attach_kernel_driver(device_.get(), number);
        }
    }

    void resetPort() override { libusb_reset_device(device_.get()); }

    void claimInterface(int number) override {
        int result = detachAndClaim(number);
        if (result != LIBUSB_SUCCESS && result != LIBUSB_ERROR_BUSY && isUnconfigured()) {
            configure();
            result = detachAndClaim(number);
        }
        if (result == LIBUSB_ERROR_BUSY)
            throw InterfaceBusy{"the device is busy: another program has claimed it",
                                fmt::format("close that program, which `sudo fuser -v {}` names", node_)};
        check(result, fmt::format("claim interface {}", number));
        everClaimed_.insert(number);
    }

    void releaseInterface(int number) override { libusb_release_interface(device_.get(), number); }

    bool isClaimed(int number) override {
        usbdevfs_getdriver owner{.interface = static_cast<unsigned>(number)};
        return ::ioctl(fd_.get(), USBDEVFS_GETDRIVER, &owner) == 0 &&
               std::string_view{owner.driver} == "usbfs";
    }

    void selectAlternate(int interface, int alternate) override {
        const int result = libusb_set_interface_alt_setting(device_.get(), interface, alternate);
        const std::string action = fmt::format("select alternate setting {}", alternate);
        // xHCI reserves bandwidth here, and libusb does not tell its refusal from a fault on the wire.
        if (result == LIBUSB_ERROR_OTHER)
            throw UsbError{action, UsbStatus::Failed,
                           "move it to a port on a controller with free bandwidth, or check its cable"};
        check(result, action);
    }

    void clearHalt(uint8_t endpoint) override { libusb_clear_halt(device_.get(), endpoint); }

    UsbStatus submit(UsbTransfer& transfer) override {
        NativeTransfer& native = NativeTransfer::of(transfer);
        native.prepare(device_.get(), transfer);
        const bool periodic = transfer.type == UsbTransferType::Isochronous;
        const int result = libusb_submit_transfer(native.get());
        // The kernel's ENOSPC for a full schedule comes out of libusb as a plain I/O error.
        return periodic && result == LIBUSB_ERROR_IO ? UsbStatus::Refused : statusOfCall(result);
    }

    void cancel(UsbTransfer& transfer) override {
        if (const auto* native = static_cast<NativeTransfer*>(transfer.channelState.get()))
            libusb_cancel_transfer(native->get());
    }

private:
    /// In one step. Releasing must not bring the kernel's driver back: its nodes would come and go with
    /// readers.
    int detachAndClaim(int number) {
        libusb_set_auto_detach_kernel_driver(device_.get(), 1);
        const int result = libusb_claim_interface(device_.get(), number);
        libusb_set_auto_detach_kernel_driver(device_.get(), 0);
        return result;
    }

    bool isUnconfigured() {
        int configuration = 0;
        return libusb_get_configuration(device_.get(), &configuration) == LIBUSB_SUCCESS &&
               configuration == 0;
    }

    /// The kernel gives up on a configuration for which the controller has no bandwidth at that moment.
    void configure() {
        const int result = libusb_set_configuration(device_.get(), 1);
        if (result == LIBUSB_ERROR_NO_DEVICE)
            check(result, "configure the device");
        if (result != LIBUSB_SUCCESS)
            throw Error{
                "the kernel cannot configure the device, as happens when its USB controller lacks bandwidth",
                "move it to a port on another controller, or unplug other cameras"};
    }

    static void check(int result, std::string_view action) {
        if (result != LIBUSB_SUCCESS)
            throw UsbError{action, statusOfCall(result)};
    }

    std::string node_;
    UniqueFd fd_;
    Owned<libusb_device_handle, libusb_close> device_;
    std::set<int> everClaimed_;
};

} // namespace

void serveUsbEvents(const std::stop_token& stop, const std::function<int()>& handleEvents) {
    constexpr Duration kPauseAfterError = 100ms;
    Logger log{"usb"};
    heartbeat();
    for (int last = LIBUSB_SUCCESS; !stop.stop_requested();) {
        const int result = handleEvents();
        const bool isNew = std::exchange(last, result) != result;
        if (result == LIBUSB_SUCCESS || result == LIBUSB_ERROR_INTERRUPTED) {
            heartbeat();
            continue;
        }
        if (isNew)
            log.error("cannot wait for transfers: {}; if this persists, restart the service",
                      libusb_strerror(result));
        std::this_thread::sleep_for(kPauseAfterError);
    }
}

Libusb::Libusb() {
    // Devices come from the daemon's one udev monitor, so libusb needs none of its own.
    libusb_set_option(nullptr, LIBUSB_OPTION_NO_DEVICE_DISCOVERY);
    if (const int result = libusb_init(&context_); result != LIBUSB_SUCCESS)
        throw Error{fmt::format("cannot start libusb: {}", libusb_strerror(result)),
                    "check that /dev/bus/usb exists"};
    events_ = startThread("usb", [this](const std::stop_token& stop) {
        const std::stop_callback interrupt{stop, [this] { libusb_interrupt_event_handler(context_); }};
        raisePriority();
        serveUsbEvents(stop, [this] {
            timeval idle{.tv_sec = kIdleHeartbeatInterval.count()};
            return libusb_handle_events_timeout_completed(context_, &idle, nullptr);
        });
    });
}

Libusb::~Libusb() {
    events_ = {};
    libusb_exit(context_);
}

std::unique_ptr<UsbLink> Libusb::open(const std::string& node) {
    return std::make_unique<LibusbLink>(context_, node);
}

} // namespace pb
