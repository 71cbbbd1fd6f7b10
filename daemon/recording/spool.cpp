#include "daemon/recording/spool.hpp"

#include "base/capture/pcapng.hpp"
#include "base/capture/usbmon.hpp"
#include "version.hpp"

#include <nlohmann/json.hpp>
#include <sys/socket.h>

namespace pb::recording {
namespace {

/// Three notes, each with its copy as a comment and its headers.
constexpr size_t kClosingBytes = 7 * kLongestNote;
/// Of the queue. Traffic leaves it free, as a replay is lost without the notes.
constexpr size_t kRoomForNotes = kMegabyte;
/// Bounds the time for which one send holds the lock.
constexpr size_t kLongestSend = 0x40000;

std::string textOfNote(const nlohmann::json& note) {
    std::string text = note.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    return text.size() <= kLongestNote ? text : R"({"note":"too long"})";
}

UsbEvent eventOfNote(std::string_view text) {
    return {.stage = UsbEvent::Stage::Completed,
            .address = kNoteAddress,
            .type = UsbTransferType::Bulk,
            .endpoint = kInputEndpoint,
            .length = text.size(),
            .data = asBytes(text)};
}

} // namespace

Spool::Spool(int socket, size_t mostBytes)
    : mostBytes_{mostBytes},
      clockOffset_{std::chrono::system_clock::now().time_since_epoch() - Clock::now().time_since_epoch()},
      socket_{socket} {
    // Pages that are never written cost no memory.
    filling_.reserve(kQueueBytes + kClosingBytes);
    sending_.reserve(kQueueBytes + kClosingBytes);
    appendPcapngHeader(filling_, "plugbridge " PLUGBRIDGE_VERSION);
    totals_.bytes = filling_.size();
}

void Spool::add(const UsbEvent& event) {
    admit(event, {}, kQueueBytes - kRoomForNotes);
}

void Spool::note(const nlohmann::json& note) {
    const std::string text = textOfNote(note);
    admit(eventOfNote(text), text, kQueueBytes);
}

void Spool::close() {
    const MutexLock lock{mutex_};
    accepting_ = false;
}

void Spool::closingNote(const nlohmann::json& note) {
    const std::string text = textOfNote(note);
    const MutexLock lock{mutex_};
    append(eventOfNote(text), text);
}

void Spool::admit(const UsbEvent& event, std::string_view comment, size_t queueBytes) {
    const size_t size = pcapngSize(event, comment);
    const MutexLock lock{mutex_};
    if (!accepting_)
        return;
    if (totals_.bytes + size + kClosingBytes > mostBytes_)
        accepting_ = false;
    else if (unsent_.size() + filling_.size() + size > queueBytes || usbmonSize(event) > kLongestUsbmonRecord)
        ++totals_.dropped;
    else
        append(event, comment);
}

void Spool::append(UsbEvent event, std::string_view comment) {
    event.time =
        std::chrono::floor<std::chrono::microseconds>(Clock::now().time_since_epoch() + clockOffset_);
    appendPcapng(filling_, event, comment);
    totals_.bytes += pcapngSize(event, comment);
    ++totals_.packets;
    // At once, so that a transfer that crashes the driver is in the file.
    send();
}

Spool::Flow Spool::flush() {
    const MutexLock lock{mutex_};
    return send();
}

Spool::Flow Spool::send() {
    if (unsent_.empty()) {
        sending_.swap(filling_);
        filling_.clear();
        unsent_ = sending_;
    }
    if (unsent_.empty())
        return Flow::Sent;
    const ssize_t sent =
        ::send(socket_, unsent_.data(), std::min(unsent_.size(), kLongestSend), MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent < 0)
        return errno == EAGAIN || errno == EINTR ? Flow::Queued : Flow::ReaderGone;
    unsent_ = unsent_.subspan(sent);
    return unsent_.empty() && filling_.empty() ? Flow::Sent : Flow::Queued;
}

void Spool::discard() {
    const MutexLock lock{mutex_};
    accepting_ = false;
    socket_ = -1;
    unsent_ = {};
    filling_ = ByteVector{};
    sending_ = ByteVector{};
}

Spool::Totals Spool::totals() const {
    const MutexLock lock{mutex_};
    return totals_;
}

size_t Spool::bytesSent() const {
    const MutexLock lock{mutex_};
    return totals_.bytes - unsent_.size() - filling_.size();
}

} // namespace pb::recording
