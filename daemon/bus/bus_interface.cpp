#include "daemon/bus/bus_interface.hpp"

#include "base/text.hpp"
#include "daemon/bus/bus_contract.hpp"
#include "daemon/core/no_such_device.hpp"
#include "daemon/core/outputs/paired_capture.hpp"
#include "daemon/core/reports.hpp"
#include "daemon/recording/format.hpp"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/mman.h>

namespace pb {
namespace {

using Json = nlohmann::json;

Caller readCaller(sd_bus_message* reply) {
    Caller caller;
    if (sd_bus_message_is_method_error(reply, nullptr) > 0)
        return caller;
    const Json credentials = readValue(reply);
    if (credentials.contains("UnixUserID"))
        caller.user = credentials.at("UnixUserID").get<uid_t>();
    caller.groups = credentials.value("UnixGroupIDs", std::vector<gid_t>{});
    return caller;
}

/// Runs `parse`, and makes what it throws the caller's mistake.
void readArguments(const Task& parse) {
    try {
        parse();
    } catch (const Error& error) {
        throw BusError{SD_BUS_ERROR_INVALID_ARGS, error.what()};
    }
}

VideoOutput& findVideo(const Unit& unit, const std::string& name) {
    if (auto* output = dynamic_cast<VideoOutput*>(unit.findOutput(lowerCase(name))))
        return *output;
    Words names;
    for (const StreamStatus& stream : unit.status().streams) {
        if (stream.type == "video")
            names.push_back(stream.name);
    }
    throw BusError{SD_BUS_ERROR_INVALID_ARGS, fmt::format("{} has no video stream \"{}\"", unit.name(), name),
                   suggestion(name, names)};
}

/// Also checks that there is a device to take a snapshot from.
unsigned readSkip(const BusCall& call, const Unit& unit) {
    const auto skip = readValue(call.message()).get<unsigned>();
    if (skip > kMostSkippedFrames)
        throw BusError{SD_BUS_ERROR_INVALID_ARGS, fmt::format("cannot skip {} frames", skip),
                       fmt::format("the most is {}", kMostSkippedFrames)};
    if (!unit.status().present)
        throw Error{unit.name() + " is unplugged", "plug it in and try again"};
    return skip;
}

UniqueFd sealedCopy(Bytes bytes) {
    UniqueFd fd{::memfd_create("plugbridge-snapshot", MFD_CLOEXEC | MFD_ALLOW_SEALING)};
    constexpr int kSeals = F_SEAL_WRITE | F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
    if (!fd || !writeAll(fd.get(), bytes) || ::lseek(fd.get(), 0, SEEK_SET) != 0 ||
        ::fcntl(fd.get(), F_ADD_SEALS, kSeals) != 0)
        throw systemError("hand over the picture");
    return fd;
}

void appendPicture(sd_bus_message* reply, const Image& picture) {
    const UniqueFd pixels = sealedCopy(picture.data);
    appendText(reply, nameOf(picture.format.pixels));
    checked(sd_bus_message_append(reply, "uuh", static_cast<uint32_t>(picture.format.width),
                                  static_cast<uint32_t>(picture.format.height), pixels.get()),
            "hand over the picture");
}

} // namespace

template <BusInterface::Method method>
int BusInterface::forAnyone(sd_bus_message* message, void* self, sd_bus_error* /*error*/) {
    const BusCall call{message};
    call.attempt([&] {
        checkCallSize(message);
        (static_cast<BusInterface*>(self)->*method)(call);
    });
    return 1;
}

template <BusInterface::Method method>
int BusInterface::forTrusted(sd_bus_message* message, void* self, sd_bus_error* /*error*/) {
    auto* interface = static_cast<BusInterface*>(self);
    const BusCall call{message};
    call.attempt([&] {
        checkCallSize(message);
        interface->ifTrusted(call, [interface, call] { (interface->*method)(call); });
    });
    return 1;
}

void BusInterface::attach() {
    // sd-bus's own check asks for a capability, so it is off, and forTrusted stands in its place.
    constexpr auto kOwnCheck = SD_BUS_VTABLE_UNPRIVILEGED;
    // clang-format off
    static const auto kTable = std::to_array<sd_bus_vtable>({
        SD_BUS_VTABLE_START(0),
        SD_BUS_METHOD_WITH_NAMES("GetStatus", "", "", "a{sv}", SD_BUS_PARAM(status),
                                 forAnyone<&BusInterface::getStatus>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("GetSettings", "s", SD_BUS_PARAM(device), "a{sv}", SD_BUS_PARAM(settings),
                                 forAnyone<&BusInterface::getSettings>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("SetSettings", "sa{ss}b",
                                 SD_BUS_PARAM(device) SD_BUS_PARAM(values) SD_BUS_PARAM(save), "", "",
                                 forTrusted<&BusInterface::setSettings>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("ResetSettings", "sas", SD_BUS_PARAM(device) SD_BUS_PARAM(keys), "", "",
                                 forTrusted<&BusInterface::resetSettings>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("Snapshot", "ssu",
                                 SD_BUS_PARAM(device) SD_BUS_PARAM(stream) SD_BUS_PARAM(skip), "suuh",
                                 SD_BUS_PARAM(format) SD_BUS_PARAM(width) SD_BUS_PARAM(height)
                                 SD_BUS_PARAM(pixels),
                                 forTrusted<&BusInterface::snapshot>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("SnapshotPair", "sssu",
                                 SD_BUS_PARAM(device) SD_BUS_PARAM(stream) SD_BUS_PARAM(other_stream)
                                 SD_BUS_PARAM(skip), "suuhsuuh",
                                 SD_BUS_PARAM(format) SD_BUS_PARAM(width) SD_BUS_PARAM(height)
                                 SD_BUS_PARAM(pixels) SD_BUS_PARAM(other_format) SD_BUS_PARAM(other_width)
                                 SD_BUS_PARAM(other_height) SD_BUS_PARAM(other_pixels),
                                 forTrusted<&BusInterface::snapshotPair>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("Record", "suu",
                                 SD_BUS_PARAM(device) SD_BUS_PARAM(megabytes) SD_BUS_PARAM(seconds),
                                 "hh", SD_BUS_PARAM(traffic) SD_BUS_PARAM(report),
                                 forTrusted<&BusInterface::record>, kOwnCheck),
        SD_BUS_METHOD_WITH_NAMES("Request", "ssa{sv}",
                                 SD_BUS_PARAM(device) SD_BUS_PARAM(name) SD_BUS_PARAM(arguments),
                                 "v", SD_BUS_PARAM(answer),
                                 forAnyone<&BusInterface::request>, kOwnCheck),
        SD_BUS_SIGNAL_WITH_NAMES("DeviceAdded", "s", SD_BUS_PARAM(device), 0),
        SD_BUS_SIGNAL_WITH_NAMES("DeviceRemoved", "s", SD_BUS_PARAM(device), 0),
        SD_BUS_SIGNAL_WITH_NAMES("SettingsChanged", "s", SD_BUS_PARAM(device), 0),
        SD_BUS_VTABLE_END,
    });
    // clang-format on
    checked(sd_bus_add_object_vtable(bus_.handle(), nullptr, kBusPath, kBusInterface, kTable.data(), this),
            "offer the D-Bus interface");
}

void BusInterface::announce(const char* signal, const Unit& unit) {
    if (bus_.handle() != nullptr)
        sd_bus_emit_signal(bus_.handle(), kBusPath, kBusInterface, signal, "s", unit.name().c_str());
}

void BusInterface::ifTrusted(const BusCall& call, Task work) {
    // A connection's name is never reused, whereas /proc/PID may be another process's by now.
    const BusMessage question = newMethodCall(bus_.handle(), kBusItself, "GetConnectionCredentials");
    checked(sd_bus_message_append(question.get(), "s", sd_bus_message_get_sender(call.message())),
            "ask who is calling");
    bus_.call(question, [this, call, work = std::move(work)](sd_bus_message* reply) {
        call.attempt([&] {
            if (!policy_.trusts(readCaller(reply)))
                throw BusError{SD_BUS_ERROR_ACCESS_DENIED, "this needs root or the video group",
                               "run `sudo usermod -aG video $USER` and log in again"};
            work();
        });
    });
}

Unit& BusInterface::readUnit(const BusCall& call) const {
    const std::string name = lowerCase(readText(call.message()));
    if (Unit* unit = units_.find(name))
        return *unit;
    Words names;
    for (const Unit* unit : units_.units())
        names.push_back(unit->name());
    throw NoSuchDevice{name, names};
}

void BusInterface::getStatus(const BusCall& call) {
    call.answer({}, [&](sd_bus_message* reply) {
        appendDictionary(reply, statusReport(units_, supervisor_, store_));
    });
}

void BusInterface::getSettings(const BusCall& call) {
    const Unit& unit = readUnit(call);
    call.answer({}, [&](sd_bus_message* reply) { appendDictionary(reply, settingsReport(unit, store_)); });
}

void BusInterface::setSettings(const BusCall& call) {
    Unit& unit = readUnit(call);
    const Json values = readValue(call.message());
    SettingsChange change{.save = readValue(call.message()).get<bool>()};
    readArguments([&] {
        for (const auto& entry : values.items()) {
            const Setting& setting = findSetting(unit.kind().settings, entry.key());
            change.values[&setting] = parseTypedSetting(setting, entry.value().get<std::string>());
        }
    });
    editor_.change(unit, std::move(change), [call](const std::string& error) { call.answer(error); });
}

void BusInterface::resetSettings(const BusCall& call) {
    Unit& unit = readUnit(call);
    const Json keys = readValue(call.message());
    SettingsChange change;
    readArguments([&] {
        for (const Json& key : keys)
            change.values[&findSetting(unit.kind().settings, key.get<std::string>())] = std::nullopt;
    });
    if (keys.empty()) {
        for (const Setting* setting : unit.kind().settings)
            change.values[setting] = std::nullopt;
    }
    editor_.change(unit, std::move(change), [call](const std::string& error) { call.answer(error); });
}

void BusInterface::snapshot(const BusCall& call) {
    const Unit& unit = readUnit(call);
    VideoOutput& output = findVideo(unit, readText(call.message()));
    const unsigned skip = readSkip(call, unit);
    output.capture(skip, snapshotDeadline(skip), [call](const std::string& error, const Image& picture) {
        call.answer(error, [&](sd_bus_message* reply) { appendPicture(reply, picture); });
    });
}

void BusInterface::snapshotPair(const BusCall& call) {
    const Unit& unit = readUnit(call);
    VideoOutput& output = findVideo(unit, readText(call.message()));
    VideoOutput& other = findVideo(unit, readText(call.message()));
    const unsigned skip = readSkip(call, unit);
    capturePair(output, other, skip, snapshotDeadline(skip),
                [call](const std::string& error, const Image& first, const Image& second) {
                    call.answer(error, [&](sd_bus_message* reply) {
                        appendPicture(reply, first);
                        appendPicture(reply, second);
                    });
                });
}

void BusInterface::record(const BusCall& call) {
    const std::string device = readText(call.message());
    const auto megabytes = readValue(call.message()).get<unsigned>();
    const std::chrono::seconds time{readValue(call.message()).get<unsigned>()};
    if (megabytes == 0 || megabytes > recording::kMostMegabytes)
        throw BusError{SD_BUS_ERROR_INVALID_ARGS, fmt::format("cannot record {} MB", megabytes),
                       fmt::format("give 1 to {}", recording::kMostMegabytes)};
    const recording::Sockets sockets = recorder_.start(device, {megabytes * recording::kMegabyte, time});
    call.answer({}, [&](sd_bus_message* reply) {
        checked(sd_bus_message_append(reply, "hh", sockets.traffic.get(), sockets.report.get()),
                "hand over the recording");
    });
}

void BusInterface::request(const BusCall& call) {
    Unit& unit = readUnit(call);
    const std::string name = readText(call.message());
    const auto ask = [call, &unit, name] {
        unit.request(name, readValue(call.message()), [call](const std::string& error, const Json& answer) {
            call.answer(error, [&](sd_bus_message* reply) { appendVariant(reply, answer); });
        });
    };
    if (isReadOnlyRequest(name))
        ask();
    else
        ifTrusted(call, ask);
}

} // namespace pb
