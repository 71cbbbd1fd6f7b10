#include "daemon/settings/unit_numbers.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

#include <nlohmann/json.hpp>

#include <set>

namespace pb {
namespace {

constexpr unsigned kVersion = 1;
constexpr uint64_t kHighestNumber = 999'999;

void checkNumbers(const nlohmann::json& byIdentity) {
    std::set<uint64_t> seen;
    for (const nlohmann::json& number : byIdentity) {
        const bool valid = number.is_number_unsigned() && number.get<uint64_t>() <= kHighestNumber;
        if (!valid || !seen.insert(number.get<uint64_t>()).second)
            throw Error{"a unit number is invalid or used twice"};
    }
}

/// The port that shares a socket with the device's, or nothing.
std::string peerOf(const Path& device) {
    constexpr std::string_view kRootHub = "usb";
    constexpr std::string_view kPort = "-port";
    std::error_code noPeer;
    std::string name = std::filesystem::read_symlink(device / "port/peer", noPeer).filename();
    const size_t place = name.find(kPort);
    if (place == std::string::npos)
        return {};
    // "usb2-port1" is 2-1, and "2-1-port3" is 2-1.3.
    if (name.starts_with(kRootHub))
        return name.replace(place, kPort.size(), "-").substr(kRootHub.size());
    return name.replace(place, kPort.size(), ".");
}

/// The model in each port, under the identities of both ports of its socket.
std::map<std::string, std::string> occupants(const Path& usbDevices, ModelsByPort plugged) {
    std::error_code noUsb;
    for (const auto& entry : std::filesystem::directory_iterator{usbDevices, noUsb}) {
        if (const std::string vendor = readAttribute(entry.path() / "idVendor"); !vendor.empty())
            plugged.try_emplace(entry.path().filename().string(),
                                vendor + ":" + readAttribute(entry.path() / "idProduct"));
    }
    std::map<std::string, std::string> found;
    for (const auto& [port, model] : plugged) {
        found["port:" + port] = model;
        if (const std::string peer = peerOf(usbDevices / port); !peer.empty())
            found.try_emplace("port:" + peer, model);
    }
    return found;
}

std::string_view vendorOf(std::string_view model) {
    return model.substr(0, model.find(':'));
}

/// Either key may be absent.
template <typename Map>
void swapEntries(Map& map, const std::string& one, const std::string& other) {
    Map swapped;
    for (const auto& [key, value] : map)
        swapped[key == one ? other : key == other ? one : key] = value;
    map = std::move(swapped);
}

} // namespace

UnitNumbers::UnitNumbers(const Path& stateDir, Path usbDevices)
    : usbDevices_{std::move(usbDevices)}, file_{stateDir / "units.json", kVersion} {
    Table numbers;
    Models models;
    const std::string problem = file_.load([&](const nlohmann::json& stored) {
        for (const nlohmann::json& byIdentity : stored.at("units"))
            checkNumbers(byIdentity);
        models = stored.value("models", Models{});
        numbers = stored.at("units").get<Table>();
    });
    numbers_ = std::move(numbers);
    models_ = std::move(models);
    if (!problem.empty())
        log_.error("{}", problem);
}

UnitNumbers::UnitNumbers(const Path& stateDir, ReadOnly /*tag*/)
    : usbDevices_{kUsbDevices}, file_{stateDir / "units.json", kVersion} {
    Table stored;
    peekAtState(stateDir / "units.json",
                [&](const nlohmann::json& file) { stored = file.at("units").get<Table>(); });
    numbers_ = std::move(stored);
}

std::optional<unsigned> UnitNumbers::knownNumber(const KindSettings& kind, const std::string& identity) {
    const MutexLock lock{mutex_};
    const auto known = numbers_.find(std::string{kind.name});
    if (known == numbers_.end() || !known->second.contains(identity))
        return std::nullopt;
    return known->second.at(identity);
}

std::set<std::string> UnitNumbers::names() {
    const MutexLock lock{mutex_};
    std::set<std::string> all;
    for (const auto& [kind, known] : numbers_) {
        for (const auto& entry : known)
            all.insert(kind + std::to_string(entry.second));
    }
    return all;
}

std::set<std::string> numberedUnits(const Path& stateDir) {
    return UnitNumbers{stateDir, UnitNumbers::ReadOnly{}}.names();
}

unsigned UnitNumbers::numberOf(const KindSettings& kind, const std::string& identity) {
    const std::string key = printable(identity);
    const MutexLock lock{mutex_};
    auto& known = numbers_[std::string{kind.name}];
    if (const auto found = known.find(key); found != known.end())
        return found->second;

    std::set<unsigned> used;
    for (const auto& entry : known)
        used.insert(entry.second);
    unsigned number = 0;
    while (used.contains(number))
        ++number;
    known[key] = number;
    store(kind.name);
    return number;
}

void UnitNumbers::store(std::string_view kind) {
    try {
        file_.save({{"units", numbers_}, {"models", models_}});
    } catch (const Error& error) {
        log_.warn("a {} may get another number after a restart: {}", kind, error.what());
    }
}

void UnitNumbers::followMove(const KindSettings& kind, const std::string& port, const std::string& model,
                             const std::function<ModelsByPort()>& pluggedIn) {
    const std::string name{kind.name};
    const std::string here = printable(portIdentities(kind, port).front());
    const MutexLock lock{mutex_};
    auto& known = numbers_[name];
    auto& models = models_[name];
    const bool atHome = known.contains(here) && (!models.contains(here) || models.at(here) == model);
    // Asked under the lock, so that it has every device that has got a number.
    const auto vacated = atHome ? std::nullopt : vacatedIdentity(name, model, pluggedIn());
    if (vacated) {
        // Another model's number, if this port has one, waits under the old port for its own device.
        swapEntries(known, *vacated, here);
        swapEntries(models, *vacated, here);
        log_.info("{}{} has moved to port {}", name, known.at(here), port);
    }
    const bool learned = std::exchange(models[here], model) != model;
    if (known.contains(here) && (vacated || learned))
        store(name);
}

std::optional<std::string> UnitNumbers::vacatedIdentity(const std::string& kind, const std::string& model,
                                                        const ModelsByPort& pluggedIn) {
    auto inPort = occupants(usbDevices_, pluggedIn);
    const auto& models = models_[kind];
    // One that is known to be of this model comes before one whose model is not known.
    std::map<std::pair<bool, unsigned>, std::string> candidates;
    for (const auto& [identity, number] : numbers_[kind]) {
        const auto stored = models.find(identity);
        const bool unknown = stored == models.end();
        const bool vacated = unknown ? vendorOf(inPort[identity]) != vendorOf(model)
                                     : stored->second == model && inPort[identity] != model;
        if (identity.starts_with("port:") && vacated)
            candidates[{unknown, number}] = identity;
    }
    return candidates.empty() ? std::nullopt : std::optional{candidates.begin()->second};
}

std::vector<std::string> UnitNumbers::portIdentities(const KindSettings& kind, const std::string& port) {
    const std::string own = "port:" + port;
    const std::string peer = peerOf(usbDevices_ / port);
    if (peer.empty())
        return {own};
    const std::string other = "port:" + peer;
    const MutexLock lock{mutex_};
    const auto known = numbers_.find(std::string{kind.name});
    if (known != numbers_.end() && !known->second.contains(own) && known->second.contains(other))
        return {other, own};
    return {own, other};
}

} // namespace pb
