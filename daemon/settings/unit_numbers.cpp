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

} // namespace

UnitNumbers::UnitNumbers(const Path& stateDir, Path usbDevices)
    : usbDevices_{std::move(usbDevices)}, file_{stateDir / "units.json", kVersion} {
    Table numbers;
    const std::string problem = file_.load([&](const nlohmann::json& stored) {
        for (const nlohmann::json& byIdentity : stored.at("units"))
            checkNumbers(byIdentity);
        numbers = stored.at("units").get<Table>();
    });
    numbers_ = std::move(numbers);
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

    try {
        file_.save({{"units", numbers_}});
    } catch (const Error& error) {
        log_.warn("{}{} may get another number after a restart: {}", kind.name, number, error.what());
    }
    return number;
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
