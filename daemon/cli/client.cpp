#include "daemon/cli/client.hpp"

#include "base/text.hpp"
#include "daemon/bus/bus_contract.hpp"
#include "daemon/core/no_such_device.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::cli {
namespace {

using Json = nlohmann::json;

constexpr uint32_t kLargestSide = 16384;

[[noreturn]] void throwRefusal(const sd_bus_error& error) {
    const std::string text = error.message != nullptr ? error.message : error.name;
    if (sd_bus_error_has_names(&error, SD_BUS_ERROR_SERVICE_UNKNOWN, SD_BUS_ERROR_NAME_HAS_NO_OWNER) != 0)
        throw DaemonAbsent{"plugbridged is not running",
                           "it starts when a device is plugged in. If one is, run `plugbridge doctor`"};
    if (sd_bus_error_has_names(&error, SD_BUS_ERROR_NO_REPLY, SD_BUS_ERROR_TIMEOUT) != 0)
        throw Error{"plugbridged did not answer", "see `journalctl -u plugbridge`"};
    if (sd_bus_error_has_name(&error, SD_BUS_ERROR_INVALID_ARGS) != 0)
        throw UsageError{text};
    throw Error{text};
}

void appended(int result) {
    checked(result, "write to the daemon");
}

PixelFormat pixelFormatCalled(const std::string& name) {
    for (const PixelFormat pixels : {PixelFormat::Yuyv, PixelFormat::Y16, PixelFormat::Rgb24}) {
        if (nameOf(pixels) == name)
            return pixels;
    }
    throw Error{"the daemon sent a picture in the unknown format " + name, "restart it after an upgrade"};
}

Image readPicture(sd_bus_message* reply) {
    const PixelFormat pixels = pixelFormatCalled(readText(reply));
    uint32_t width = 0;
    uint32_t height = 0;
    int fd = -1;
    checked(sd_bus_message_read(reply, "uuh", &width, &height, &fd), "read the picture");
    if (width > kLargestSide || height > kLargestSide)
        throw Error{fmt::format("the daemon sent a picture of {}x{}", width, height)};

    Image picture{.format = {pixels, static_cast<int>(width), static_cast<int>(height)}};
    picture.data.resize(picture.format.size());
    if (::pread(fd, picture.data.data(), picture.data.size(), 0) != std::ssize(picture.data))
        throw Error{"the daemon sent a part of a picture"};
    return picture;
}

} // namespace

DaemonClient::DaemonClient(const Arguments& arguments) {
    const bool session = arguments.text("--bus") == "session";
    sd_bus* bus = nullptr;
    if (const int result = session ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus); result < 0)
        throw DaemonAbsent{
            fmt::format("cannot reach the {} bus: {}", session ? "session" : "system", errnoText(-result)),
            "install and start dbus, or choose another --bus"};
    bus_.reset(bus);
}

BusMessage DaemonClient::newCall(const char* method, const Words& leadingArguments) {
    BusMessage call = newMethodCall(bus_.get(), {kBusName, kBusPath, kBusInterface}, method);
    for (const std::string& text : leadingArguments)
        appendText(call.get(), text);
    return call;
}

BusMessage DaemonClient::send(const BusMessage& call, Duration timeout) {
    sd_bus_error error{};
    const Owned<sd_bus_error, sd_bus_error_free> errorOwner{&error};
    sd_bus_message* reply = nullptr;
    if (sd_bus_call(bus_.get(), call.get(), static_cast<uint64_t>(timeout / 1us), &error, &reply) < 0)
        throwRefusal(error);
    return BusMessage{reply};
}

Json DaemonClient::status() {
    Json report = readValue(send(newCall("GetStatus", {})).get());
    // D-Bus cannot carry the null that stands for an unknown count.
    for (Json& unit : report.at("devices")) {
        for (Json& stream : unit.at("streams"))
            stream.emplace("readers", nullptr);
    }
    return report;
}

Json DaemonClient::device(const std::string& name) {
    const Json report = status();
    return findDevice(report, name);
}

Json DaemonClient::settings(const std::string& device) {
    return readValue(send(newCall("GetSettings", {device})).get());
}

void DaemonClient::set(const std::string& device, const std::map<std::string, std::string>& values,
                       bool save) {
    const BusMessage call = newCall("SetSettings", {device});
    appended(sd_bus_message_open_container(call.get(), SD_BUS_TYPE_ARRAY, "{ss}"));
    for (const auto& [key, value] : values)
        appended(sd_bus_message_append(call.get(), "{ss}", printable(key).c_str(), printable(value).c_str()));
    appended(sd_bus_message_close_container(call.get()));
    appended(sd_bus_message_append(call.get(), "b", static_cast<int>(save)));
    send(call);
}

void DaemonClient::reset(const std::string& device, const Words& keys) {
    const BusMessage call = newCall("ResetSettings", {device});
    appended(sd_bus_message_open_container(call.get(), SD_BUS_TYPE_ARRAY, "s"));
    for (const std::string& key : keys)
        appendText(call.get(), key);
    appended(sd_bus_message_close_container(call.get()));
    send(call);
}

Image DaemonClient::snapshot(const std::string& device, const std::string& stream, unsigned skip) {
    const BusMessage call = newCall("Snapshot", {device, stream});
    appended(sd_bus_message_append(call.get(), "u", skip));
    return readPicture(send(call, snapshotDeadline(skip) + kUsualTimeout).get());
}

std::pair<Image, Image> DaemonClient::snapshotPair(const std::string& device, const std::string& stream,
                                                   const std::string& otherStream, unsigned skip) {
    const BusMessage call = newCall("SnapshotPair", {device, stream, otherStream});
    appended(sd_bus_message_append(call.get(), "u", skip));
    const BusMessage reply = send(call, snapshotDeadline(skip) + kUsualTimeout);
    return {readPicture(reply.get()), readPicture(reply.get())};
}

RecordingSockets DaemonClient::record(const std::string& device, uint32_t megabytes, uint32_t seconds) {
    const BusMessage call = newCall("Record", {device});
    appended(sd_bus_message_append(call.get(), "uu", megabytes, seconds));
    const BusMessage reply = send(call);
    const auto nextSocket = [&] {
        int fd = -1; // The reply's own.
        checked(sd_bus_message_read(reply.get(), "h", &fd), "receive the recording");
        UniqueFd copy{::fcntl(fd, F_DUPFD_CLOEXEC, 0)};
        if (!copy)
            throw systemError("receive the recording");
        return copy;
    };
    return {nextSocket(), nextSocket()};
}

Json DaemonClient::request(const std::string& device, const std::string& name, const Json& arguments,
                           Duration timeout) {
    const BusMessage call = newCall("Request", {device, name});
    appendDictionary(call.get(), arguments);
    return readValue(send(call, timeout).get());
}

const Json& findDevice(const Json& status, const std::string& name) {
    Words names;
    for (const Json& device : status.at("devices")) {
        names.push_back(device.at("name").get<std::string>());
        if (names.back() == lowerCase(name))
            return device;
    }
    throw NoSuchDevice{name, names};
}

} // namespace pb::cli
