#pragma once

#include "base/clock.hpp"
#include "base/files.hpp"
#include "base/mutex.hpp"
#include "base/ownership.hpp"

#include <map>
#include <optional>

namespace pb {

/// Gives each name an evdi card. Cards cannot be removed one by one, and desktops remember layouts by
/// connector, so a name keeps its card. The link /dev/plugbridge/NAME is the record, which lasts until a
/// reboot as the card does. Cards that another driver has connected or tied to its device are left alone.
class EvdiPool : Pinned {
public:
    /// `root` is where /sys and /dev are.
    explicit EvdiPool(Path root = "/") : root_{std::move(root)} {}

    /// The card's node, or nothing while udev is still preparing it. Throws an Error with the cure. Any
    /// thread.
    std::optional<Path> take(const std::string& name);

private:
    /// Cards go by names such as "card1".
    std::vector<std::string> idleCards() const;
    /// The name for each card that a link leads to.
    std::map<std::string, std::string> reservations() const;
    std::optional<std::string> choose(const std::string& name) const;
    void addCard() const;
    void reserve(const std::string& card, const std::string& name) const;

    const Path root_;
    Mutex mutex_;
    std::map<std::string, TimePoint> waitingSince_ PB_GUARDED_BY(mutex_);
};

} // namespace pb
