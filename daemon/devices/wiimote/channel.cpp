#include "daemon/devices/wiimote/channel.hpp"

#include "decoders/wiimote/replies.hpp"

#include <fmt/format.h>
#include <poll.h>

#include <algorithm>

namespace pb::wiimote {
namespace {

constexpr Duration kAnswerDeadline = 1s;
/// An acknowledgement does not say whose it is. The pause lets a stray one pass, and a busy remote finish.
constexpr Duration kRetryPause = 50ms;
constexpr unsigned kAttempts = 4;
/// Reports have at most 22 bytes, but an adapter may pad them to its packets.
constexpr size_t kLongestReport = 64;

} // namespace

Channel::Channel(EventLoop& loop, std::unique_ptr<HidLink> link, Handlers handlers)
    : loop_{loop},
      link_{std::move(link)},
      handlers_{std::move(handlers)},
      input_{
          loop.watch(link_->descriptor(), EPOLLIN,
                     [this](uint32_t events) { (events & (EPOLLHUP | EPOLLERR)) != 0 ? hangUp() : read(); })},
      writer_{loop, *link_, [this](HidLink::Written result) { onWritten(result); }} {}

void Channel::run(std::vector<Command> commands, Done done) {
    commands_.assign(std::move_iterator{commands.begin()}, std::move_iterator{commands.end()});
    done_ = std::move(done);
    outcome_ = {};
    attempts_ = 0;
    attempt();
}

void Channel::cancel() {
    done_ = nullptr;
    awaiting_ = false;
    timer_.reset();
}

void Channel::send(const Command& command) {
    const TimePoint now = Clock::now();
    if (now - std::exchange(lastSent_, now) > kAttempts * kAnswerDeadline)
        unacknowledged_.clear();
    if (setsRemoteUp(command.report.front()) && unacknowledged_.size() < kAttempts)
        unacknowledged_.push_back(command.report.front());
    writer_.send(withRumble(command.report, rumble_));
}

/// A late one must not pass for another program's.
bool Channel::isOwnAcknowledgement(Bytes report) {
    const auto answer = parseAcknowledgement(report);
    if (!answer || Clock::now() - lastSent_ > kAttempts * kAnswerDeadline)
        return false;
    const auto found = std::ranges::find(unacknowledged_, answer->report);
    if (found == unacknowledged_.end())
        return false;
    // Answers come in order, so those before it were lost.
    unacknowledged_.erase(unacknowledged_.begin(), found + 1);
    return true;
}

void Channel::runNow(const std::vector<Command>& commands) {
    cancel();
    discardInput();
    const TimePoint deadline = Clock::now() + kAnswerDeadline;
    for (const Command& command : commands) {
        const auto answers = [&](Bytes report) {
            const auto answer = parseAcknowledgement(report);
            return command.answer == Command::Answer::Status
                       ? parseStatus(report).has_value()
                       : answer && answer->report == command.report.front();
        };
        send(command);
        awaitNow(answers, deadline);
    }
}

bool Channel::awaitNow(const std::function<bool(Bytes)>& wanted, TimePoint deadline) {
    std::array<uint8_t, kLongestReport> buffer{};
    while (input_) {
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()).count();
        pollfd source{link_->descriptor(), POLLIN, 0};
        if (left <= 0 || ::poll(&source, 1, static_cast<int>(left)) <= 0 || source.revents != POLLIN)
            break;
        const Bytes report = link_->read(buffer);
        isOwnAcknowledgement(report);
        if (wanted(report))
            return true;
    }
    return false;
}

void Channel::discardInput() {
    std::array<uint8_t, kLongestReport> buffer{};
    for (Bytes report = link_->read(buffer); !report.empty(); report = link_->read(buffer))
        isOwnAcknowledgement(report);
}

void Channel::hangUp() {
    input_.reset();
    cancel();
    handlers_.hungUp();
}

void Channel::read() {
    std::array<uint8_t, kLongestReport> buffer{};
    const Bytes report = link_->read(buffer);
    if (report.empty())
        return;
    const bool own = isOwnAcknowledgement(report);
    if ((awaiting_ && takeAnswer(report)) || own)
        return;
    handlers_.report(report, Clock::now());
    // The handler hears a status first, so that whoever asked for it finds it known.
    if (awaiting_ && commands_.front().answer == Command::Answer::Status && parseStatus(report))
        succeed();
}

bool Channel::takeAnswer(Bytes report) {
    const Command& command = commands_.front();
    const auto answer = parseAcknowledgement(report);
    if (!answer || answer->report != command.report.front())
        return command.answer == Command::Answer::Memory && takeMemory(report);
    if (answer->error != 0)
        fail("the remote answered with " + describeError(answer->error));
    else if (command.answer == Command::Answer::Acknowledgement)
        succeed();
    return true;
}

bool Channel::takeMemory(Bytes report) {
    const Command& command = commands_.front();
    const auto block = parseMemoryBlock(report);
    if (!block || block->address != command.address + outcome_.memory.size())
        return false;
    ByteWriter{outcome_.memory}.bytes(block->data);
    if (block->error != 0)
        fail("the remote answered with " + describeError(block->error));
    else if (outcome_.memory.size() >= command.length)
        succeed();
    return true;
}

void Channel::onWritten(HidLink::Written result) {
    stalls_ = result == HidLink::Written::Stalled ? stalls_ + 1 : 0;
    if (stalls_ > 0)
        handlers_.stalled(stalls_);
    if (result != HidLink::Written::Ok && awaiting_)
        fail("the report could not be sent");
}

void Channel::attempt() {
    ++attempts_;
    awaiting_ = true;
    outcome_.memory.clear();
    timer_ = loop_.after(kAnswerDeadline, [this] { fail("the remote did not answer"); });
    send(commands_.front());
}

void Channel::succeed() {
    commands_.pop_front();
    attempts_ = 0;
    if (commands_.empty())
        finish();
    else
        attempt();
}

void Channel::fail(const std::string& reason) {
    awaiting_ = false;
    if (attempts_ < kAttempts) {
        ++outcome_.retries;
        timer_ = loop_.after(kRetryPause, [this] { attempt(); });
        return;
    }
    outcome_.failure = fmt::format("cannot {}: {}", commands_.front().action, reason);
    finish();
}

void Channel::finish() {
    const Done done = std::move(done_);
    const Outcome outcome = std::move(outcome_);
    cancel();
    done(outcome);
}

} // namespace pb::wiimote
