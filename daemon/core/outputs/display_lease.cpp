#include "daemon/core/outputs/display_lease.hpp"

#include "daemon/core/outputs/display_notices.hpp"
#include "daemon/core/sinks.hpp"
#include "daemon/core/unit.hpp"

#include <fmt/format.h>

namespace pb {
namespace {

/// A desktop that never sees the connector empty does not light it again, or redraws only parts.
constexpr auto kSwapPause = 600ms;

} // namespace

DisplayLease::DisplayLease(DriverContext& context, Unit& unit, const std::string& name, Task changed)
    : context_{context},
      unit_{unit},
      name_{name},
      output_{unit.output<DisplayOutput>(name, unit.mainLoop(), name)},
      mode_{context.loop(), unit.witness(), name, output_.screen(), changed},
      retry_{context.loop(), unit, "a display", [this] { publish(); }},
      tasks_{context.loop()} {
    const Task onNews = [this, notify = std::move(changed)] {
        checkSink();
        notify();
    };
    auto [sink, monitor] = output_.resume([this, onNews] { tasks_.post(onNews); });
    sink_ = std::move(sink);
    monitor_ = std::move(monitor);
    mode_.setMonitor(monitor_);
    connected_ = monitor_.has_value();
    if (connected_)
        checkSink();
    else
        publish();
}

DisplayLease::~DisplayLease() {
    output_.dark("unplugged");
    output_.park(connected_ ? DisplayOutput::Connection{std::move(sink_), monitor_}
                            : DisplayOutput::Connection{});
}

void DisplayLease::setMonitor(std::optional<Monitor> monitor) {
    if (sink_)
        sink_->disconnect();
    connected_ = false;
    screen().clear();
    const bool swapped = sink_ && monitor_ && monitor;
    monitor_ = std::move(monitor);
    mode_.setMonitor(monitor_);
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
    sink_->connect(*monitor_, screen(), std::bind_front(&DisplayOutput::setFailure, &output_));
    connected_ = true;
    unit_.log().info("{} is at {}, with the monitor {}", name_, sink_->location(), monitor_->edid.name());
}

void DisplayLease::checkSink() {
    if (const std::string failure = output_.takeFailure(); !failure.empty())
        fail(failure);
    const std::string problem = screen().problem();
    if (std::exchange(reportedProblem_, problem) != problem && !problem.empty())
        unit_.reportError(fmt::format("{}: {}", display_notice::kUnreadable, problem));
}

void DisplayLease::fail(const std::string& reason) {
    sink_.reset();
    connected_ = false;
    screen().clear();
    output_.setNode({}, reason);
    retry_.failed(reason);
}

} // namespace pb
