#include "base/error.hpp"
#include "daemon/bus/access.hpp"
#include "daemon/core/driver.hpp"
#include "daemon/core/settings_editor.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/control/sample_kind.hpp"

namespace pb::test {
namespace {

/// Refuses to shine red.
class PickyDriver : public Driver {
public:
    void attach(const DevicePart& /*part*/, std::string_view /*role*/) override {}
    void configure(const Settings& settings) override {
        if (settings.word(kLed) == "red")
            throw Error{"no red"};
        applied = settings;
    }

    Settings applied{kSampleSettings};
};

struct EditorRig {
    explicit EditorRig(const Path& stateDir) : store{config.path(), stateDir, schemaOf(kSampleKinds)} {}

    /// Sends all changes at once, and returns their errors.
    Words change(const std::vector<SettingsChange>& changes) {
        Words errors;
        for (const SettingsChange& each : changes)
            editor.change(unit, each, [&](const std::string& error) {
                errors.push_back(error);
                if (errors.size() == changes.size())
                    loop.quit();
            });
        const auto deadline = loop.after(30s, [this] { loop.quit(); });
        loop.run();
        return errors;
    }

    TempDir config;
    EventLoop loop;
    PickyDriver driver;
    SettingsStore store;
    UnitRegistry units{loop,
                       {.numberOf = [](const DeviceKind&, const std::string&) { return 0U; },
                        .settingsOf = std::bind_front(&SettingsStore::settingsOf, &store)}};
    Unit& unit = units.claim(kCamera, "A", "1-1",
                             [this](const auto& job) { loop.post([this, job] { job(&driver); }); });
    int announced = 0;
    SettingsEditor editor{loop, units, store, [this](Unit&) { ++announced; }};
};

const SettingsChange kMirrorOn{.values = {{&kMirror, true}}, .save = true};
const SettingsChange kDoubleGain{.values = {{&kGain, 2.0}}};

} // namespace

TEST_CASE("changes that arrive together all hold, but for one that the driver refuses") {
    const TempDir state;
    EditorRig rig{state.path()};
    const SettingsChange refused{.values = {{&kLed, std::string{"red"}}, {&kTilt, int64_t{4}}}, .save = true};

    CHECK(rig.change({kMirrorOn, refused, kDoubleGain}) == Words{"", "no red", ""});
    CHECK(rig.driver.applied.flag(kMirror));
    CHECK(rig.driver.applied.real(kGain) == 2);
    CHECK(rig.driver.applied.word(kTilt) == "keep");
    CHECK(rig.store.settingsOf(kCamera, "camera0") == rig.driver.applied);
    CHECK(rig.announced == 2);
    CHECK_THAT(textOf(state / "settings.json"), mentions("mirror") && !mentions("tilt"));
}

TEST_CASE("a reloaded value that the driver refuses costs no other") {
    const TempDir state;
    EditorRig rig{state.path()};
    writeText(rig.config / "plugbridge.toml", "[camera]\nled = red\ngain = 2\n");
    rig.editor.reload();
    const auto deadline = rig.loop.after(30s, [&] { rig.loop.quit(); });
    const auto watch = rig.loop.every(10ms, [&] {
        if (!rig.unit.status().lastError.empty())
            rig.loop.quit();
    });
    rig.loop.run();

    CHECK_THAT(rig.unit.status().lastError, mentions("plugbridge.toml:2: ") && mentions("no red"));
    CHECK(rig.driver.applied.real(kGain) == 2);
    CHECK(rig.unit.settings().word(kLed) == "green");
}

TEST_CASE("a change that cannot be saved is undone") {
    const TempDir state;
    writeText(state / "settings.json", R"({"version": 2})");
    EditorRig rig{state.path()};

    const Words errors = rig.change({kMirrorOn, kDoubleGain});
    CHECK_THAT(errors.at(0), mentions("from a newer plugbridge"));
    CHECK(errors.at(1).empty());
    CHECK_FALSE(rig.driver.applied.flag(kMirror));
    CHECK(rig.driver.applied.real(kGain) == 2);
}

TEST_CASE("only root, the daemon's user and the video group are trusted") {
    const AccessPolicy policy{.ownUser = 990, .videoGroup = 44};
    CHECK(policy.trusts({.user = 0}));
    CHECK(policy.trusts({.user = 990}));
    CHECK(policy.trusts({.user = 1000, .groups = {29, 44}}));
    CHECK_FALSE(policy.trusts({.user = 44, .groups = {0, 29, 990}}));
    CHECK_FALSE(policy.trusts({}));
    CHECK_FALSE(AccessPolicy{.ownUser = 990}.trusts({.user = 1000, .groups = {0, 44}}));
}

} // namespace pb::test
