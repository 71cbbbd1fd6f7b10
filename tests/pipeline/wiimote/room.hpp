#pragma once

#include "sim/wiimote/dolphinbar.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"

#include <nlohmann/json.hpp>

namespace pb::test {

namespace wii = sim::wii;
using Places = std::set<std::pair<int, int>>;

inline const Places kTwoDots{{400, 300}, {620, 310}};

inline wii::Scene lightsAt(const Places& places) {
    wii::View view;
    for (const auto& [x, y] : places)
        view.blobs.push_back({x, y});
    return wii::stillScene(view);
}

inline std::shared_ptr<wii::Remote> remoteSeeing(const Places& places) {
    return std::make_shared<wii::Remote>(wii::RemoteOptions{.scene = lightsAt(places)});
}

/// A daemon, and a remote that sees two dots.
struct Room {
    explicit Room(const TypedSettings& settings = {})
        : rig{{.settings = settings, .sinks = {.input = &input}}} {}
    ~Room() { CHECK(remote->violations().empty()); }

    void connect() { plug = rig.host().plugHid(remote); }
    void plugBar() { plug = rig.host().plugUsb(bar, {}); }

    bool shows(const Places& places, const std::string& unit = "wiimote0") {
        return eventually([&] { return input.picture(unit + "-points").places() == places; });
    }

    /// Waits for a place that no earlier report can have had.
    bool followsAMove() {
        const Places moved{{100 + ++moves, 100}};
        remote->setScene(lightsAt(moved));
        lit.insert(*moved.begin());
        return shows(moved);
    }

    bool madeNoFalseDot() { return std::ranges::includes(lit, input.picture("wiimote0-points").history); }

    bool says(const std::string& key, const nlohmann::json& value) {
        return eventually([&] { return rig.unit("wiimote0").details()[key] == value; });
    }

    bool counts(const std::string& key, uint64_t least) {
        return eventually([&] { return rig.unit("wiimote0").counter(key) >= least; });
    }

    bool reports(const std::string& words) {
        return eventually(
            [&] { return rig.unit("wiimote0").status().lastError.find(words) != std::string::npos; });
    }

    /// As the kernel's driver does, beside the daemon.
    void meddle(std::initializer_list<std::string> reports) const {
        for (const std::string& text : reports) {
            ByteVector report = hex(text);
            if (report.front() == 0x16)
                report.resize(22);
            remote->receive(report);
        }
    }

    MemoryInputSinks input;
    Rig rig;
    std::shared_ptr<wii::Remote> remote = remoteSeeing(kTwoDots);
    std::shared_ptr<wii::DolphinBar> bar = std::make_shared<wii::DolphinBar>();
    std::unique_ptr<sim::Plug> plug;
    Places lit = kTwoDots;
    int moves = 0;
};

} // namespace pb::test
