#pragma once

#include "base/clock.hpp"
#include "sim/catalogue.hpp"
#include "sim/fault.hpp"

#include <condition_variable>
#include <optional>
#include <random>
#include <stop_token>

namespace pb::sim {

struct FaultTiming {
    /// Outlasts every driver's deadlines.
    Duration silence = 10s;
    /// A control or bulk transfer that gets no answer times out at once, and not at the host's deadline.
    bool hurried = false;
};

/// Counts one product's steps and says which of them go wrong. Each fault is an event in the journal, such
/// as "fault stall@control/12". Any thread.
class FaultInjector : Pinned {
public:
    explicit FaultInjector(std::shared_ptr<Journal> journal, const FaultTiming& timing = {})
        : journal_{std::move(journal)}, timing_{timing} {}

    void plan(const Fault& fault);
    /// Plans faults of all kinds without end, some seconds of streaming apart.
    void planFromSeed(uint64_t seed);
    /// Drops what is planned. A silence or an unplug runs its course.
    void relent();

    uint64_t steps(UsbTransferType type) const;
    uint64_t strikes() const;

    // For what carries the traffic.

    /// Counts a step, and returns its fault.
    std::optional<Fault> step(UsbTransferType type);
    bool unplugged() const;
    TimePoint silentUntil() const;
    bool deviceIsAway() const { return unplugged() || Clock::now() < silentUntil(); }
    bool hurried() const { return timing_.hurried; }

    // For what holds the plug.

    /// False on a stop.
    bool awaitUnplug(const std::stop_token& stop);
    void replug();

    Journal& journal() const { return *journal_; }

private:
    struct Lane {
        uint64_t steps = 0;
        std::optional<std::minstd_rand> random;
        std::optional<Fault> drawn;
    };

    void draw(UsbTransferType type);
    std::optional<FaultKind> takeDue(UsbTransferType type);

    const std::shared_ptr<Journal> journal_;
    const FaultTiming timing_;

    mutable std::mutex mutex_;
    std::condition_variable_any pulled_;
    std::array<Lane, kTransferTypes.size()> lanes_;
    std::vector<Fault> planned_;
    uint64_t strikes_ = 0;
    bool unplugged_ = false;
    TimePoint silentUntil_;
};

/// Plugs in a product that suffers the injector's faults. After an unplug, `plug` makes a new one, as the
/// device has lost its power. `host` must outlive the result.
std::unique_ptr<Product> plugWithFaults(Host& host, std::shared_ptr<FaultInjector> faults,
                                        std::function<std::unique_ptr<Product>(Host&)> plug);

} // namespace pb::sim
