#include "daemon/devices/trigger/port.hpp"

#include "daemon/core/unit.hpp"

#include <nlohmann/json.hpp>

namespace pb::trigger {
namespace {

/// Gathers the requests for a restart, so that a chip that keeps asking does not keep the monitor dark.
constexpr auto kRestartDelay = 500ms;

std::string describe(const DisplayMode& mode) {
    return fmt::format("{}x{}@{}", mode.width(), mode.height(), mode.refreshRate());
}

} // namespace

Port::Port(const Adapter& adapter, const Connector& connector)
    : adapter_{adapter},
      connector_{connector},
      settings_{adapter.unit.settings()},
      stream_{adapter.context, adapter.unit, fmt::format("display{}", connector.output),
              [this] { follow(); }},
      watch_{adapter.context.loop(), adapter.chip, connector, std::bind_front(&Port::onMonitor, this)} {
    stream_.output().dark("no monitor");
    watch_.setAssumed(settings_.flag(kAssumeMonitor));
    watch_.examine();
}

Port::~Port() {
    try {
        darken();
    } catch (const UsbError& error) {
        adapter_.unit.log().debug("{}", error.what());
    }
}

void Port::configure(const Settings& settings) {
    settings_ = settings;
    watch_.setAssumed(settings_.flag(kAssumeMonitor));
    watch_.examine();
    if (stream_.monitor())
        onMonitor(Edid{stream_.monitor()->edid});
}

void Port::restartPicture() {
    if (restartTimer_ || !lit())
        return;
    restartTimer_ = adapter_.context.loop().after(kRestartDelay, [this] {
        applyMode();
        follow();
    });
}

void Port::onMonitor(const std::optional<Edid>& edid) {
    std::optional<Monitor> monitor;
    if (edid)
        monitor = Monitor{*edid, connector_.limits, settings_.flag(kHardwareCursor)};
    adapter_.unit.setDetail(fmt::format("monitor{}", output()), edid ? edid->name() : "none");
    if (monitor == stream_.monitor()) {
        restartPicture();
        return;
    }
    stream_.setMonitor(std::move(monitor));
    mode_.reset();
    applyMode();
}

void Port::follow() {
    const Screen::Cursor cursor = stream_.screen().cursor();
    if (const auto mode = stream_.screen().mode(); mode != mode_) {
        mode_ = mode;
        applyMode();
    }
    if (lit())
        followCursor(cursor);
}

void Port::applyMode() {
    restartTimer_.reset();
    darken();
    DisplayOutput& status = stream_.output();
    if (!mode_) {
        status.dark(stream_.monitor() ? "the desktop has not switched this monitor on" : "no monitor");
        return;
    }
    auto signal = adapter_.chip.light(output(), *mode_, settings_);
    if (!signal) {
        const Error refusal{"the adapter cannot show " + describe(*mode_), "choose a smaller or slower mode"};
        status.dark(refusal.what());
        adapter_.unit.reportError(refusal.what());
        return;
    }
    status.showing(fmt::format("{} {}", signal->encoder->name(), describe(signal->mode)));
    watch_.setLit(true);
    const FrameSender::Options options = senderOptions(*signal);
    sender_.emplace(stream_, adapter_.chip.pipe(), std::move(*signal), options, adapter_.fault);
    adapter_.chip.hideCursor(output()); // It may be left from before a crash or a replug.
    adapter_.lit();
}

void Port::darken() {
    if (!lit())
        return;
    sender_.reset();
    watch_.setLit(false);
    followCursor({});
    adapter_.chip.blank(output());
}

void Port::followCursor(const Screen::Cursor& wanted) {
    const Screen::Cursor shown = std::exchange(cursor_, wanted);
    if (!wanted.visible) {
        if (shown.visible)
            adapter_.chip.hideCursor(output());
    } else if (!shown.visible || wanted.imageNumber != shown.imageNumber) {
        adapter_.chip.showCursor(output(), stream_.screen().cursorImage(), wanted.position);
    } else if (wanted.position != shown.position) {
        adapter_.chip.moveCursor(output(), wanted.position);
    }
}

FrameSender::Options Port::senderOptions(const Signal& signal) const {
    const auto compare = settings_.choice(kCompareFrames);
    return {.idleRefresh = signal.needsRefresh ? settings_.choice(kIdleRefresh) : IdleRefresh::Off,
            .compareFrames =
                compare == CompareFrames::Auto ? !adapter_.superSpeed : compare == CompareFrames::Always};
}

} // namespace pb::trigger
