#include "daemon/devices/wiimote/bluez.hpp"

#include "base/text.hpp"

#include <nlohmann/json.hpp>

namespace pb::wiimote {
namespace {

constexpr const char* kAdapterInterface = "org.bluez.Adapter1";
constexpr const char* kDeviceInterface = "org.bluez.Device1";
/// A remote stays in pairing mode for 20 s.
constexpr std::chrono::microseconds kBluezTimeout = 30s;
constexpr std::string_view kWriteToBluez = "write to bluetoothd";

} // namespace

Bluez::Bluez(bool sessionBus) {
    sd_bus* bus = nullptr;
    const int result = sessionBus ? sd_bus_open_user(&bus) : sd_bus_open_system(&bus);
    if (result < 0)
        throw systemError("reach D-Bus, and through it bluetoothd", -result,
                          "run `sudo systemctl start dbus`");
    bus_.reset(bus);
}

BusMessage Bluez::newCall(const std::string& path, const char* interface, const char* method) {
    return newMethodCall(bus_.get(), {"org.bluez", path.c_str(), interface}, method);
}

BusMessage Bluez::send(const BusMessage& call) {
    sd_bus_error error{};
    const Owned<sd_bus_error, sd_bus_error_free> freed{&error};
    sd_bus_message* reply = nullptr;
    if (sd_bus_call(bus_.get(), call.get(), kBluezTimeout.count(), &error, &reply) >= 0)
        return BusMessage{reply};
    const std::string name = error.name != nullptr ? error.name : "Failed";
    throw BluezError{name.substr(name.rfind('.') + 1),
                     printable(error.message != nullptr ? error.message : name)};
}

nlohmann::json Bluez::objects() {
    const BusMessage reply = send(newCall("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"));
    nlohmann::json byPath = nlohmann::json::object();
    for (const nlohmann::json& entry : readValue(reply.get()))
        byPath[entry.at(0).get<std::string>()] = entry.at(1);
    return byPath;
}

std::vector<Bluez::Adapter> Bluez::adapters() {
    std::vector<Adapter> found;
    const nlohmann::json all = objects();
    for (const auto& object : all.items()) {
        if (const auto it = object.value().find(kAdapterInterface); it != object.value().end())
            found.push_back({object.key(), it->value("Address", ""), it->value("Powered", false)});
    }
    return found;
}

std::vector<Bluez::Device> Bluez::devices(const Adapter& adapter) {
    std::vector<Device> found;
    const nlohmann::json all = objects();
    for (const auto& object : all.items()) {
        const auto it = object.value().find(kDeviceInterface);
        if (it != object.value().end() && object.key().starts_with(adapter.path + "/"))
            found.push_back({.path = object.key(),
                             .address = it->value("Address", ""),
                             .name = printable(it->value("Name", "")),
                             .deviceClass = it->value("Class", 0U),
                             .heard = it->contains("RSSI"),
                             .paired = it->value("Paired", false),
                             .connected = it->value("Connected", false)});
    }
    return found;
}

void Bluez::turnOn(const std::string& path, const char* interface, const char* property) {
    const BusMessage call = newCall(path, "org.freedesktop.DBus.Properties", "Set");
    checked(sd_bus_message_append(call.get(), "ssv", interface, property, "b", 1), kWriteToBluez);
    send(call);
}

void Bluez::powerOn(const Adapter& adapter) {
    turnOn(adapter.path, kAdapterInterface, "Powered");
}

void Bluez::startScan(const Adapter& adapter) {
    // Without the filter, half of the time goes to Bluetooth LE.
    const BusMessage filter = newCall(adapter.path, kAdapterInterface, "SetDiscoveryFilter");
    appendDictionary(filter.get(), {{"Transport", "bredr"}});
    send(filter);
    send(newCall(adapter.path, kAdapterInterface, "StartDiscovery"));
}

void Bluez::stopScan(const Adapter& adapter) {
    send(newCall(adapter.path, kAdapterInterface, "StopDiscovery"));
}

void Bluez::forget(const Adapter& adapter, const Device& device) {
    const BusMessage call = newCall(adapter.path, kAdapterInterface, "RemoveDevice");
    checked(sd_bus_message_append(call.get(), "o", device.path.c_str()), kWriteToBluez);
    send(call);
}

void Bluez::pair(const Device& device) {
    send(newCall(device.path, kDeviceInterface, "Pair"));
}

void Bluez::trust(const Device& device) {
    turnOn(device.path, kDeviceInterface, "Trusted");
}

void Bluez::connect(const Device& device) {
    send(newCall(device.path, kDeviceInterface, "Connect"));
}

} // namespace pb::wiimote
