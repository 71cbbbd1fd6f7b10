#include "daemon/recording/replayed_part.hpp"

#include "daemon/transport/usb_link.hpp"

#include <algorithm>

namespace pb::recording {
namespace {

constexpr Duration kMicroframe = 125us;
/// How much sooner than in the recording a driver may act, as a replay answers at once.
constexpr Duration kLongestLead = 500ms;

/// Has the status and the very words of the one that was recorded.
class RecordedUsbError : public UsbError {
public:
    RecordedUsbError(const std::string& text, UsbStatus status) : UsbError{"", status}, text_{text} {}

    const char* what() const noexcept override { return text_.what(); }

private:
    Error text_;
};

bool isPollAfterRefusal(const std::vector<Call>& calls, size_t index) {
    return index > 0 && index < calls.size() && calls[index - 1].outcome.busy;
}

} // namespace

ReplayedPart::ReplayedPart(const PartScript& script, Duration timeout,
                           std::function<void(const std::string&)> diverged)
    : script_{script},
      timeout_{timeout},
      log_{fmt::format("replay {}", script.role)},
      conversation_{script, [this, diverged = std::move(diverged)](const std::string& how) {
                        log_.warn("diverges: {}", how);
                        diverged(fmt::format("{}: {}", script_.role, how));
                    }} {
    for (const auto& [endpoint, deliveries] : script.tapes)
        tapes_[endpoint].deliveries = &deliveries;
}

UsbStatus ReplayedPart::submit(UsbTransfer& transfer) {
    const MutexLock lock{mutex_};
    if (gone_)
        return UsbStatus::Gone;
    transfer.actual = 0;
    const auto endpoint = static_cast<uint8_t>(transfer.endpoint | (transfer.isIn() ? kUsbIn : 0));
    switch (script_.dialect.classify(transfer.type, endpoint, transfer.setup)) {
    case Traffic::Request: {
        const Bytes sent = transfer.isIn() ? Bytes{} : transfer.buffer;
        const std::pair before{conversation_.owed(), conversation_.reached()};
        const Question question{transfer.type, endpoint, transfer.setup, {sent.begin(), sent.end()}};
        answer(transfer, conversation_.ask(question, isNearEnd()));
        if (before != std::pair{conversation_.owed(), conversation_.reached()})
            lastProgress_ = Clock::now();
        lastRequestAt_ = age_;
        while (script_.dialect.streamAwaitsRequests && conversation_.hasReply())
            streamedReplies_.push_back(conversation_.fetchReply().data);
        break;
    }
    case Traffic::Reply: answer(transfer, conversation_.fetchReply()); break;
    case Traffic::StreamOut: takeOutgoing(transfer); break;
    case Traffic::StreamIn: {
        Tape& tape = tapes_[endpoint];
        tape.stopping = false;
        if (tape.left() > 0 && tape.ahead().scope == Delivery::Scope::Submission)
            return take(tape).status;
        tape.pending.push_back(&transfer);
        break;
    }
    }
    return UsbStatus::Ok;
}

bool ReplayedPart::isNearEnd() const {
    const Duration reached = std::max({moment_.position, reached_, conversation_.reached()});
    return !moment_.ended && reached + kLongestLead >= script_.endsAt;
}

void ReplayedPart::answer(UsbTransfer& transfer, const Answer& answer) {
    if (answer.status == UsbStatus::Cancelled) {
        waiting_.push_back({&transfer});
        return;
    }
    if (answer.status == UsbStatus::Ok)
        transfer.actual =
            transfer.isIn() ? copyWhatFits(answer.data, transfer.buffer) : transfer.buffer.size();
    complete(transfer, answer.status);
}

void ReplayedPart::takeOutgoing(UsbTransfer& transfer) {
    if (transfer.type == UsbTransferType::Isochronous) {
        outgoingUntil_ = std::max(outgoingUntil_, age_) + std::ssize(transfer.packets) * kMicroframe;
        waiting_.push_back({&transfer, outgoingUntil_});
        return;
    }
    // The pictures are not those of the recording, so a failure comes after as many bytes or as much time.
    Answer outcome{UsbStatus::Ok};
    if (failuresReplayed_ < script_.outputFailures.size()) {
        const OutputFailure& next = script_.outputFailures[failuresReplayed_];
        if (bytesOut_ >= next.bytesBefore || script_.pluggedAt + age_ >= next.time) {
            outcome.status = next.status;
            ++failuresReplayed_;
        }
    }
    const bool behindStuckOne = std::ranges::any_of(
        waiting_, [&](const Waiting& each) { return each.transfer->endpoint == transfer.endpoint; });
    bytesOut_ += outcome.status == UsbStatus::Ok && !behindStuckOne ? transfer.buffer.size() : 0;
    answer(transfer, behindStuckOne ? Answer{} : outcome);
}

void ReplayedPart::complete(UsbTransfer& transfer, UsbStatus status) {
    transfer.status = status;
    completed_.push_back(&transfer);
}

void ReplayedPart::cancel(UsbTransfer& transfer) {
    const MutexLock lock{mutex_};
    size_t found = std::erase_if(waiting_, [&](const Waiting& each) { return each.transfer == &transfer; });
    for (auto& [endpoint, tape] : tapes_) {
        if (std::erase(tape.pending, &transfer) == 0)
            continue;
        ++found;
        if (script_.ordered && !std::exchange(tape.stopping, true))
            skipRestOfRun(tape);
    }
    if (found > 0)
        complete(transfer, UsbStatus::Cancelled);
}

/// What came while the recorded driver stopped the stream is not for the next start, which may be in another
/// mode.
void ReplayedPart::skipRestOfRun(Tape& tape) const {
    const Duration began = std::max(moment_.lastPrompt, tape.runBegan.value_or(Duration{}));
    for (; tape.left() > 0 && tape.ahead().runBegan <= began; ++tape.next)
        tape.streamed = std::max(tape.streamed, tape.ahead().due);
    tape.runBegan.reset();
}

void ReplayedPart::follow(const Moment& moment) {
    const MutexLock lock{mutex_};
    moment_ = moment;
}

std::string ReplayedPart::call(std::string_view name) {
    const MutexLock lock{mutex_};
    const auto found = script_.calls.find(name);
    if (found == script_.calls.end())
        return {};
    const std::vector<Call>& calls = found->second;
    size_t& made = callsMade_[found->first];
    // A driver polls for an interface that another program holds. That must not get ahead of the prompts.
    if (made < calls.size() && !(isPollAfterRefusal(calls, made) && calls[made].time > moment_.nextPrompt)) {
        ++made;
        lastProgress_ = Clock::now();
    }
    const Call& recorded = calls[made - 1];
    reached_ = std::max(reached_, recorded.time);
    const CallOutcome& outcome = recorded.outcome;
    if (outcome.status)
        throw RecordedUsbError{outcome.error, *outcome.status};
    if (outcome.busy)
        throw InterfaceBusy{outcome.error};
    if (!outcome.error.empty())
        throw Error{outcome.error};
    return outcome.result;
}

bool ReplayedPart::advance(Duration elapsed) {
    MutexLock lock{mutex_};
    age_ += elapsed;
    for (auto& [endpoint, tape] : tapes_)
        run(endpoint, tape, elapsed);
    const auto isDue = [age = age_](const Waiting& each) { return each.due <= age; };
    for (const Waiting& each : waiting_) {
        if (isDue(each))
            complete(*each.transfer, UsbStatus::Ok);
    }
    std::erase_if(waiting_, isDue);
    const std::vector<UsbTransfer*> completed = std::exchange(completed_, {});
    lock.unlock();

    for (UsbTransfer* transfer : completed)
        transfer->done(*transfer);
    return !completed.empty();
}

void ReplayedPart::run(uint8_t endpoint, Tape& tape, Duration elapsed) {
    if (!tape.pending.empty() && !streamedReplies_.empty()) {
        answer(*tape.pending.front(), {UsbStatus::Ok, streamedReplies_.front()});
        tape.pending.pop_front();
        streamedReplies_.pop_front();
        return;
    }
    if (tape.pending.empty() || tape.stopping || tape.left() == 0 || awaitsDriver(tape, elapsed) ||
        isHeld(tape, elapsed))
        return;
    tape.streamed += elapsed;
    if (!fill(tape, *tape.pending.front()))
        return;
    tape.pending.pop_front();
    if (tape.left() == 0)
        log_.info("the recording has no more from endpoint {:02x}", endpoint);
}

/// What is due next came after a prompt that the driver has not had, or a restart that it has not made.
bool ReplayedPart::awaitsDriver(Tape& tape, Duration elapsed) const {
    const Delivery& next = tape.ahead();
    if (!script_.ordered || tape.streamed + elapsed < next.due)
        return false;
    if (next.time > moment_.nextPrompt)
        return true;
    if (tape.runBegan.value_or(next.runBegan) == next.runBegan || tape.awaitedRestart >= timeout_) {
        tape.awaitedRestart = {};
        tape.runBegan = next.runBegan;
        return false;
    }
    tape.awaitedRestart += elapsed;
    return true;
}

bool ReplayedPart::isHeld(Tape& tape, Duration elapsed) const {
    if (!script_.dialect.streamAwaitsRequests || tape.streamed + elapsed < tape.ahead().due)
        return false;
    if (!script_.sameDriver) {
        // Its requests are not the recorded ones, so the stream waits for a pause in them.
        constexpr Duration kPause = 150ms;
        return tape.ahead().requestsBefore > 0 &&
               (lastRequestAt_ ? age_ - *lastRequestAt_ < kPause : age_ < timeout_);
    }
    for (; tape.requestsPassed < tape.ahead().requestsBefore; ++tape.requestsPassed) {
        if (!conversation_.wasAsked(tape.requestsPassed) && tape.heldFor < timeout_) {
            tape.heldFor += elapsed;
            return true;
        }
    }
    tape.heldFor = {};
    return false;
}

/// Completes the transfer if all that goes into it is due.
bool ReplayedPart::fill(Tape& tape, UsbTransfer& transfer) {
    size_t packets = 0;
    while (packets < std::min(tape.left(), transfer.packets.size()) &&
           tape.ahead(packets).scope == Delivery::Scope::Packet &&
           tape.ahead(packets).runBegan == tape.ahead().runBegan)
        ++packets;
    if (tape.streamed < tape.ahead(std::max<size_t>(packets, 1) - 1).due)
        return false;

    UsbStatus status = UsbStatus::Ok;
    if (packets == 0) {
        const Delivery& whole = take(tape);
        status = whole.status;
        transfer.actual = copyWhatFits(whole.data, transfer.buffer);
    }
    size_t offset = 0;
    for (size_t index = 0; index < transfer.packets.size(); ++index) {
        IsoPacket& packet = transfer.packets[index];
        packet = {.length = packet.length};
        if (index < packets) {
            const Delivery& delivery = take(tape);
            packet.status = delivery.status;
            packet.actual = copyWhatFits(delivery.data, transfer.buffer.subspan(offset, packet.length));
        }
        offset += packet.length;
    }
    complete(transfer, status);
    return true;
}

const Delivery& ReplayedPart::take(Tape& tape) {
    const Delivery& delivery = tape.ahead();
    ++tape.next;
    reached_ = std::max(reached_, delivery.time);
    lastProgress_ = Clock::now();
    return delivery;
}

ReplayedPart::Standing ReplayedPart::standingAt(Duration time) const {
    const MutexLock lock{mutex_};
    Standing standing{.reached = std::max(reached_, conversation_.reached()),
                      .owed = !gone_ && conversation_.owed() > 0,
                      .behind = !gone_ && conversation_.isBehind(time),
                      .lastProgress = lastProgress_};
    for (const auto& [name, made] : callsMade_) {
        const std::vector<Call>& calls = script_.calls.find(name)->second;
        standing.behind |= !gone_ && isPollAfterRefusal(calls, made) && calls[made].time < time;
    }
    for (const auto& [endpoint, tape] : tapes_) {
        standing.streamed |= tape.next > 0;
        if (!gone_ && tape.left() > 0 && tape.ahead().time <= time)
            (tape.pending.empty() || tape.stopping ? standing.unread : standing.playing) = true;
    }
    return standing;
}

void ReplayedPart::reportRest() {
    const MutexLock lock{mutex_};
    if (gone_)
        return;
    conversation_.reportOwed();
    for (const auto& [endpoint, tape] : tapes_) {
        if (tape.left() > 0)
            log_.info("{} packets from endpoint {:02x} were not read", tape.left(), endpoint);
    }
}

void ReplayedPart::unplug() {
    const MutexLock lock{mutex_};
    gone_ = true;
    for (const Waiting& each : std::exchange(waiting_, {}))
        complete(*each.transfer, UsbStatus::Gone);
    for (auto& [endpoint, tape] : tapes_) {
        for (UsbTransfer* transfer : std::exchange(tape.pending, {}))
            complete(*transfer, UsbStatus::Gone);
    }
}

} // namespace pb::recording
