// Whatever users do with a device while it is recorded, an unchanged driver does the same in the replay.

#include "daemon/recording/noting_witness.hpp"
#include "daemon/transport/usb_device.hpp"
#include "sinks/display/standard_timings.hpp"
#include "sinks/display/test_card_sink.hpp"
#include "tests/pipeline/memory_input.hpp"
#include "tests/pipeline/recording/studio.hpp"
#include "tests/pipeline/trigger/desktop.hpp"

#include <fmt/format.h>

#include <list>
#include <random>

namespace pb::test {
namespace {

/// Does all that makes a driver act, at random and with pauses or without.
class RandomUser {
public:
    RandomUser(Studio& studio, Desktop& desktop, std::string model, unsigned seed)
        : studio_{studio},
          desktop_{desktop},
          model_{std::move(model)},
          random_{seed},
          product_{studio.plug(model_)} {
        REQUIRE(eventually([&] { return !studio.units().units().empty(); }));
        unit_ = studio.units().units().front();
        awaitPresence(true);
    }

    const std::string& unitName() const { return unit_->name(); }
    const std::string& deeds() const { return deeds_; }

    void act() {
        const size_t choice = below(12);
        if (choice < 4)
            changeSetting();
        else if (choice < 7)
            toggleReader();
        else if (choice < 10)
            model_.starts_with("trigger") ? useDesktop() : toggleOtherProgram();
        else if (choice < 11)
            pauseDriver();
        else
            replug();
        std::this_thread::sleep_for(std::array{0ms, 0ms, 20ms, 150ms, 300ms}.at(below(5)));
    }

private:
    size_t below(size_t limit) { return random_() % limit; }

    void awaitPresence(bool present) const {
        REQUIRE(eventually([&] { return unit_->status().present == present; }));
    }

    std::string valueFor(const Setting& setting) {
        if (setting.type == SettingType::Flag)
            return below(2) == 0 ? "false" : "true";
        if (setting.type == SettingType::Choice) {
            const Words words = splitWords(setting.words);
            return words.at(below(words.size()));
        }
        const double value = setting.min + (setting.max - setting.min) * static_cast<double>(below(9)) / 8;
        return setting.type == SettingType::Integer ? fmt::format("{:.0f}", value) : fmt::format("{}", value);
    }

    void changeSetting() {
        const SettingList settings = unit_->kind().settings;
        const Setting& setting = *settings[below(settings.size())];
        const std::string value = valueFor(setting);
        const std::string refusal = studio_.set(unitName(), {{std::string{setting.key}, value}});
        deeds_ += fmt::format("set {}={} {}\n", setting.key, value, refusal);
    }

    void toggleReader() {
        std::vector<StreamStatus> streams = unit_->status().streams;
        std::erase_if(streams, [](const auto& each) { return each.type != "video" && each.type != "audio"; });
        if (streams.empty())
            return;
        const StreamStatus& stream = streams[below(streams.size())];
        const std::string node = unitName() + "-" + stream.name;
        const bool reading = readers_[node] = !readers_[node];
        if (stream.type == "video")
            studio_.video().node(node).setReaders(reading ? 1 : 0);
        else
            studio_.audio().node(node).setInUse(reading);
        deeds_ += fmt::format("{} {}\n", reading ? "open" : "close", node);
    }

    void useDesktop() {
        constexpr std::array kVideoFormats{1U, 2U, 4U}; // 640x480, 720x480 and 1280x720.
        const DisplayMode mode = edid::videoFormat(kVideoFormats.at(below(kVideoFormats.size())));
        const bool staysOn = below(4) != 0;
        CursorImage cursor{};
        cursor.fill(below(256));
        const CursorPosition position{static_cast<int>(below(400)), static_cast<int>(below(400))};
        REQUIRE(eventually([&] { return desktop_.monitor().has_value(); }));
        desktop_.use([&](Screen& screen) {
            screen.setMode(mode);
            screen.setPower(staysOn);
            screen.moveCursor(position);
            screen.setCursor(&cursor);
        });
        deeds_ += fmt::format("desktop {} {}\n", mode.name(), staysOn ? "on" : "off");
    }

