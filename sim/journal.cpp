#include "sim/journal.hpp"

namespace pb::sim {

void Journal::event(const std::string& line) {
    const std::lock_guard lock{mutex_};
    if (listener_)
        listener_(line);
}

void Journal::violation(const std::string& what) {
    constexpr size_t kMostKept = 100;
    std::unique_lock lock{mutex_};
    if (violations_.size() < kMostKept)
        violations_.push_back(what);
    lock.unlock();
    event("violation: " + what);
}

std::vector<std::string> Journal::violations() const {
    const std::lock_guard lock{mutex_};
    return violations_;
}

} // namespace pb::sim
