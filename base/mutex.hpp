#pragma once

#include <mutex>

// Clang checks these in tools/lint (-Wthread-safety). libstdc++'s own types carry no such attributes.
#ifdef __clang__
#define PB_THREAD_SAFETY(attribute) __attribute__((attribute))
#else
#define PB_THREAD_SAFETY(attribute)
#endif

/// After a member that may be touched only with `mutex` held.
#define PB_GUARDED_BY(mutex) PB_THREAD_SAFETY(guarded_by(mutex))
/// After a function or lambda whose caller holds `mutex`.
#define PB_REQUIRES(mutex) PB_THREAD_SAFETY(requires_capability(mutex))

namespace pb {

class PB_THREAD_SAFETY(capability("mutex")) Mutex {
    friend class MutexLock;
    std::mutex mutex_;
};

/// Holds a Mutex until its scope ends or unlock(). Condition variables wait on it.
class PB_THREAD_SAFETY(scoped_lockable) MutexLock : public std::unique_lock<std::mutex> {
public:
    explicit MutexLock(Mutex& mutex) PB_THREAD_SAFETY(acquire_capability(mutex))
        : unique_lock{mutex.mutex_} {}
    ~MutexLock() PB_THREAD_SAFETY(release_capability()) {
    } // NOLINT(*-equals-default): it carries an attribute.

    void lock() PB_THREAD_SAFETY(acquire_capability()) { unique_lock::lock(); }
    void unlock() PB_THREAD_SAFETY(release_capability()) { unique_lock::unlock(); }
};

} // namespace pb
