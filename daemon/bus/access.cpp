#include "daemon/bus/access.hpp"

#include <grp.h>
#include <unistd.h>

#include <algorithm>
#include <array>

namespace pb {
namespace {

/// A request belongs here only if it changes nothing, shows no picture and does not hold up the device.
constexpr std::array kReadOnlyRequests{std::string_view{"calibration"}};

/// The entry lists the group's members.
constexpr size_t kGroupEntrySize = size_t{256} << 10;

} // namespace

AccessPolicy AccessPolicy::ofThisSystem() {
    AccessPolicy policy{.ownUser = ::geteuid()};
    std::vector<char> storage(kGroupEntrySize);
    group entry{};
    group* found = nullptr;
    if (::getgrnam_r("video", &entry, storage.data(), storage.size(), &found) == 0 && found != nullptr)
        policy.videoGroup = entry.gr_gid;
    return policy;
}

bool AccessPolicy::trusts(const Caller& caller) const {
    if (caller.user == 0U || caller.user == ownUser)
        return true;
    return videoGroup && std::ranges::count(caller.groups, *videoGroup) > 0;
}

bool isReadOnlyRequest(std::string_view name) {
    return std::ranges::count(kReadOnlyRequests, name) > 0;
}

} // namespace pb
