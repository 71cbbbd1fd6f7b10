#include "daemon/recording/tapped_part.hpp"

#include "base/capture/usbmon.hpp"
#include "base/files.hpp"
#include "base/mutex.hpp"
#include "daemon/recording/notes.hpp"
#include "daemon/transport/hid_link.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/usb/video.h>
#include <nlohmann/json.hpp>

#include <array>

namespace pb::recording {
namespace {

CallOutcome outcomeOfError(const std::exception& error) {
    const auto* usb = dynamic_cast<const UsbError*>(&error);
    return {.error = error.what(),
            .status = usb != nullptr ? std::optional{usb->status()} : std::nullopt,
            .busy = dynamic_cast<const InterfaceBusy*>(&error) != nullptr};
}

UsbStatus statusOfError(const std::exception& error) {
    return outcomeOfError(error).status.value_or(UsbStatus::Failed);
}

/// In hexadecimal, from the kernel's copy. Empty for a part that has none.
std::string descriptorsOf(const DevicePart& part) {
    constexpr size_t kMostBytes = kLongestNote / 3;
    std::string digits;
    Path folder = part.path;
    for (; part.bus == Bus::Usb && folder.is_absolute() && folder.has_relative_path();
         folder = folder.parent_path()) {
        const UniqueFd file{::open((folder / "descriptors").c_str(), O_RDONLY | O_CLOEXEC)};
        if (!file)
            continue;
        std::array<uint8_t, kMostBytes> bytes{};
        const ssize_t size = ::read(file.get(), bytes.data(), bytes.size());
        for (const uint8_t byte : Bytes{bytes}.first(std::max<ssize_t>(size, 0)))
            digits += fmt::format("{:02x}", byte);
        break;
    }
    return digits;
}

UsbStatus statusOfWrite(HidLink::Written result) {
    switch (result) {
    case HidLink::Written::Ok: return UsbStatus::Ok;
    case HidLink::Written::Stalled: return UsbStatus::Stalled;
    case HidLink::Written::Gone: return UsbStatus::Gone;
    default: return UsbStatus::Failed;
    }
}

/// A longer transfer is cut off, as usbmon does it.
Bytes withinRecord(Bytes data) {
    return data.first(std::min(data.size(), kLongestUsbmonRecord - kUsbmonHeaderBytes));
}

} // namespace

UsbEvent TappedPart::submitted(UsbEvent event) {
    static std::atomic<uint64_t> count;
    event.id = ++count;
    event.address = address_;
    event.data = event.isIn() ? Bytes{} : withinRecord(event.data);
    spool_.add(event);
    return event;
}

void TappedPart::ended(UsbEvent event, UsbStatus status, Bytes moved) {
    if (event.stage == UsbEvent::Stage::Submitted)
        event.stage = UsbEvent::Stage::Completed;
    event.status = status;
    event.length = moved.size();
    for (const CapturedPacket& packet : event.packets)
        event.length += packet.length;
    event.data = event.isIn() ? withinRecord(moved) : Bytes{};
    spool_.add(event);
}

std::string TappedPart::call(std::string_view name, const std::function<std::string()>& work) {
    CallOutcome outcome;
    try {
        outcome.result = work();
    } catch (const std::exception& error) {
        spool_.note(callNote(address_, name, outcomeOfError(error)));
        throw;
    }
    spool_.note(callNote(address_, name, outcome));
    return outcome.result;
}

void TappedPart::act(std::string_view name, const std::function<void()>& work) {
    call(name, [&] {
        work();
        return std::string{};
    });
}

void TappedPart::open(const std::function<void()>& work) {
    // Here, on the device's thread, as a device that hangs can make sysfs wait.
    if (spool_.accepting() && !std::exchange(described_, true))
        spool_.note(descriptorsNote(address_, descriptorsOf(part_)));
    act(kOpenCall, work);
}

class TappedPart::Usb : public UsbLink {
public:
    Usb(TappedPart& tap, std::unique_ptr<UsbLink> link) : tap_{tap}, link_{std::move(link)} {}

    void resetPort() override {
        tap_.act(kResetCall, [&] { link_->resetPort(); });
    }
    void clearHalt(uint8_t endpoint) override {
        tap_.act(fmt::format("{} {:02x}", kClearHaltCall, endpoint), [&] { link_->clearHalt(endpoint); });
    }
    void claimInterface(int number) override {
        tap_.act(fmt::format("{} {}", kClaimCall, number), [&] { link_->claimInterface(number); });
    }
    void releaseInterface(int number) override { link_->releaseInterface(number); }
    bool isClaimed(int number) override { return link_->isClaimed(number); }
    void selectAlternate(int interface, int alternate) override {
        tap_.act(fmt::format("{} {} {}", kAlternateCall, interface, alternate),
                 [&] { link_->selectAlternate(interface, alternate); });
    }

