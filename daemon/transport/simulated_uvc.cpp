#include "daemon/transport/simulated_uvc.hpp"

#include "base/frame_worker.hpp"
#include "daemon/transport/usb_device.hpp"
#include "daemon/transport/usb_stream.hpp"
#include "sim/usb_descriptors.hpp"

#include <linux/usb/ch9.h>
#include <linux/usb/video.h>

#include <algorithm>

namespace pb {
namespace {

constexpr Duration kUvcControlTimeout = 5s;
constexpr size_t kPayloadTransfers = 4;
constexpr size_t kLongestPayloadHeader = 255;

const sim::UsbInterface* findVideoInterface(const sim::UsbDescription& device, uint8_t subclass) {
    const auto found = std::ranges::find_if(device.interfaces, [&](const sim::UsbInterface& interface) {
        return interface.kind.code == USB_CLASS_VIDEO && interface.kind.subclass == subclass;
    });
    return found == device.interfaces.end() ? nullptr : &*found;
}

struct JoinedFrame {
    ByteVector memory;
    size_t length = 0;
    TimePoint begun;
};

/// Joins payloads, one in each transfer, into frames.
class SimulatedCapture : public UvcCapture {
public:
    SimulatedCapture(UsbLink& usb, const UsbStream::Shape& shape, size_t frameSize, Handlers handlers)
        : handlers_{std::move(handlers)},
          filling_{.memory = ByteVector(frameSize)},
          worker_{"uvc-capture", filling_,
                  [this](JoinedFrame& frame) {
                      handlers_.frame(Bytes{frame.memory}.first(frame.length), frame.begun);
                  }},
          payloads_{usb, shape, [this](Bytes payload) { onPayload(payload); },
                    [this](UsbStatus status) { handlers_.failed(UsbError{"capture a frame", status}); }} {}

private:
    void onPayload(Bytes payload) {
        ByteReader header{payload};
        const size_t headerLength = header.u8();
        const uint8_t flags = header.u8();
        if (!header.ok() || headerLength > payload.size())
            return;

        if (filling_.length == 0)
            filling_.begun = Clock::now();
        const Bytes data = payload.subspan(headerLength);
        damaged_ |= (flags & UVC_STREAM_ERR) != 0 || data.size() > filling_.memory.size() - filling_.length;
        if (!damaged_) {
            std::ranges::copy(data, filling_.memory.data() + filling_.length);
            filling_.length += data.size();
        }
        if ((flags & UVC_STREAM_EOF) == 0)
            return;
        if (std::exchange(damaged_, false) || !worker_.hand(filling_))
            handlers_.dropped(1);
        filling_.length = 0;
    }

    const Handlers handlers_;
    JoinedFrame filling_;
    bool damaged_ = false;
    FrameWorker<JoinedFrame> worker_;
    UsbStream payloads_;
};

class SimulatedUvc : public UvcLink {
public:
    SimulatedUvc(std::unique_ptr<UsbLink> usb, const sim::UsbInterface& control,
                 const sim::UsbInterface& streaming)
        : usb_{std::move(usb)},
          controlInterface_{control.number},
          streamingInterface_{streaming.number},
          endpoint_{streaming.endpoints.at(0).address} {}

    void setControl(UvcControl control, Bytes value) override {
        ByteVector copy{value.begin(), value.end()};
        request(UVC_SET_CUR, controlInterface_, control, copy);
    }

    void getControl(UvcControl control, MutableBytes value) override {
        request(UVC_GET_CUR, controlInterface_, control, value);
    }

    std::unique_ptr<UvcCapture> capture(const ImageFormat& format, UvcCapture::Handlers handlers) override {
        uvc_streaming_control agreed{};
        const MutableBytes bytes{reinterpret_cast<uint8_t*>(&agreed), sizeof agreed};
        request(UVC_GET_CUR, streamingInterface_, {.selector = UVC_VS_PROBE_CONTROL}, bytes);
        if (agreed.dwMaxPayloadTransferSize <= kLongestPayloadHeader ||
            agreed.dwMaxPayloadTransferSize > format.size() + kLongestPayloadHeader)
            throw UsbError{"agree on a payload size", UsbStatus::Failed};
        request(UVC_SET_CUR, streamingInterface_, {.selector = UVC_VS_COMMIT_CONTROL}, bytes);
        const UsbStream::Shape shape{.type = UsbTransferType::Bulk,
                                     .endpoint = endpoint_,
                                     .packetSize = agreed.dwMaxPayloadTransferSize,
                                     .transfers = kPayloadTransfers};
        return std::make_unique<SimulatedCapture>(*usb_, shape, format.size(), std::move(handlers));
    }

private:
    void request(uint8_t code, uint8_t interface, UvcControl control, MutableBytes value) {
        // A request's top bit is its direction.
        const UsbSetup setup{.type =
                                 static_cast<uint8_t>((code & kUsbIn) | USB_TYPE_CLASS | USB_RECIP_INTERFACE),
                             .request = code,
                             .value = static_cast<uint16_t>(control.selector << 8),
                             .index = static_cast<uint16_t>(control.unit << 8 | interface)};
        if (runTransfer(*usb_, {.setup = setup, .buffer = value}, kUvcControlTimeout) != value.size())
            throw UsbError{"reach a camera control", UsbStatus::Failed};
    }

    std::unique_ptr<UsbLink> usb_;
    const uint8_t controlInterface_;
    const uint8_t streamingInterface_;
    const uint8_t endpoint_;
};

} // namespace

bool isUvc(const sim::UsbDescription& device) {
    return findVideoInterface(device, UVC_SC_VIDEOCONTROL) != nullptr &&
           findVideoInterface(device, UVC_SC_VIDEOSTREAMING) != nullptr;
}

std::unique_ptr<UvcLink> openSimulatedUvc(std::unique_ptr<UsbLink> usb, const sim::UsbDescription& device) {
    if (!isUvc(device))
        throw UsbError{"open the camera", UsbStatus::Gone};
    return std::make_unique<SimulatedUvc>(std::move(usb), *findVideoInterface(device, UVC_SC_VIDEOCONTROL),
                                          *findVideoInterface(device, UVC_SC_VIDEOSTREAMING));
}

} // namespace pb
