#include "sim/fault.hpp"

#include "base/error.hpp"
#include "base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <random>

namespace pb::sim {
namespace {

// In the order of FaultKind and UsbTransferType.
constexpr std::array kFaultKindNames{"stall", "timeout", "short", "corrupt", "unplug", "silence"};
constexpr std::array kTransferTypeNames{"control", "iso", "bulk", "interrupt"};

/// Takes what comes before `separator`, or all that is left.
std::string_view takeUntil(std::string_view& rest, char separator) {
    const std::string_view taken = rest.substr(0, rest.find(separator));
    rest.remove_prefix(std::min(taken.size() + 1, rest.size()));
    return taken;
}

} // namespace

std::string describe(const Fault& fault) {
    const std::string first =
        fmt::format("{}@{}/{}", kFaultKindNames.at(static_cast<size_t>(fault.kind)),
                    kTransferTypeNames.at(static_cast<size_t>(fault.type)), fault.firstStep);
    return fault.lastStep == fault.firstStep ? first : fmt::format("{}-{}", first, fault.lastStep);
}

Fault parseFault(std::string_view text) {
    const auto refuse = [&](std::string_view cure) {
        return Error{fmt::format("'{}' is not a fault", printable(text)), cure};
    };
    std::string_view rest = text;
    const auto* const kind = std::ranges::find(kFaultKindNames, takeUntil(rest, '@'));
    if (kind == kFaultKindNames.end())
        throw refuse("begin with stall, timeout, short, corrupt, unplug or silence, as in stall@control/12");
    const auto* const type = std::ranges::find(kTransferTypeNames, takeUntil(rest, '/'));
    if (type == kTransferTypeNames.end() || rest.empty())
        throw refuse("name control, bulk, interrupt or iso and a step, as in stall@control/12");

    const uint64_t first = parseFaultNumber(takeUntil(rest, '-'));
    const uint64_t last = rest.empty() && !text.ends_with('-') ? first : parseFaultNumber(rest);
    if (first == 0 || last < first)
        throw refuse("count steps from 1, and give the earlier one first");
    return {kFaultKinds.at(kind - kFaultKindNames.begin()),
            kTransferTypes.at(type - kTransferTypeNames.begin()), first, last};
}

uint64_t parseFaultNumber(std::string_view text) {
    uint64_t value = 0;
    const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc{} || stop != text.end())
        throw Error{fmt::format("'{}' cannot be a fault's step or seed", printable(text)),
                    "give a whole number"};
    return value;
}

size_t spoil(const Fault& fault, MutableBytes data) {
    constexpr size_t kHeaderReach = 16;
    constexpr unsigned kLowBits = 7;
    if (data.empty() || (fault.kind != FaultKind::Short && fault.kind != FaultKind::Corrupt))
        return data.size();

    // Half of the damage begins in a header, which chance alone would seldom hit in a long packet.
    std::mt19937_64 random{fault.firstStep};
    const size_t reach = random() % 2 == 0 ? std::min(data.size(), kHeaderReach) : data.size();
    const size_t intact = random() % reach;
    if (fault.kind == FaultKind::Short)
        return intact;
    // Low bits only, so that the values stay plausible.
    for (uint8_t& byte : data.subspan(intact))
        byte ^= 1 + random() % kLowBits;
    return data.size();
}

} // namespace pb::sim
