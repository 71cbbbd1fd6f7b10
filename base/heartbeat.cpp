#include "base/heartbeat.hpp"

#include "base/mutex.hpp"
#include "base/ownership.hpp"

#include <pthread.h>

#include <array>
#include <atomic>

namespace pb {
namespace {

class Heart;

struct HeartList {
    Mutex mutex;
    uint64_t lastNumber PB_GUARDED_BY(mutex) = 0;
    std::map<uint64_t, const Heart*> hearts PB_GUARDED_BY(mutex);
};

HeartList& heartList() {
    static HeartList list;
    return list;
}

/// One thread's, which alone writes to it.
class Heart : Pinned {
public:
    Heart() {
        pthread_getname_np(pthread_self(), name_.data(), name_.size());
        HeartList& list = heartList();
        const MutexLock lock{list.mutex};
        number_ = ++list.lastNumber;
        list.hearts[number_] = this;
    }

    ~Heart() {
        HeartList& list = heartList();
        const MutexLock lock{list.mutex};
        list.hearts.erase(number_);
    }

    void beat() { shown_.store(++beats_, std::memory_order_relaxed); }
    void pause() { shown_.store(0, std::memory_order_relaxed); }

    /// Zero during a pause.
    uint64_t beats() const { return shown_.load(std::memory_order_relaxed); }
    std::string name() const { return name_.data(); }

private:
    std::array<char, 16> name_{};
    uint64_t number_ = 0;
    uint64_t beats_ = 0;
    std::atomic<uint64_t> shown_ = 0;
};

Heart& ownHeart() {
    thread_local Heart heart;
    return heart;
}

} // namespace

void heartbeat() {
    ownHeart().beat();
}

void pauseHeartbeat() {
    ownHeart().pause();
}

std::vector<std::string> HeartbeatMonitor::check() {
    std::vector<std::string> silent;
    const auto before = std::exchange(seen_, {});
    HeartList& list = heartList();
    const MutexLock lock{list.mutex};
    for (const auto& [number, heart] : list.hearts) {
        const uint64_t beats = heart->beats();
        const auto last = before.find(number);
        const bool missed = beats != 0 && last != before.end() && last->second.beats == beats;
        const unsigned misses = missed ? last->second.misses + 1 : 0;
        seen_[number] = {beats, misses};
        if (misses > allowedMisses_)
            silent.push_back(heart->name());
    }
    return silent;
}

} // namespace pb
