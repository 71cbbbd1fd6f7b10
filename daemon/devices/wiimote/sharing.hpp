#pragma once

#include "base/bytes.hpp"
#include "base/clock.hpp"

#include <optional>

namespace pb::wiimote {

/// Tells whether another program drives a remote. Having its node open is not enough, as Steam and
/// recorders only listen: the remote's reports must show that somebody else is setting it up.
class Sharing {
public:
    /// What the driver itself has asked of the remote.
    struct OwnUse {
        uint8_t mode = 0;
        /// What the kernel's driver chooses after each status, if it is bound.
        std::optional<uint8_t> kernelMode;
    };

    /// Begins to listen for a program that was there first, and so was never seen opening the node.
    void listen(TimePoint now);
    bool listening(TimePoint now) const { return now < listenUntil_; }

    /// After each open or close of the node.
    void setOpeners(unsigned openers);
    bool hasOpeners() const { return openers_ > 0; }

    /// For each report that answers no command of the driver's. `own` is empty unless it drives.
    void observe(Bytes report, const std::optional<OwnUse>& own, TimePoint now);
    /// A rival that was never seen opening the node is believed only while its reports flow.
    bool hasRival(TimePoint now) const;
    bool rivalIsUnseen() const { return rivalUnseen_; }
    /// The driver takes over whatever such a rival has left.
    void dismissUnseenRival();

private:
    unsigned openers_ = 0;
    bool rival_ = false;
    bool rivalUnseen_ = false; ///< It showed itself while no program was known to have the node open.
    bool abandoned_ = false;   ///< Whatever still flows was left by a program that has gone.
    uint8_t mode_ = 0;
    TimePoint listenUntil_;
    TimePoint lastSign_;
};

} // namespace pb::wiimote
