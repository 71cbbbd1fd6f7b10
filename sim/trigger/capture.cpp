#include "sim/trigger/capture.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

#include <fmt/core.h>
#include <pcap/pcap.h>
#include <zlib.h>

#include <array>
#include <optional>

namespace pb::sim {
namespace {

constexpr std::string_view kCure = "give a usbmon or USBPcap capture, as Wireshark saves it";

// Both formats number the transfer types so.
constexpr uint8_t kControl = 2;
constexpr uint8_t kBulk = 3;

/// zlib passes a file that is not gzipped through unchanged.
FILE* openUnzipped(const Path& path) {
    gzFile zipped = gzopen(path.c_str(), "rbe");
    if (zipped == nullptr)
        throw systemError("open " + printable(path.string()));
    const cookie_io_functions_t functions{
        .read = [](void* file, char* buffer, size_t size) -> ssize_t {
            return gzread(static_cast<gzFile>(file), buffer, static_cast<unsigned>(size));
        },
        .close = [](void* file) { return gzclose(static_cast<gzFile>(file)); }};
    FILE* stream = fopencookie(zipped, "r", functions);
    if (stream == nullptr) {
        gzclose(zipped);
        throw std::bad_alloc{};
    }
    return stream;
}

Owned<pcap_t, pcap_close> openCapture(const Path& path) {
    FILE* stream = openUnzipped(path);
    std::array<char, PCAP_ERRBUF_SIZE> reason{};
    Owned<pcap_t, pcap_close> capture{pcap_fopen_offline(stream, reason.data())};
    if (!capture) {
        (void)std::fclose(stream);
        throw Error{fmt::format("cannot read {}: {}", printable(path.string()), reason.data()), kCure};
    }
    return capture;
}

/// Returns the length of the data that the host sends with the request.
size_t readSetup(ByteReader& in, UsbSetup& setup) {
    setup = {in.u8(), in.u8(), in.le16(), in.le16()};
    const size_t length = in.le16();
    return (setup.type & kUsbIn) != 0 ? 0 : length;
}

std::optional<CapturedTransfer> parseUsbmon(Bytes packet, size_t headerBytes) {
    ByteReader in{packet};
    const bool submission = in.skip(8).u8() == 'S';
    const uint8_t type = in.u8();
    CapturedTransfer transfer{.endpoint = in.u8()};
    transfer.address.device = in.u8();
    transfer.address.bus = in.le16();
    transfer.length = in.skip(18).le32();
    in.skip(4);
    if (type == kControl) {
        transfer.endpoint = 0;
        transfer.length = readSetup(in, transfer.setup);
    }
    if (packet.size() < headerBytes || !submission || (type != kControl && type != kBulk))
        return std::nullopt;
    transfer.data = packet.subspan(headerBytes);
    return transfer;
}

class UsbPcapParser {
public:
    std::optional<CapturedTransfer> parse(Bytes packet) {
        enum : uint8_t { SetupStage = 0, DataStage = 1 };
        ByteReader in{packet};
        const size_t headerBytes = in.le16();
        const bool fromDevice = (in.skip(14).u8() & 1) != 0;
        CapturedTransfer transfer{.address = {in.le16(), in.le16()}, .endpoint = in.u8()};
        const uint8_t type = in.u8();
        transfer.length = in.le32();
        const uint8_t stage = type == kControl ? in.u8() : 0;
        if (!in.ok() || packet.size() < headerBytes)
            return std::nullopt;
        transfer.data = packet.subspan(headerBytes);
        if (type == kBulk && !fromDevice)
            return transfer;
        if (type == kControl && stage == SetupStage && !fromDevice)
            return takeSetup(transfer);
        if (type != kControl || stage != DataStage || !awaitingData_ ||
            awaitingData_->address != transfer.address)
            return std::nullopt;
        awaitingData_->data = transfer.data;
        return std::exchange(awaitingData_, std::nullopt);
    }

private:
    /// Old releases give the data a packet of its own.
    std::optional<CapturedTransfer> takeSetup(CapturedTransfer transfer) {
        constexpr size_t kSetupBytes = 8;
        const bool setupAlone = transfer.length == kSetupBytes;
        ByteReader in{transfer.data};
        transfer.endpoint = 0;
        transfer.length = readSetup(in, transfer.setup);
        transfer.data = in.rest();
        if (!setupAlone || transfer.length == 0)
            return transfer;
        awaitingData_ = transfer;
        return std::nullopt;
    }

    std::optional<CapturedTransfer> awaitingData_;
};

} // namespace

std::string readCapture(const Path& path, const std::function<void(const CapturedTransfer&)>& onTransfer) {
    const auto capture = openCapture(path);
    const int link = pcap_datalink(capture.get());
    if (link != DLT_USBPCAP && link != DLT_USB_LINUX && link != DLT_USB_LINUX_MMAPPED)
        throw Error{printable(path.string()) + " holds no USB traffic", kCure};

    UsbPcapParser usbPcap;
    pcap_pkthdr* header = nullptr;
    const uint8_t* bytes = nullptr;
    for (size_t number = 1;; ++number) {
        if (const int result = pcap_next_ex(capture.get(), &header, &bytes); result != 1)
            return result == PCAP_ERROR ? fmt::format("packet {}: {}", number, pcap_geterr(capture.get()))
                                        : "";
        const Bytes packet{bytes, header->caplen};
        auto transfer = link == DLT_USBPCAP ? usbPcap.parse(packet)
                                            : parseUsbmon(packet, link == DLT_USB_LINUX ? 48 : 64);
        if (!transfer || (transfer->endpoint & kUsbIn) != 0)
            continue;
        transfer->packet = number;
        transfer->data = transfer->data.first(std::min(transfer->data.size(), transfer->length));
        onTransfer(*transfer);
    }
}

} // namespace pb::sim
