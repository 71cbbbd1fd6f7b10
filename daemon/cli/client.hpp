#pragma once

#include "base/clock.hpp"
#include "base/image.hpp"
#include "daemon/bus/bus_message.hpp"
#include "daemon/cli/command.hpp"

namespace pb::cli {

/// No daemon answers on the bus, or there is no bus.
class DaemonAbsent : public Error {
public:
    using Error::Error;
};

/// What the method Record answers.
struct RecordingSockets {
    UniqueFd traffic;
    UniqueFd report;
};

/// The daemon's D-Bus interface. Each call waits for its answer, and throws the daemon's refusal.
class DaemonClient {
public:
    /// On the bus that --bus names.
    explicit DaemonClient(const Arguments& arguments);

    nlohmann::json status();
    /// One entry of the status's "devices".
    nlohmann::json device(const std::string& name);
    nlohmann::json settings(const std::string& device);
    void set(const std::string& device, const std::map<std::string, std::string>& values, bool save);
    /// All settings if there are no keys.
    void reset(const std::string& device, const Words& keys);
    Image snapshot(const std::string& device, const std::string& stream, unsigned skip);
    /// Two pictures of one moment.
    std::pair<Image, Image> snapshotPair(const std::string& device, const std::string& stream,
                                         const std::string& otherStream, unsigned skip);
    RecordingSockets record(const std::string& device, uint32_t megabytes, uint32_t seconds);
    /// Reaches Driver::request(). `arguments` is an object.
    nlohmann::json request(const std::string& device, const std::string& name,
                           const nlohmann::json& arguments, Duration timeout = kUsualTimeout);

private:
    static constexpr Duration kUsualTimeout = 25s;

    BusMessage newCall(const char* method, const Words& leadingArguments);
    BusMessage send(const BusMessage& call, Duration timeout = kUsualTimeout);

    BusHandle bus_;
};

/// The entry called `name` of a status's "devices". Throws with the nearest name.
const nlohmann::json& findDevice(const nlohmann::json& status, const std::string& name);

} // namespace pb::cli
