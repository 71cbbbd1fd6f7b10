#pragma once

#include "base/clock.hpp"
#include "base/mutex.hpp"
#include "daemon/recording/format.hpp"

#include <nlohmann/json_fwd.hpp>

#include <atomic>

namespace pb::recording {

/// Turns events into pcapng and sends that to a socket. It never waits for the reader: what the socket does
/// not take is queued, and what the queue cannot hold is dropped. Any thread.
class Spool : Pinned {
public:
    struct Totals {
        size_t bytes = 0; ///< Of the file, once the queue has been sent.
        uint64_t packets = 0;
        uint64_t dropped = 0;
    };

    static constexpr size_t kQueueBytes = 32 * kMegabyte;

    /// `socket` stays the caller's, and must be open until discard().
    Spool(int socket, size_t mostBytes);

    /// False once the file is full or closed.
    bool accepting() const { return accepting_; }
    /// Stamps the event with the time.
    void add(const UsbEvent& event);
    void note(const nlohmann::json& note);

    /// Accepts nothing more but closing notes.
    void close();
    /// Room is kept for three of these.
    void closingNote(const nlohmann::json& note);

    enum class Flow { Sent, Queued, ReaderGone };
    /// Sends as much as the socket takes now.
    Flow flush();
    /// Forgets the socket and frees the queue.
    void discard();

    Totals totals() const;
    size_t bytesSent() const;

private:
    void admit(const UsbEvent& event, std::string_view comment, size_t queueBytes);
    void append(UsbEvent event, std::string_view comment) PB_REQUIRES(mutex_);
    Flow send() PB_REQUIRES(mutex_);

    const size_t mostBytes_;
    /// The wall clock, without its jumps.
    const Duration clockOffset_;
    std::atomic<bool> accepting_ = true;

    mutable Mutex mutex_;
    int socket_ PB_GUARDED_BY(mutex_);
    ByteVector filling_ PB_GUARDED_BY(mutex_);
    ByteVector sending_ PB_GUARDED_BY(mutex_);
    Bytes unsent_ PB_GUARDED_BY(mutex_); ///< The end of `sending_`.
    Totals totals_ PB_GUARDED_BY(mutex_);
};

} // namespace pb::recording
