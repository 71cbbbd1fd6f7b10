#include "daemon/core/outputs/display_output.hpp"

#include <utility>

namespace pb {

StreamStatus DisplayOutput::status() const {
    const MutexLock lock{mutex_};
    const bool lit = !format_.empty();
    return {.name = name_,
            .type = "display",
            .node = node_,
            .format = format_,
            .readers = lit ? 1 : 0,
            .streaming = lit,
            .frameRate = frames_.perSecond(Clock::now()),
            .frames = frames_.total(),
            .dropped = merged_,
            .notice = error_.empty() ? notice_ : error_};
}

void DisplayOutput::setNode(std::string node, std::string error) {
    const MutexLock lock{mutex_};
    node_ = std::move(node);
    error_ = std::move(error);
}

void DisplayOutput::showing(std::string format) {
    const MutexLock lock{mutex_};
    format_ = std::move(format);
    notice_.clear();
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
