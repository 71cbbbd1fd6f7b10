#include "daemon/devices/trigger/port.hpp"

#include "daemon/core/outputs/display_notices.hpp"
#include "daemon/core/unit.hpp"
#include "sinks/display/edid_offer.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace pb::trigger {
namespace {

/// Gathers the requests for a restart, so that a chip that keeps asking does not keep the monitor dark.
constexpr auto kRestartDelay = 500ms;

} // namespace

Port::Port(const Adapter& adapter, const Connector& connector)
    : adapter_{adapter},
      connector_{connector},
      settings_{adapter.unit.settings()},
      stream_{adapter.context, adapter.unit, fmt::format("display{}", connector.output),
              [this] { follow(); }},
      watch_{adapter.context.loop(), adapter.chip, connector, std::bind_front(&Port::onMonitor, this)} {
    stream_.output().dark(std::string{display_notice::kNoMonitor});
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
    if (edid_)
        onMonitor(Edid{*edid_});
}

void Port::restartPicture() {
    if (restartTimer_ || !lit())
        return;
    restartTimer_ = adapter_.context.loop().after(kRestartDelay, [this] {
        applyMode();
        follow();
    });
}

void Port::followReservations(bool urgent) {
    if (!lit() || !adapter_.chip.needsRelighting(output()))
        return;
    if (!urgent) {
        restartPicture();
        return;
    }
    applyMode();
    if (lit())
        followCursor(stream_.screen().cursor());
}

void Port::onMonitor(const std::optional<Edid>& edid) {
    edid_ = edid;
    std::optional<Monitor> monitor = edid ? std::optional{offer(*edid)} : std::nullopt;
    describeMonitor(monitor);
    const bool same = monitor == stream_.monitor();
    if (std::exchange(examined_, true) && same) {
        restartPicture();
        return;
    }
    if (!same)
        stream_.setMonitor(std::move(monitor));
    mode_ = stream_.mode();
    applyMode();
    follow();
}

Monitor Port::offer(const Edid& edid) const {
    const Chip& chip = adapter_.chip;
    const auto offers = [&](const DisplayMode& mode) { return chip.offers(output(), mode, settings_); };
    return {offeredEdid(edid, offers), chip.limits(output(), settings_), settings_.flag(kHardwareCursor)};
}

void Port::describeMonitor(const std::optional<Monitor>& offered) {
    adapter_.unit.setDetail(fmt::format("monitor{}", output()), offered ? offered->edid.name() : "none");
    const auto native = edid_ ? edid_->preferredMode() : std::nullopt;
    const auto best = offered ? offered->edid.preferredMode() : std::nullopt;
    nlohmann::json shortfall;
    if (native && best && native != best)
        shortfall = fmt::format("{} in place of {}", best->name(), native->name());
    adapter_.unit.setDetail(fmt::format("default_mode{}", output()), shortfall);
}

void Port::follow() {
    const Screen::Cursor cursor = stream_.screen().cursor();
    if (!examined_)
        return;
    if (const auto mode = stream_.mode(); mode != mode_) {
        mode_ = mode;
        applyMode();
    }
    if (lit())
        followCursor(cursor);
}

void Port::applyMode() {
    restartTimer_.reset();
    darken();
    adapter_.chip.reserve(output(), mode_, settings_);
    adapter_.reserved(mode_.has_value());
    DisplayOutput& status = stream_.output();
    if (!mode_) {
        status.dark(std::string{whyDark()});
        return;
    }
    auto signal = adapter_.chip.light(output(), *mode_, settings_);
    if (!signal) {
        const Error refusal{fmt::format("{} {}", display_notice::kBadMode, mode_->name()),
                            "choose a smaller or slower mode"};
        status.dark(refusal.what());
        adapter_.unit.reportError(refusal.what());
        return;
    }
    status.showing(fmt::format("{} {}", signal->encoder->name(), signal->mode.name()), signal->notice);
    watch_.setLit(true);
    const FrameSender::Options options{.idleRefresh = signal->needsRefresh ? settings_.choice(kIdleRefresh)
                                                                           : IdleRefresh::Off,
                                       .compareFrames = settings_.choice(kCompareFrames)};
    sender_.emplace(stream_, adapter_.chip.pipe(), std::move(*signal), options, adapter_.fault);
    adapter_.chip.hideCursor(output()); // It may be left from before a crash or a replug.
    adapter_.lit();
}

std::string_view Port::whyDark() {
    if (!stream_.monitor())
        return display_notice::kNoMonitor;
    return stream_.screen().hasHadMode() ? display_notice::kSwitchedOff : display_notice::kNeverOn;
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

} // namespace pb::trigger
