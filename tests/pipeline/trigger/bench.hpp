#pragma once

#include "sim/trigger/monitors.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/pipeline/trigger/desktop.hpp"
#include "tests/pipeline/trigger/pictures.hpp"
#include "tests/support/catch.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pb::test {

/// The daemon with one adapter, which must have no complaint in the end.
template <typename Model>
class Bench {
public:
    explicit Bench(const sim::TriggerOptions& options = {}, TypedSettings settings = {},
                   std::string_view monitor = "1080p")
        : rig{{.settings = std::move(settings), .sinks = {.display = &desktops}}},
          model{std::make_shared<Model>(options)} {
        model->setMonitor(0, sim::monitorNamed(monitor));
        replug();
    }

    ~Bench() {
        rig.shutDown();
        CHECK(model->violations() == std::vector<std::string>{});
    }

    void replug() { plug = rig.host().plugUsb(model, {}); }
    /// `meanwhile` runs while there is no driver.
    void changeCable(const std::shared_ptr<sim::UsbModel>& cable, const Task& meanwhile = [] {}) {
        plug.reset();
        rig.suspend();
        meanwhile();
        rig.resume();
        plug = rig.host().plugUsb(cable, {});
    }
    Desktop& desktop(size_t output = 0) { return desktops[fmt::format("trigger0-display{}", output)]; }
    StreamStatus status() { return rig.stream("trigger0", "display0"); }

    /// Waits until the monitor shows `wanted`, or else the desktop: exactly, unless the encoding loses
    /// detail.
    bool shows(size_t output = 0, const std::optional<Image>& wanted = {}) {
        const Image source = wanted ? *wanted : desktop(output).picture();
        return eventually([&] {
            const std::string format = rig.stream("trigger0", fmt::format("display{}", output)).format;
            const Likeness likeness = compare(source, model->picture(output).value_or(Image{}));
            if (format.starts_with("YUV"))
                return likeness.decibels >= 35 && likeness.worstBrightness <= 3;
            if (format.starts_with("JPEG"))
                return likeness.decibels >= 35 && likeness.worstBrightness <= 12;
            return likeness.decibels == INFINITY;
        });
    }

    Desktops desktops;
    Rig rig;
    std::shared_ptr<Model> model;
    std::unique_ptr<sim::Plug> plug;
};

/// With idle refresh, a stale strip would heal while a test waits.
inline TypedSettings withoutRefresh(TypedSettings settings = {}) {
    settings["idle-refresh"] = "off";
    return settings;
}

} // namespace pb::test