    /// It takes those parts of a Kinect that are free.
    void toggleOtherProgram() {
        if (!model_.starts_with("kinect")) {
            changeSetting();
            return;
        }
        if (!takenParts_.empty()) {
            takenParts_.clear();
            deeds_ += "let go\n";
            return;
        }
        std::vector<PluggedDevice> devices;
        studio_.onMainLoop([&](const Task& done) {
            devices = studio_.supervisor().devices();
            done();
        });
        for (const DevicePart& part : devices.at(0).parts) {
            try {
                takenParts_.emplace_back(part).link().claimInterface(0);
                deeds_ += fmt::format("take {}\n", part.path);
            } catch (const Error& error) {
                deeds_ += fmt::format("cannot take {}: {}\n", part.path, error.what());
            }
        }
    }

    void pauseDriver() {
        const bool sleeps = below(2) == 0;
        takenParts_.clear();
        sleeps ? studio_.suspend() : studio_.setEnabled(false);
        awaitPresence(false);
        sleeps ? studio_.resume() : studio_.setEnabled(true);
        awaitPresence(true);
        deeds_ += sleeps ? "sleep and wake\n" : "disable and enable\n";
    }

    void replug() {
        takenParts_.clear();
        product_.reset();
        awaitPresence(false);
        deeds_ += "unplug\n";
        if (below(2) == 0)
            changeSetting();
        product_ = studio_.plug(model_);
        awaitPresence(true);
        deeds_ += "plug\n";
    }

    Studio& studio_;
    Desktop& desktop_;
    const std::string model_;
    std::mt19937 random_;
    std::unique_ptr<sim::Product> product_;
    std::list<UsbDevice> takenParts_;
    Unit* unit_ = nullptr;
    std::map<std::string, bool> readers_;
    std::string deeds_;
};

void replaysRandomUse(const std::string& model, unsigned seed, unsigned deeds) {
    Desktops desktops;
    MemoryInputSinks input;
    Studio studio{{.sinks = {.display = &desktops, .input = &input}}};
    installFirmware(studio);
    std::optional<RandomUser> user{std::in_place, studio, desktops["trigger0-display0"], model, seed};
    const std::string unit = user->unitName();
    studio.record(unit);
    REQUIRE(studio.holds(1, [](const UsbEvent& event) {
        return asText(event.data).find(R"("note":"claim")") != std::string::npos;
    }));
    for (unsigned deed = 0; deed < deeds; ++deed)
        user->act();
    REQUIRE(studio.stop().at("dropped") == 0);
    CAPTURE(model, seed, user->deeds());
    user.reset();

    TestCardSinks testCards;
    MemoryInputSinks replayedInput;
    ReplayRig replay{recording::loadScript(studio.file, replayRules()),
                     {.display = &testCards, .input = &replayedInput},
                     {.firstReader = {}},
                     installFirmware};
    CHECK(replay.divergences() == Words{});
    CHECK(recording::settingTextsOf(replay.unit(unit)).dump() ==
          recording::settingTextsOf(studio.unit(unit)).dump());
}

} // namespace

TEST_CASE("settings, readers, desktops, other programs, pauses and replugs replay without a divergence") {
    const std::string model = GENERATE("kinect", "kinect-1473", "cubeeye", "trigger5", "trigger6", "wiimote");
    replaysRandomUse(model, 1, 16);
}

TEST_CASE("many orders of them replay without a divergence", "[.long]") {
    const std::string model = GENERATE("kinect", "kinect-1473", "kinect-k4w", "cubeeye", "trigger5",
                                       "trigger6", "wiimote", "dolphinbar");
    replaysRandomUse(model, GENERATE(range(2U, 8U)), 30);
}

} // namespace pb::test
