#include "daemon/outputs/display_output.hpp"

#include <utility>

namespace pb {

StreamStatus DisplayOutput::status() const {
    const std::scoped_lock lock{mutex_};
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
    const std::scoped_lock lock{mutex_};
    node_ = std::move(node);
    error_ = std::move(error);
}

void DisplayOutput::showing(std::string format) {
    const std::scoped_lock lock{mutex_};
    format_ = std::move(format);
    notice_.clear();
}

void DisplayOutput::dark(std::string notice) {
    const std::scoped_lock lock{mutex_};
    format_.clear();
    notice_ = std::move(notice);
}

void DisplayOutput::countFrame(uint64_t merged) {
    const std::scoped_lock lock{mutex_};
    frames_.add(1, Clock::now());
    merged_ += merged;
}

} // namespace pb
