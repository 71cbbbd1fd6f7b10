#pragma once

#include <sys/types.h>

#include <optional>
#include <string_view>
#include <vector>

namespace pb {

/// Who is at the other end of a connection, as the kernel recorded when it was made.
struct Caller {
    std::optional<uid_t> user;
    std::vector<gid_t> groups;
};

/// Who may change settings and take pictures: root, the daemon's own user and the video group.
struct AccessPolicy {
    uid_t ownUser = 0;
    std::optional<gid_t> videoGroup;

    /// Asks the user database, which may block.
    static AccessPolicy ofThisSystem();
    bool trusts(const Caller& caller) const;
};

/// Whether anyone may make this request of a driver.
bool isReadOnlyRequest(std::string_view name);

} // namespace pb
