#include "daemon/core/fault_history.hpp"

#include <algorithm>
#include <utility>

namespace pb {

bool FaultHistory::add(const std::string& message, std::string_view topic, TimePoint now) {
    const auto date = std::chrono::system_clock::now();
    const auto known =
        std::ranges::find_if(entries_, [&](const Entry& each) { return each.record.message == message; });
    if (known != entries_.end()) {
        std::rotate(known, known + 1, entries_.end());
    } else {
        if (entries_.size() == kMostRecords) {
            const auto over =
                std::ranges::find_if(entries_, [](const Entry& each) { return !each.record.active; });
            entries_.erase(over != entries_.end() ? over : entries_.begin());
        }
        entries_.push_back({.record = {.message = message, .firstSeen = date}, .seen = now});
    }

    Entry& entry = entries_.back();
    entry.topic = topic;
    entry.record.lastSeen = date;
    ++entry.record.count;
    const bool longAway = now - std::exchange(entry.seen, now) >= kNewAfter;
    return !std::exchange(entry.record.active, true) || longAway;
}

bool FaultHistory::recover(std::string_view topic) {
    bool any = false;
    for (Entry& entry : entries_) {
        if (entry.topic == topic && std::exchange(entry.record.active, false))
            any = true;
    }
    return any;
}

void FaultHistory::endUnseenSince(TimePoint time) {
    for (Entry& entry : entries_)
        entry.record.active = entry.record.active && entry.seen >= time;
}

std::vector<FaultRecord> FaultHistory::records() const {
    std::vector<FaultRecord> all;
    all.reserve(entries_.size());
    for (const Entry& entry : entries_)
        all.push_back(entry.record);
    return all;
}

FaultRecord FaultHistory::latestActive() const {
    const auto latest = std::find_if(entries_.rbegin(), entries_.rend(),
                                     [](const Entry& each) { return each.record.active; });
    return latest == entries_.rend() ? FaultRecord{} : latest->record;
}

} // namespace pb
