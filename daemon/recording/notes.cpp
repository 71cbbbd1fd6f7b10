#include "daemon/recording/notes.hpp"

#include "base/text.hpp"

#include <fmt/format.h>
#include <linux/usb/ch9.h>
#include <linux/usb/video.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>

namespace pb::recording {
namespace {

using Json = nlohmann::json;

template <typename Enum, size_t kCount>
using Spelling = std::array<std::pair<Enum, std::string_view>, kCount>;

constexpr Spelling<Subsystem, 3> kSubsystemWords{
    {{Subsystem::Usb, "usb"}, {Subsystem::Video, "video"}, {Subsystem::Hidraw, "hidraw"}}};
constexpr Spelling<Bus, 2> kBusWords{{{Bus::Usb, "usb"}, {Bus::Bluetooth, "bluetooth"}}};
constexpr Spelling<UsbSpeed, 4> kSpeedWords{
    {{UsbSpeed::Low, "low"}, {UsbSpeed::Full, "full"}, {UsbSpeed::High, "high"}, {UsbSpeed::Super, "super"}}};
constexpr Spelling<UsbStatus, 7> kStatusWords{{{UsbStatus::Ok, "ok"},
                                               {UsbStatus::Stalled, "stalled"},
                                               {UsbStatus::Cancelled, "cancelled"},
                                               {UsbStatus::TimedOut, "timed out"},
                                               {UsbStatus::Gone, "gone"},
                                               {UsbStatus::Refused, "refused"},
                                               {UsbStatus::Failed, "failed"}}};

template <typename Enum, size_t kCount>
std::string_view wordFor(const Spelling<Enum, kCount>& words, Enum value) {
    return std::ranges::find(words, value, [](const auto& row) { return row.first; })->second;
}

template <typename Enum, size_t kCount>
Enum valueIn(const Json& note, const char* key, const Spelling<Enum, kCount>& words) {
    const std::string found = textIn(note, key);
    for (const auto& [value, word] : words) {
        if (word == found)
            return value;
    }
    throw Error{fmt::format("its {} is unknown", key)};
}

int numberUpTo(const Json& value, uint64_t most) {
    if (!value.is_number_unsigned() || value.get<uint64_t>() > most)
        throw Error{"a number is out of range"};
    return value.get<int>();
}

uint16_t sixteenBits(const Json& value) {
    return numberUpTo(value, UINT16_MAX);
}

Json syncAsJson(const SyncTiming& sync) {
    return {sync.active, sync.syncStart, sync.syncEnd, sync.total, sync.positive};
}

SyncTiming syncIn(const Json& fields) {
    return {sixteenBits(fields.at(0)), sixteenBits(fields.at(1)), sixteenBits(fields.at(2)),
            sixteenBits(fields.at(3)), fields.at(4).get<bool>()};
}

/// Drivers name files after ports.
std::string portIn(const Json& note) {
    std::string port = textIn(note, "port");
    if (port.find('/') != std::string::npos)
        throw Error{"its port is a path"};
    return port;
}

Json partNote(std::string_view what, UsbAddress address) {
    return {{"note", what}, {"address", {address.bus, address.device}}};
}

} // namespace

Json plugNote(UsbAddress address, const DevicePart& part) {
    Json note = partNote("plug", address);
    note["subsystem"] = wordFor(kSubsystemWords, part.subsystem);
    note["bus"] = wordFor(kBusWords, part.bus);
    note["vendor"] = part.vendor;
    note["product"] = part.product;
    note["revision"] = part.revision;
    note["speed"] = wordFor(kSpeedWords, part.speed);
    note["port"] = part.port;
    note["hub"] = part.hub;
    note["serial"] = part.serial;
    note["name"] = part.name;
    return note;
}

DevicePart partIn(const Json& note) {
    return {.subsystem = valueIn(note, "subsystem", kSubsystemWords),
            .bus = valueIn(note, "bus", kBusWords),
            .vendor = sixteenBits(note.at("vendor")),
            .product = sixteenBits(note.at("product")),
            .revision = sixteenBits(note.at("revision")),
            .speed = valueIn(note, "speed", kSpeedWords),
            .port = portIn(note),
            .hub = textIn(note, "hub"),
            .serial = textIn(note, "serial"),
            .name = textIn(note, "name")};
}

Json unplugNote(UsbAddress address) {
    return partNote("unplug", address);
}

Json descriptorsNote(UsbAddress address, const std::string& digits) {
    Json note = partNote("descriptors", address);
    note["descriptors"] = digits;
    return note;
}

Json callNote(UsbAddress address, std::string_view name, const CallOutcome& outcome) {
    Json note = partNote("call", address);
    note["call"] = name;
    note["result"] = outcome.result;
    note["error"] = outcome.error;
    if (outcome.status)
        note["status"] = wordFor(kStatusWords, *outcome.status);
    if (outcome.busy)
        note["busy"] = true;
    return note;
}

CallOutcome outcomeIn(const Json& note) {
    CallOutcome outcome{
        .result = textIn(note, "result"), .error = textIn(note, "error"), .busy = note.value("busy", false)};
    if (note.contains("status"))
        outcome.status = valueIn(note, "status", kStatusWords);
    return outcome;
}

Json modeNote(std::string_view stream, uint32_t monitorId, const std::optional<DisplayMode>& mode) {
    Json note{{"note", "mode"}, {"stream", stream}, {"monitor", monitorId}, {"mode", nullptr}};
    if (mode)
        note["mode"] = {{"clock_khz", mode->clockKhz},
                        {"horizontal", syncAsJson(mode->horizontal)},
                        {"vertical", syncAsJson(mode->vertical)}};
    return note;
}

std::optional<DisplayMode> modeIn(const Json& note) {
    constexpr uint64_t kFastestClockKhz = 10'000'000;
    const Json& fields = note.at("mode");
    if (fields.is_null())
        return std::nullopt;
    const DisplayMode mode{numberUpTo(fields.at("clock_khz"), kFastestClockKhz),
                           syncIn(fields.at("horizontal")), syncIn(fields.at("vertical"))};
    if (!mode.valid())
        throw Error{"its mode is no video timing"};
    return mode;
}

UsbAddress addressIn(const Json& note) {
    const Json& address = note.at("address");
    return {sixteenBits(address.at(0)), sixteenBits(address.at(1))};
}

std::string textIn(const Json& note, const char* key) {
    return printable(note.at(key).get<std::string>());
}

UsbSetup uvcRequest(UvcControl control, bool read) {
    return {.type = static_cast<uint8_t>((read ? kUsbIn : 0) | USB_TYPE_CLASS | USB_RECIP_INTERFACE),
            .request = static_cast<uint8_t>(read ? UVC_GET_CUR : UVC_SET_CUR),
            .value = static_cast<uint16_t>(control.selector << 8),
            .index = static_cast<uint16_t>(control.unit << 8)};
}

} // namespace pb::recording
