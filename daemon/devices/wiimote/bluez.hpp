#pragma once

#include "base/clock.hpp"
#include "base/error.hpp"
#include "daemon/bus/bus_message.hpp"

#include <vector>

namespace pb::wiimote {

/// bluetoothd's refusal of a call.
class BluezError : public Error {
public:
    /// `name` is the last word of the D-Bus error's, such as "AuthenticationFailed".
    BluezError(std::string name, const std::string& message) : Error{message}, name_{std::move(name)} {}
    const std::string& name() const { return name_; }

private:
    std::string name_;
};

/// What pairing needs of BlueZ's D-Bus interface. Each call waits for its answer, and throws a BluezError.
/// A scan ends with this object at the latest.
class Bluez {
public:
    struct Adapter {
        std::string path;
        std::string address;
        bool powered = false;
    };

    struct Device {
        std::string path;
        std::string address;
        std::string name; ///< Empty until BlueZ has asked for it.
        unsigned deviceClass = 0;
        bool heard = false; ///< It has answered the scan that is running.
        bool paired = false;
        bool connected = false;
    };

    explicit Bluez(bool sessionBus);

    std::vector<Adapter> adapters();
    std::vector<Device> devices(const Adapter& adapter);

    void powerOn(const Adapter& adapter);
    void startScan(const Adapter& adapter);
    void stopScan(const Adapter& adapter);
    void forget(const Adapter& adapter, const Device& device);

    void pair(const Device& device);
    void trust(const Device& device);
    void connect(const Device& device);

private:
    BusMessage newCall(const std::string& path, const char* interface, const char* method);
    BusMessage send(const BusMessage& call);
    void turnOn(const std::string& path, const char* interface, const char* property);
    nlohmann::json objects();

    BusHandle bus_;
};

} // namespace pb::wiimote
