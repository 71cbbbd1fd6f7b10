// The three kinds of link to a replayed part. Each turns its calls into the transfers that were recorded for
// them.

#include "daemon/recording/replayed_part.hpp"
#include "daemon/transport/hid_link.hpp"
#include "daemon/transport/report_pipe.hpp"
#include "daemon/transport/usb_device.hpp"
#include "daemon/transport/usb_stream.hpp"

#include <linux/usb/video.h>

#include <charconv>

namespace pb::recording {
namespace {

class ReplayedUsb : public UsbLink {
public:
    explicit ReplayedUsb(ReplayedPart& part) : part_{part} { part_.call(kOpenCall); }

    ReplayedPart& part() const { return part_; }

    void resetPort() override {}
    void clearHalt(uint8_t /*endpoint*/) override {}
    void claimInterface(int number) override { part_.call(fmt::format("{} {}", kClaimCall, number)); }
    void selectAlternate(int interface, int alternate) override {
        part_.call(fmt::format("{} {} {}", kAlternateCall, interface, alternate));
    }
    UsbStatus submit(UsbTransfer& transfer) override { return part_.submit(transfer); }
    void cancel(UsbTransfer& transfer) override { part_.cancel(transfer); }

private:
    ReplayedPart& part_;
};

/// Hands frames over on the replay's thread, so that a slow machine slows the replay and loses none.
class ReplayedCapture : public UvcCapture {
public:
    ReplayedCapture(UsbLink& usb, const ImageFormat& format, Handlers handlers)
        : handlers_{std::move(handlers)},
          longestFrame_{2 * format.size()},
          payloads_{
              usb,
              {.type = UsbTransferType::Bulk, .endpoint = kInputEndpoint, .packetSize = kLongestUvcPayload},
              [this](Bytes payload) { onPayload(payload); },
              [this](UsbStatus status) { handlers_.failed(UsbError{"capture a frame", status}); }} {}

private:
    void onPayload(Bytes payload) {
        ByteReader in{payload};
        const uint8_t flags = in.skip(1).u8();
        if (frame_.size() < longestFrame_)
            ByteWriter{frame_}.bytes(in.rest());
        if ((flags & UVC_STREAM_EOF) == 0)
            return;
        if ((flags & UVC_STREAM_ERR) != 0)
            handlers_.dropped(1);
        else
            handlers_.frame(frame_, Clock::now());
        frame_.clear();
    }

    const Handlers handlers_;
    const size_t longestFrame_;
    ByteVector frame_;
    UsbStream payloads_;
};

class ReplayedUvc : public UvcLink {
public:
    explicit ReplayedUvc(ReplayedPart& part) : usb_{part} {}

    void setControl(UvcControl control, Bytes value) override {
        request(uvcRequest(control, false), outBuffer(value));
    }
    void getControl(UvcControl control, MutableBytes value) override {
        request(uvcRequest(control, true), value);
    }
    std::unique_ptr<UvcCapture> capture(const ImageFormat& format, UvcCapture::Handlers handlers) override {
        usb_.part().call(kCaptureCall);
        return std::make_unique<ReplayedCapture>(usb_, format, std::move(handlers));
    }

private:
    void request(const UsbSetup& setup, MutableBytes value) {
        constexpr Duration kUvcvideoTimeout = 5s;
        try {
            runTransfer(usb_, {.setup = setup, .buffer = value}, kUvcvideoTimeout);
        } catch (const UsbError& error) {
            if (!isGone(error))
                usb_.part().call(kControlCall); // Throws it as the kernel put it.
            throw;
        }
    }

    ReplayedUsb usb_;
};

class ReplayedHid : public HidLink {
public:
    explicit ReplayedHid(ReplayedPart& part)
        : usb_{part},
          input_{usb_,
                 {.type = UsbTransferType::Interrupt,
                  .endpoint = kInputEndpoint,
                  .packetSize = kLongestHidReport},
                 [this](Bytes report) { reports_.send(report); },
                 [this](UsbStatus) { reports_.hangUp(); }} {}

    int descriptor() const override { return reports_.descriptor(); }

    Written write(Bytes report) override {
        return writeReport(usb_, {.type = UsbTransferType::Interrupt,
                                  .endpoint = kOutputReportEndpoint,
                                  .buffer = outBuffer(report)});
    }

    std::string kernelDriver() const override { return usb_.part().call(kKernelDriverCall); }
    std::string kernelAttribute(std::string_view name) const override {
        return usb_.part().call(fmt::format("{} {}", kKernelAttributeCall, name));
    }
    int holdKernelInput(std::string_view name) override {
        const std::string result = usb_.part().call(fmt::format("{} {}", kKernelInputCall, name));
        int code = 0;
        std::from_chars(result.data(), result.data() + result.size(), code);
        return code;
    }

private:
    ReplayedUsb usb_;
    ReportPipe reports_;
    UsbStream input_;
};

class ReplayedTransports : public Transports {
public:
    explicit ReplayedTransports(ReplayedPart& part) : part_{part} {}

    std::unique_ptr<UsbLink> openUsb(const DevicePart& /*part*/) override {
        return std::make_unique<ReplayedUsb>(part_);
    }
    std::unique_ptr<UvcLink> openUvc(const DevicePart& /*part*/) override {
        return std::make_unique<ReplayedUvc>(part_);
    }
    std::unique_ptr<HidLink> openHid(const DevicePart& /*part*/) override {
        return std::make_unique<ReplayedHid>(part_);
    }

private:
    ReplayedPart& part_;
};

} // namespace

std::unique_ptr<Transports> transportsOf(ReplayedPart& part) {
    return std::make_unique<ReplayedTransports>(part);
}

} // namespace pb::recording
