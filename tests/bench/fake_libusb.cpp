#include "tests/bench/fake_libusb.hpp"

#include "base/error.hpp"
#include "decoders/kinect/commands.hpp"
#include "sim/kinect/calibration.hpp"

#include <libusb.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <map>
#include <mutex>
#include <thread>

struct libusb_device {};
struct libusb_device_handle {};

namespace pb::bench {
namespace {

libusb_device cameraDevice;
libusb_device_handle cameraHandle;
std::array<libusb_device*, 2> deviceList{&cameraDevice, nullptr};
libusb_transfer* queued = nullptr; // One is enough: libfreenect submits it again from its callback.
std::vector<libusb_transfer*> cancelled;
ByteVector reply;

constexpr std::chrono::milliseconds kLongestCallback{100};
UsbChannel* passedTo = nullptr;
std::atomic<bool> emptied = false;
std::mutex passedMutex;
std::map<libusb_transfer*, UsbTransfer> passed;

UsbTransfer& passedFor(libusb_transfer* theirs) {
    const std::scoped_lock lock{passedMutex};
    const auto [entry, isNew] = passed.try_emplace(theirs);
    UsbTransfer& ours = entry->second;
    if (!isNew)
        return ours;
    ours.type = UsbTransferType::Isochronous;
    ours.endpoint = theirs->endpoint;
    ours.buffer = {theirs->buffer, static_cast<size_t>(theirs->length)};
    ours.packets.assign(theirs->num_iso_packets, {.length = KinectPackets::kStride});
    ours.done = [theirs](UsbTransfer& ended) {
        for (size_t index = 0; index < ended.packets.size(); ++index)
            theirs->iso_packet_desc[index].actual_length = emptied ? 0 : ended.packets[index].actual;
        theirs->status =
            ended.status == UsbStatus::Ok ? LIBUSB_TRANSFER_COMPLETED : LIBUSB_TRANSFER_CANCELLED;
        theirs->callback(theirs);
    };
    return ours;
}

ByteVector payloadFor(kinect::Opcode opcode, uint16_t firstWord) {
    ByteVector payload;
    ByteWriter out{payload};
    out.le16(0);
    if (opcode == kinect::Opcode::FixedParameters)
        out.bytes(sim::kinectFixedParameters());
    else if (opcode == kinect::Opcode::AlgorithmParameters)
        out.bytes(sim::kinectAlgorithmParameters(firstWord).value());
    return payload;
}

ByteVector answer(Bytes command) {
    ByteReader in{command};
    const uint16_t opcode = in.skip(4).le16();
    const uint16_t tag = in.le16();
    const ByteVector payload = payloadFor(static_cast<kinect::Opcode>(opcode), in.le16());
    ByteVector bytes;
    ByteWriter{bytes}.u8('R').u8('B').le16(payload.size() / 2).le16(opcode).le16(tag).bytes(payload);
    return bytes;
}

} // namespace

void emptyTransfers() {
    emptied = true;
    std::this_thread::sleep_for(kLongestCallback);
}

void passTransfersTo(UsbChannel* channel) {
    std::this_thread::sleep_for(kLongestCallback);
    emptied = false;
    passedTo = channel;
    passed.clear();
}

void completeTransfers(KinectPackets& packets) {
    if (queued == nullptr || queued->iso_packet_desc[0].length != KinectPackets::kStride)
        throw Error{"libfreenect queued no transfer of 1920-byte packets", "use Debian's libfreenect 0.5"};
    libusb_transfer& transfer = *queued;
    uint8_t* const ownBuffer = transfer.buffer;
    for (size_t next = 0; next < packets.count();) {
        transfer.buffer = packets[next].data();
        for (auto& packet :
             std::span{&transfer.iso_packet_desc[0], static_cast<size_t>(transfer.num_iso_packets)})
            packet.actual_length = next < packets.count() ? packets[next++].size() : 0;
        transfer.status = LIBUSB_TRANSFER_COMPLETED;
        transfer.callback(&transfer);
    }
    transfer.buffer = ownBuffer;
}

} // namespace pb::bench

using namespace pb::bench;

// libusb.h gives these C linkage.
// clang-format off
int libusb_init(libusb_context**) { return 0; }
void libusb_exit(libusb_context*) {}
void libusb_free_device_list(libusb_device**, int) {}
libusb_device* libusb_get_device(libusb_device_handle*) { return &cameraDevice; }
void libusb_close(libusb_device_handle*) {}
int libusb_kernel_driver_active(libusb_device_handle*, int) { return 0; }
int libusb_attach_kernel_driver(libusb_device_handle*, int) { return 0; }
int libusb_claim_interface(libusb_device_handle*, int) { return 0; }
int libusb_release_interface(libusb_device_handle*, int) { return 0; }
int libusb_get_max_iso_packet_size(libusb_device*, unsigned char) { return KinectPackets::kStride; }
int libusb_handle_events_timeout(libusb_context* ctx, timeval*) { return libusb_handle_events(ctx); }
// clang-format on

ssize_t libusb_get_device_list(libusb_context*, libusb_device*** list) {
    *list = deviceList.data();
    return 1;
}

int libusb_get_device_descriptor(libusb_device*, libusb_device_descriptor* desc) {
    *desc = {.idVendor = 0x045e, .idProduct = 0x02ae, .bcdDevice = 0x010b};
    return 0;
}

int libusb_open(libusb_device*, libusb_device_handle** dev_handle) {
    *dev_handle = &cameraHandle;
    return 0;
}

int libusb_control_transfer(libusb_device_handle*, uint8_t request_type, uint8_t, uint16_t, uint16_t,
                            unsigned char* data, uint16_t wLength, unsigned int) {
    if ((request_type & LIBUSB_ENDPOINT_IN) == 0) {
        reply = answer({data, wLength});
        return wLength;
    }
    const size_t size = std::min<size_t>(reply.size(), wLength);
    std::copy_n(reply.begin(), size, data);
    return static_cast<int>(size);
}

int libusb_submit_transfer(libusb_transfer* transfer) {
    if (passedTo != nullptr)
        passedTo->submit(passedFor(transfer));
    else
        queued = transfer;
    return 0;
}

int libusb_cancel_transfer(libusb_transfer* transfer) {
    if (passedTo != nullptr) {
        passedTo->cancel(passedFor(transfer));
        return 0;
    }
    queued = nullptr;
    cancelled.push_back(transfer);
    return 0;
}

int libusb_handle_events(libusb_context*) {
    for (libusb_transfer* transfer : std::exchange(cancelled, {})) {
        transfer->status = LIBUSB_TRANSFER_CANCELLED;
        transfer->callback(transfer);
    }
    return 0;
}