    UsbStatus submit(UsbTransfer& transfer) override {
        Shadow& shadow = shadowOf(transfer);
        UsbTransfer& copy = shadow.transfer;
        copy.type = transfer.type;
        copy.endpoint = transfer.endpoint;
        copy.setup = transfer.setup;
        copy.buffer = transfer.buffer;
        copy.packets = transfer.packets;
        shadow.event = tap_.submitted(submission(shadow));
        const UsbStatus status = link_->submit(copy);
        if (status != UsbStatus::Ok) {
            shadow.event.stage = UsbEvent::Stage::Refused;
            shadow.event.packets = {};
            tap_.ended(shadow.event, status, {});
        }
        return status;
    }

    void cancel(UsbTransfer& transfer) override {
        if (auto* shadow = static_cast<Shadow*>(transfer.channelState.get()))
            link_->cancel(shadow->transfer);
    }

private:
    /// Goes to the device in a transfer's place, with the same buffer.
    struct Shadow {
        UsbTransfer transfer;
        UsbEvent event;
        std::vector<CapturedPacket> packets;
    };

    Shadow& shadowOf(UsbTransfer& transfer) {
        if (!transfer.channelState) {
            const auto shadow = std::make_shared<Shadow>();
            shadow->transfer.done = [this, &transfer](UsbTransfer&) { complete(transfer); };
            transfer.channelState = shadow;
        }
        return *static_cast<Shadow*>(transfer.channelState.get());
    }

    static void listPackets(Shadow& shadow, bool completed) {
        const UsbTransfer& transfer = shadow.transfer;
        const bool withData = completed == transfer.isIn();
        shadow.packets.clear();
        ByteReader buffer{transfer.buffer};
        for (const IsoPacket& packet : transfer.packets) {
            const Bytes room = buffer.take(packet.length);
            const Bytes used = completed ? room.first(std::min<size_t>(packet.actual, room.size())) : room;
            shadow.packets.push_back(
                {completed ? packet.status : UsbStatus::Ok, used.size(), withData ? used : Bytes{}});
        }
    }

    static UsbEvent submission(Shadow& shadow) {
        const UsbTransfer& transfer = shadow.transfer;
        listPackets(shadow, false);
        return {.type = transfer.type,
                .endpoint = static_cast<uint8_t>(transfer.endpoint | (transfer.isIn() ? kUsbIn : 0)),
                .setup = transfer.setup,
                .length = transfer.buffer.size(),
                .data = transfer.packets.empty() ? transfer.buffer : Bytes{},
                .packets = shadow.packets};
    }

    void complete(UsbTransfer& transfer) {
        Shadow& shadow = shadowOf(transfer);
        transfer.status = shadow.transfer.status;
        transfer.actual = shadow.transfer.actual;
        transfer.packets = shadow.transfer.packets;
        listPackets(shadow, true);
        const size_t moved = transfer.packets.empty() ? std::min(transfer.actual, transfer.buffer.size()) : 0;
        tap_.ended(shadow.event, transfer.status, transfer.buffer.first(moved));
        transfer.done(transfer); // Last: it may end the transfer, and the shadow with it.
    }

    TappedPart& tap_;
    std::unique_ptr<UsbLink> link_;
};

/// Shows what a kernel driver hands over as the transfers that it keeps pending on an endpoint.
class TappedPart::Input : pb::Pinned {
public:
    Input(TappedPart& tap, UsbTransferType type, size_t length)
        : tap_{tap},
          request_{.type = type, .endpoint = kInputEndpoint, .length = length},
          pending_{tap.submitted(request_)} {}
    ~Input() { tap_.ended(pending_, UsbStatus::Cancelled, {}); }

    void arrived(Bytes data, UsbStatus status = UsbStatus::Ok) {
        tap_.ended(pending_, status, data);
        pending_ = tap_.submitted(request_);
    }

private:
    TappedPart& tap_;
    const UsbEvent request_;
    UsbEvent pending_;
};

class TappedPart::Capture : public UvcCapture {
public:
    Capture(TappedPart& tap, UvcLink& link, const ImageFormat& format, Handlers handlers)
        : spool_{tap.spool_},
          handlers_{std::move(handlers)},
          input_{tap, UsbTransferType::Bulk, kLongestUvcPayload},
          capture_{link.capture(format, {.frame = std::bind_front(&Capture::onFrame, this),
                                         .dropped = std::bind_front(&Capture::onDropped, this),
                                         .failed = std::bind_front(&Capture::onFailure, this)})} {}

private:
    void onFrame(Bytes frame, TimePoint captured) {
        addFrame(frame, 0);
        handlers_.frame(frame, captured);
    }

    void onDropped(uint64_t frames) {
        constexpr uint64_t kMostShown = 100;
        for (uint64_t shown = 0; shown < std::min(frames, kMostShown); ++shown)
            addFrame({}, UVC_STREAM_ERR);
        handlers_.dropped(frames);
    }

    void onFailure(const Error& error) {
        MutexLock lock{mutex_};
        input_.arrived({}, statusOfError(error));
        lock.unlock();
        handlers_.failed(error);
    }

