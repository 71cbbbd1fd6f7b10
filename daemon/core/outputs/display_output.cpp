#include "daemon/core/outputs/display_output.hpp"

#include "daemon/core/outputs/display_notices.hpp"

#include <fmt/format.h>

#include <utility>

namespace pb {
namespace {

/// Longer than a restart after a fault, and than an adapter takes to leave the bus and return. After a real
/// unplug, the windows stay out of reach for this long.
constexpr auto kParkingTime = 5s;

/// Why a monitor that has a signal is black all the same. Empty if it is not.
std::string blackness(const Screen& screen) {
    if (const std::string problem = screen.problem(); !problem.empty())
        return fmt::format("{}: {}", display_notice::kUnreadable, problem);
    return std::string{screen.drawn() ? "" : display_notice::kNeverDrawn};
}

} // namespace

DisplayOutput::DisplayOutput(EventLoop& mainLoop, std::string name)
    : mainLoop_{mainLoop}, name_{std::move(name)} {}

StreamStatus DisplayOutput::status() const {
    const std::string black = blackness(screen_);
    const MutexLock lock{mutex_};
    const bool lit = !format_.empty();
    const std::string& notice = lit && !black.empty() ? black : notice_;
    return {.name = name_,
            .type = "display",
            .node = node_,
            .format = format_,
            .readers = lit ? 1 : 0,
            .streaming = lit && black.empty(),
            .frameRate = frames_.perSecond(Clock::now()),
            .frames = frames_.total(),
            .dropped = merged_,
            .notice = error_.empty() ? notice : error_};
}

DisplayOutput::Connection DisplayOutput::resume(Task changed) {
    const MutexLock parkedLock{parkedMutex_};
    const MutexLock lock{mutex_};
    changed_ = std::move(changed);
    return std::exchange(parked_, {});
}

void DisplayOutput::park(Connection connection) {
    const MutexLock parkedLock{parkedMutex_};
    parked_ = std::move(connection);
    parkedUntil_ = Clock::now() + kParkingTime;
    if (parked_.sink)
        mainTasks_.post([this] { parkTimer_ = mainLoop_.after(kParkingTime, [this] { endParked(); }); });
    const MutexLock lock{mutex_};
    changed_ = nullptr;
}

void DisplayOutput::endParked() {
    const MutexLock parkedLock{parkedMutex_};
    if (!parked_.sink)
        return;
    if (const TimePoint now = Clock::now(); now < parkedUntil_) {
        parkTimer_ = mainLoop_.after(parkedUntil_ - now, [this] { endParked(); });
        return;
    }
    parked_ = {};
    screen_.clear();
    takeFailure();
}

void DisplayOutput::setFailure(const std::string& reason) {
    const MutexLock lock{mutex_};
    failure_ = reason;
    if (changed_)
        changed_();
}

std::string DisplayOutput::takeFailure() {
    const MutexLock lock{mutex_};
    return std::exchange(failure_, {});
}

void DisplayOutput::notify() {
    const MutexLock lock{mutex_};
    if (changed_)
        changed_();
}

void DisplayOutput::setNode(std::string node, std::string error) {
    const MutexLock lock{mutex_};
    node_ = std::move(node);
    error_ = std::move(error);
}

void DisplayOutput::showing(std::string format, std::string notice) {
    const MutexLock lock{mutex_};
    format_ = std::move(format);
    notice_ = std::move(notice);
}

void DisplayOutput::dark(std::string notice) {
    const MutexLock lock{mutex_};
    format_.clear();
    notice_ = std::move(notice);
}

void DisplayOutput::countFrame(uint64_t merged) {
    const MutexLock lock{mutex_};
    frames_.add(1, Clock::now());
    merged_ += merged;
}

} // namespace pb
