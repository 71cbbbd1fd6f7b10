#include "daemon/core/outputs/display_lease.hpp"

#include "daemon/core/sinks.hpp"
#include "daemon/core/unit.hpp"

namespace pb {
namespace {

/// A desktop that never sees the connector empty does not light it again, or redraws only parts.
constexpr auto kSwapPause = 600ms;

} // namespace

DisplayLease::DisplayLease(DriverContext& context, Unit& unit, const std::string& name, Task changed)
    : context_{context},
      unit_{unit},
      name_{name},
      output_{unit.output<DisplayOutput>(name, name)},
      retry_{context.loop(), unit, "a display", [this] { publish(); }},
      tasks_{context.loop()},
      screen_{[this, notify = std::move(changed)] { tasks_.post(notify); }} {
    publish();
}

DisplayLease::~DisplayLease() {
    output_.dark("unplugged");
}

void DisplayLease::setMonitor(std::optional<Monitor> monitor) {
    if (sink_)
        sink_->disconnect();
    screen_.clear();
    const bool swapped = sink_ && monitor_ && monitor;
    monitor_ = std::move(monitor);
    swapTimer_ = swapped ? context_.loop().after(kSwapPause, [this] { publish(); }) : nullptr;
    if (!swapped)
        publish();
}

void DisplayLease::publish() {
    try {
        if (!sink_)
            sink_ = context_.sinks().display->open(unit_.name() + "-" + name_);
        if (!sink_) {
            retry_.poll();
            return;
        }
        output_.setNode(sink_->location(), {});
        if (monitor_)
            connectMonitor();
        retry_.succeeded();
    } catch (const std::exception& error) {
        fail(error.what());
    }
}

void DisplayLease::connectMonitor() {
    sink_->connect(*monitor_, screen_,
                   [this](const std::string& reason) { tasks_.post([this, reason] { fail(reason); }); });
    unit_.log().info("{} is at {}, with the monitor {}", name_, sink_->location(), monitor_->edid.name());
}

void DisplayLease::fail(const std::string& reason) {
    sink_.reset();
    screen_.clear();
    output_.setNode({}, reason);
    retry_.failed(reason);
}

} // namespace pb