    void addFrame(Bytes frame, uint8_t flags) {
        if (!spool_.accepting())
            return;
        const MutexLock lock{mutex_};
        frameId_ ^= UVC_STREAM_FID;
        ByteReader in{frame};
        do {
            const Bytes piece = in.take(std::min(in.rest().size(), kLongestUvcPayload - kUvcHeaderBytes));
            const uint8_t end = in.rest().empty() ? UVC_STREAM_EOF : 0;
            payload_.clear();
            ByteWriter{payload_}.u8(kUvcHeaderBytes).u8(UVC_STREAM_EOH | frameId_ | end | flags).bytes(piece);
            input_.arrived(payload_);
        } while (!in.rest().empty());
    }

    const Spool& spool_;
    const Handlers handlers_;
    Mutex mutex_;
    Input input_;
    ByteVector payload_ PB_GUARDED_BY(mutex_);
    uint8_t frameId_ PB_GUARDED_BY(mutex_) = 0;
    std::unique_ptr<UvcCapture> capture_; // Last: it ends before what it uses.
};

class TappedPart::Uvc : public UvcLink {
public:
    Uvc(TappedPart& tap, std::unique_ptr<UvcLink> link) : tap_{tap}, link_{std::move(link)} {}

    void setControl(UvcControl control, Bytes value) override {
        request(uvcRequest(control, false), value, [&] { link_->setControl(control, value); });
    }
    void getControl(UvcControl control, MutableBytes value) override {
        request(uvcRequest(control, true), value, [&] { link_->getControl(control, value); });
    }

    std::unique_ptr<UvcCapture> capture(const ImageFormat& format, UvcCapture::Handlers handlers) override {
        std::unique_ptr<UvcCapture> capture;
        tap_.act(kCaptureCall,
                 [&] { capture = std::make_unique<Capture>(tap_, *link_, format, std::move(handlers)); });
        return capture;
    }

private:
    void request(const UsbSetup& setup, Bytes value, const std::function<void()>& work) {
        const UsbEvent event = tap_.submitted({.endpoint = static_cast<uint8_t>(setup.type & kUsbIn),
                                               .setup = setup,
                                               .length = value.size(),
                                               .data = value});
        try {
            work();
        } catch (const std::exception& error) {
            tap_.ended(event, statusOfError(error), {});
            tap_.spool_.note(callNote(tap_.address_, kControlCall, outcomeOfError(error)));
            throw;
        }
        tap_.ended(event, UsbStatus::Ok, value);
    }

    TappedPart& tap_;
    std::unique_ptr<UvcLink> link_;
};

class TappedPart::Hid : public HidLink {
public:
    Hid(TappedPart& tap, std::unique_ptr<HidLink> link)
        : tap_{tap}, link_{std::move(link)}, input_{tap, UsbTransferType::Interrupt, kLongestHidReport} {}

    int descriptor() const override { return link_->descriptor(); }

    Bytes read(MutableBytes buffer) override {
        const Bytes report = link_->read(buffer);
        if (!report.empty())
            input_.arrived(report);
        return report;
    }

    Written write(Bytes report) override {
        const UsbEvent event = tap_.submitted({.type = UsbTransferType::Interrupt,
                                               .endpoint = kOutputReportEndpoint,
                                               .length = report.size(),
                                               .data = report});
        const Written result = link_->write(report);
        tap_.ended(event, statusOfWrite(result), result == Written::Ok ? report : Bytes{});
        return result;
    }

    std::string kernelDriver() const override {
        return tap_.call(kKernelDriverCall, [&] { return link_->kernelDriver(); });
    }
    std::string kernelAttribute(std::string_view name) const override {
        return tap_.call(fmt::format("{} {}", kKernelAttributeCall, name),
                         [&] { return link_->kernelAttribute(name); });
    }
    int holdKernelInput(std::string_view name) override {
        return std::stoi(tap_.call(fmt::format("{} {}", kKernelInputCall, name),
                                   [&] { return std::to_string(link_->holdKernelInput(name)); }));
    }
    void releaseKernelInputs() override { link_->releaseKernelInputs(); }
    std::string sharedNode() const override { return link_->sharedNode(); }

private:
    TappedPart& tap_;
    std::unique_ptr<HidLink> link_;
    Input input_;
};

std::unique_ptr<UsbLink> TappedPart::openUsb(const DevicePart& /*part*/) {
    std::unique_ptr<UsbLink> link;
    open([&] { link = part_.transports->openUsb(part_); });
    return spool_.accepting() ? std::make_unique<Usb>(*this, std::move(link)) : std::move(link);
}

std::unique_ptr<UvcLink> TappedPart::openUvc(const DevicePart& /*part*/) {
    std::unique_ptr<UvcLink> link;
    open([&] { link = part_.transports->openUvc(part_); });
    return spool_.accepting() ? std::make_unique<Uvc>(*this, std::move(link)) : std::move(link);
}

std::unique_ptr<HidLink> TappedPart::openHid(const DevicePart& /*part*/) {
    std::unique_ptr<HidLink> link;
    open([&] { link = part_.transports->openHid(part_); });
    return spool_.accepting() ? std::make_unique<Hid>(*this, std::move(link)) : std::move(link);
}

} // namespace pb::recording
