#include "base/capture/reader.hpp"

#include "base/capture/usbmon.hpp"
#include "base/error.hpp"
#include "base/text.hpp"

#include <fmt/format.h>
#include <pcap/pcap.h>
#include <zlib.h>

#include <algorithm>
#include <array>

namespace pb {
namespace {

constexpr std::string_view kCure = "give a usbmon or USBPcap capture, as Wireshark saves it";

/// A small gzipped file can stand for a thousand times its size.
constexpr size_t kMostUnzipped = size_t{1} << 30;

/// A file's bytes, up to a limit. zlib passes one that is not gzipped through unchanged.
class Unzipper : Pinned {
public:
    Unzipper(const Path& path, std::optional<size_t> mostBytes) : name_{printable(path.string())} {
        std::error_code ignored; // Opening reports it better.
        if (std::filesystem::is_other(path, ignored))
            throw Error{name_ + " is not a plain file", "save the capture in one first"};
        file_.reset(gzopen(path.c_str(), "rbe"));
        if (!file_)
            throw systemError("open " + name_, errno, "check the path and its permissions");
        const bool plain = gzdirect(file_.get()) != 0;
        limit_ = mostBytes.value_or(plain ? SIZE_MAX : kMostUnzipped);
        cure_ = mostBytes ? "make a shorter one" : "if it is the right file, gunzip it first";
        if (plain && std::filesystem::is_regular_file(path, ignored))
            checkSize(std::filesystem::file_size(path, ignored));
    }

    /// It ends early, once it is past the limit. The caller closes it.
    FILE* openStream() {
        const auto read = [](void* cookie, char* buffer, size_t size) -> ssize_t {
            const auto& self = *static_cast<Unzipper*>(cookie);
            return self.position() > self.limit_
                       ? 0
                       : gzread(self.file_.get(), buffer, static_cast<unsigned>(size));
        };
        FILE* stream = fopencookie(this, "r", {.read = read});
        if (stream == nullptr)
            throw std::bad_alloc{};
        return stream;
    }

    void checkLimit() const { checkSize(position()); }

private:
    size_t position() const { return static_cast<size_t>(gztell(file_.get())); }

    void checkSize(uintmax_t size) const {
        if (size > limit_)
            throw Error{fmt::format("{} holds more than the limit of {} bytes", name_, limit_), cure_};
    }

    const std::string name_;
    Owned<gzFile_s, gzclose> file_;
    size_t limit_ = 0;
    std::string_view cure_;
};

Owned<pcap_t, pcap_close> openCapture(Unzipper& file, const Path& path) {
    FILE* stream = file.openStream();
    std::array<char, PCAP_ERRBUF_SIZE> reason{};
    Owned<pcap_t, pcap_close> capture{pcap_fopen_offline(stream, reason.data())};
    if (!capture) {
        (void)std::fclose(stream);
        throw Error{fmt::format("cannot read {}: {}", printable(path.string()), reason.data()), kCure};
    }
    return capture;
}

class UsbPcapParser {
public:
    std::optional<UsbEvent> parse(Bytes packet) {
        enum : uint8_t { SetupStage = 0, DataStage = 1 };
        enum : uint8_t { Control = 2, Bulk = 3 };
        ByteReader in{packet};
        const size_t headerBytes = in.le16();
        const bool fromDevice = (in.skip(14).u8() & 1) != 0;
        UsbEvent event{.address = {in.le16(), in.le16()}, .type = UsbTransferType::Bulk, .endpoint = in.u8()};
        const uint8_t type = in.u8();
        event.length = in.le32();
        const uint8_t stage = type == Control ? in.u8() : 0;
        if (!in.ok() || packet.size() < headerBytes)
            return std::nullopt;
        event.data = packet.subspan(headerBytes);
        if (type == Bulk && !fromDevice)
            return event;
        if (type == Control && stage == SetupStage && !fromDevice)
            return takeSetup(event);
        if (type != Control || stage != DataStage || !awaitingData_ ||
            awaitingData_->address != event.address)
            return std::nullopt;
        awaitingData_->data = event.data;
        return std::exchange(awaitingData_, std::nullopt);
    }

private:
    /// Old releases give the data a packet of its own.
    std::optional<UsbEvent> takeSetup(UsbEvent event) {
        constexpr size_t kSetupBytes = 8;
        const bool setupAlone = event.length == kSetupBytes;
        ByteReader in{event.data};
        event.type = UsbTransferType::Control;
        event.setup = {in.u8(), in.u8(), in.le16(), in.le16()};
        event.endpoint = event.setup.type & kUsbIn;
        event.length = in.le16();
        event.data = in.rest();
        if (!setupAlone || event.isIn() || event.length == 0)
            return event;
        awaitingData_ = event;
        return std::nullopt;
    }

    std::optional<UsbEvent> awaitingData_;
};

/// Within the 32 bits of a pcap file, so that sums of times cannot overflow.
std::chrono::microseconds timeOf(const timeval& stamp) {
    return std::chrono::seconds{static_cast<uint32_t>(stamp.tv_sec)} +
           std::chrono::microseconds{static_cast<uint32_t>(stamp.tv_usec)};
}

} // namespace

std::string readCapture(const Path& path, const std::function<void(const UsbEvent&)>& onEvent,
                        std::optional<size_t> mostBytes) {
    Unzipper file{path, mostBytes};
    const auto capture = openCapture(file, path);
    const int link = pcap_datalink(capture.get());
    if (link != DLT_USBPCAP && link != DLT_USB_LINUX && link != DLT_USB_LINUX_MMAPPED)
        throw Error{printable(path.string()) + " holds no USB traffic", kCure};

    const size_t usbmonHeader = link == DLT_USB_LINUX ? kOldUsbmonHeaderBytes : kUsbmonHeaderBytes;
    UsbPcapParser usbPcap;
    std::vector<CapturedPacket> packets;
    pcap_pkthdr* header = nullptr;
    const uint8_t* bytes = nullptr;
    for (size_t number = 1;; ++number) {
        const int result = pcap_next_ex(capture.get(), &header, &bytes);
        file.checkLimit();
        if (result != 1)
            return result == PCAP_ERROR ? fmt::format("packet {}: {}", number, pcap_geterr(capture.get()))
                                        : "";
        const Bytes record{bytes, header->caplen};
        auto event = link == DLT_USBPCAP ? usbPcap.parse(record) : parseUsbmon(record, usbmonHeader, packets);
        if (!event)
            continue;
        event->number = number;
        event->time = timeOf(header->ts);
        event->data = event->data.first(std::min(event->data.size(), event->length));
        onEvent(*event);
    }
}

} // namespace pb
