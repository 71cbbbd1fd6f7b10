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

uint16_t sixteenBits(const Json& value) {
    if (!value.is_number_unsigned() || value.get<uint64_t>() > UINT16_MAX)
        throw Error{"a number is out of range"};
    return value.get<uint16_t>();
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
    return note;
}

CallOutcome outcomeIn(const Json& note) {
    CallOutcome outcome{.result = textIn(note, "result"), .error = textIn(note, "error")};
    if (note.contains("status"))
        outcome.status = valueIn(note, "status", kStatusWords);
    return outcome;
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
