#include "daemon/programs/device_table.hpp"
#include "daemon/programs/generated/manual.hpp"
#include "daemon/settings/settings_store.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/control/sample_kind.hpp"

#include <sys/stat.h>

#include <random>

namespace pb::test {
namespace {

using namespace std::string_literals;

struct Files {
    TempDir config;
    TempDir state;

    void write(const Path& name, std::string_view text) const { writeText(config / name, text); }
    SettingsStore open() const { return {config.path(), state.path(), schemaOf(kSampleKinds)}; }

    std::string problemsOf(std::string_view text) const {
        write("plugbridge.toml", text);
        return joined(readSettingsFiles(config.path(), schemaOf(kSampleKinds)).problems, "\n");
    }
};

std::string widened(std::string_view ascii, const std::string& before, const std::string& after) {
    std::string wide;
    for (const char letter : ascii)
        wide += before + letter + after;
    return wide;
}

SettingsChange tiltTo(int64_t degrees, bool save) {
    return {.values = {{&kTilt, degrees}}, .save = save};
}

} // namespace

TEST_CASE("values are read as people type them") {
    CHECK(parseSetting(kMirror, " ON ") == SettingValue{true});
    CHECK(parseSetting(kMirror, "No") == SettingValue{false});
    CHECK(parseSetting(kTilt, "-31") == SettingValue{int64_t{-31}});
    CHECK(parseSetting(kTilt, "+31") == SettingValue{int64_t{31}});
    CHECK(parseSetting(kTilt, "Keep") == SettingValue{"keep"s});
    CHECK(parseSetting(kGain, "2") == SettingValue{2.0});
    CHECK(parseSetting(kLed, "false") == SettingValue{"off"s});

    for (const char* bad : {"32", "-32", "1.5", "", "+-3", "3 4", "0x10", "99999999999999999999"})
        CHECK_THROWS_WITH(parseSetting(kTilt, bad),
                          mentions("a whole number from -31 to 31 (degrees), or keep"));
    for (const char* bad : {"nan", "inf", "0.4", "1,5"})
        CHECK_THROWS_WITH(parseSetting(kGain, bad), mentions("a number from 0.5 to 8"));
    CHECK_THROWS_WITH(parseSetting(kLed, "gren"), "led cannot be \"gren\"; did you mean \"green\"?");
    CHECK_THROWS_WITH(parseSetting(kLed, "\x1b[2J"), mentions("\\x1b"));
}

TEST_CASE("settings start at their defaults") {
    const Settings settings{kSampleSettings};
    CHECK(settings.word(kTilt) == "keep");
    CHECK(settings.word(kGain).empty());
    CHECK(settings.choice<Led>(kLed) == Led::Green);
}

TEST_CASE("a file reads the same however an editor saved it") {
    const std::string clean = "[camera]\nmirror = true\nled = \"red\"\n";
    const std::string windows = "[camera]\r\nmirror = true\r\nled = \"red\"\r\n";
    const std::string zero(1, '\0');
    const std::vector<std::string> variants{
        clean,
        windows,
        "\xef\xbb\xbf" + windows,
        "\xff\xfe" + widened(windows, "", zero),
        "\xfe\xff" + widened(clean, zero, ""),
        widened(clean, "", zero),
        "\xff\xfe\0\0"s + widened(clean, "", zero + zero + zero),
        "[camera]\rmirror = true\rled = \"red\"",
        "[Camera]\nMIRROR = True\nLed = \"RED\"\n",
        "[camera] # 30\xb0 in Latin-1\nmirror\xa0= \"on\"\nled = 'red'\n",
    };
    for (const std::string& text : variants) {
        const Files files;
        files.write("plugbridge.toml", text);
        const SettingsStore store = files.open();
        CHECK(store.problems() == Words{});
        CHECK(store.settingsOf(kCamera, "camera0").flag(kMirror));
        CHECK(store.settingsOf(kCamera, "camera0").word(kLed) == "red");
        CHECK_THAT(store.explain(kCamera, "camera0").at(&kLed).origin, mentions("plugbridge.toml:3"));
    }
}

TEST_CASE("a mistake is reported with its file, its line and the nearest valid name") {
    const Files files;
    CHECK_THAT(files.problemsOf("[camera]\n\nmiror = true\n"),
               mentions("plugbridge.toml:3: there is no setting \"miror\"; did you mean \"mirror\"?"));
    CHECK_THAT(files.problemsOf("[camra1]\n"),
               mentions(":1: there is no section [camra1]; did you mean \"camera1\""));
    CHECK_THAT(files.problemsOf("[camera01]\n"), mentions("did you mean \"camera1\""));
    CHECK_THAT(files.problemsOf("[camera]\nled = \"rad\"\n"),
               mentions(":2: led cannot be \"rad\"; did you mean \"red\""));
    CHECK_THAT(files.problemsOf("[camera]\ntilt = [1]\n"), mentions(":2: tilt cannot be"));
    CHECK_THAT(files.problemsOf("[camera]\nled\n"), mentions(":2: led has no value"));
    CHECK_THAT(files.problemsOf("tilt = 3\n"), mentions(":1: \"tilt\" is not in a section"));
    CHECK_THAT(files.problemsOf("version = 2\n"), mentions("upgrade plugbridge"));
    CHECK_THAT(files.problemsOf("\xff\xfe"
                                "a"),
               mentions("save it as UTF-8"));
    CHECK_THAT(files.problemsOf(widened(std::string(100'000, 'a'), "", ".") + "a = 1"), mentions(":1: "));
}

TEST_CASE("nesting that would overflow the stack is refused") {
    const Files files;
    const auto repeated = [](size_t count, const std::string& text) {
        return joined(Words(count, text), "");
    };
    CHECK_THAT(files.problemsOf("x = ['''\n#''', {" + repeated(400'000, "a.") + "a = 1}]"), mentions(":1: "));
    CHECK_THAT(files.problemsOf("x = {" + repeated(400'000, "a.") + "a = 1}"), mentions(":1: "));
    CHECK_THAT(files.problemsOf("x = " + repeated(120, "[\n{" + repeated(200, "a.") + "a = ")),
               mentions(":1: "));
    CHECK_THAT(files.problemsOf("x = " + repeated(100'000, "[")), mentions(":1: "));
    CHECK(files.problemsOf("# " + repeated(5000, ".")).empty());
    CHECK(files.problemsOf("[" + repeated(100'000, "a") + "]").size() <= 1000);
}

TEST_CASE("a file over 1 MiB is refused") {
    const Files files;
    CHECK(files.problemsOf(std::string(1 << 20, '\n')).empty());
    std::filesystem::resize_file(files.config / "plugbridge.toml", uintmax_t{1} << 32);
    CHECK_THAT(files.open().problems().at(0), mentions("larger than the limit of 1048576 bytes"));
}

TEST_CASE("a damaged file gives values within range, or a problem") {
    const Files files;
    std::mt19937 random{3};
    for (int round = 0; round < 500; ++round) {
        std::string text = "[camera]\ntilt = 12\n[camera1]\nled = \"red\"\ngain = 2.5\n";
        text[random() % text.size()] = static_cast<char>(random());
        files.write("plugbridge.toml", text);
        for (const auto& [name, section] :
             readSettingsFiles(files.config.path(), schemaOf(kSampleKinds)).sections) {
            for (const auto& [setting, assignment] : section)
                REQUIRE(parseSetting(*setting, settingText(assignment.value)) == assignment.value);
        }
    }
}

TEST_CASE("later drop-ins win, and a unit's section outranks its kind's") {
    const Files files;
    files.write("plugbridge.toml", "[camera]\ntilt = 1\ngain = 2\n[camera1]\ntilt = 9\n");
    files.write("conf.d/20-b.toml", "[camera]\ntilt = 3\n");
    files.write("conf.d/10-a.toml", "[camera]\ntilt = 2\n");
    files.write("conf.d/30-c.toml.dpkg-old", "nonsense");
    files.write("conf.d/.#lock.toml", "nonsense");
    REQUIRE(::mkfifo((files.config / "conf.d/pipe.toml").c_str(), S_IRWXU) == 0);

    const SettingsStore store = files.open();
    CHECK(store.problems() == Words{});
    CHECK(store.settingsOf(kCamera, "camera0").integer(kTilt) == 3);
    CHECK(store.settingsOf(kCamera, "camera1").integer(kTilt) == 9);
    CHECK(store.settingsOf(kCamera, "camera1").real(kGain) == 2);
}

TEST_CASE("a reload ends unsaved changes, and keeps the running value of what it cannot read") {
    const Files files;
    files.write("plugbridge.toml", "[camera]\ngain = 2\nled = red\nbogus = 1\n");
    SettingsStore store = files.open();
    store.commit("camera0", tiltTo(5, false));

    files.write("plugbridge.toml", "version = 2\n[camera]\ngain = 3\n");
    CHECK_FALSE(store.reload());
    CHECK(store.settingsOf(kCamera, "camera0").real(kGain) == 2);
    CHECK(store.settingsOf(kCamera, "camera0").integer(kTilt) == 5);

    files.write("plugbridge.toml", "[camera]\ngain = 4\nled = 7\n");
    CHECK(store.reload());
    CHECK(store.settingsOf(kCamera, "camera0").real(kGain) == 4);
    CHECK(store.settingsOf(kCamera, "camera0").word(kLed) == "red");
    CHECK_THAT(store.problems().at(0), mentions(":3: led"));

    files.write("plugbridge.toml", "[camera]\ngain = 3\n");
    CHECK(store.reload());
    CHECK(store.settingsOf(kCamera, "camera0").real(kGain) == 3);
    CHECK(store.settingsOf(kCamera, "camera0").word(kTilt) == "keep");
    CHECK(store.problems().empty());
}

TEST_CASE("saved values outlast a restart, and leave the user's files and unknown keys alone") {
    const Files files;
    const std::string mine = "# Mine.\r\n[camera0]\r\ntilt = 1\r\n";
    files.write("plugbridge.toml", mine);
    writeText(files.state / "settings.json", R"({"version": 1, "units": {"camera0": {"later": "x"}}})");

    files.open().commit("camera0", tiltTo(-7, true));
    files.open().commit("camera0", tiltTo(20, false));
    CHECK(files.open().settingsOf(kCamera, "camera0").integer(kTilt) == -7);
    CHECK(files.open().explain(kCamera, "camera0").at(&kTilt).origin == "saved");
    CHECK(files.open().settingsOf(kCamera, "camera1").word(kTilt) == "keep");

    files.open().commit("camera0", {.values = {{&kTilt, std::nullopt}}});
    CHECK(files.open().settingsOf(kCamera, "camera0").integer(kTilt) == 1);
    CHECK(textOf(files.config / "plugbridge.toml") == mine);
    CHECK_THAT(textOf(files.state / "settings.json"), mentions("later"));
}

TEST_CASE("the default file holds every setting at its default") {
    const auto kinds = GENERATE(DeviceKinds{kSampleKinds}, deviceKinds());
    Words lines = splitWords(cli::defaultSettingsFile(kinds), "\n");
    for (std::string& line : lines) {
        if (line.size() > 1 && line[0] == '#' && line[1] != ' ')
            line.erase(0, 1);
    }
    const Files files;
    files.write("plugbridge.toml", joined(lines, "\n"));
    SettingsFiles read = readSettingsFiles(files.config.path(), schemaOf(kinds));
    CHECK(read.problems == Words{});
    for (const DeviceKind* kind : kinds) {
        for (const Setting* setting : kind->settings)
            CHECK(read.sections[std::string{kind->name}].at(setting).value ==
                  Settings{kind->settings}.value(*setting));
    }
}

TEST_CASE("the reference page follows the declarations") {
    INFO("run `ninja -C build update-reference`");
    CHECK(textOf("docs/settings-reference.md") == cli::settingsReference(deviceKinds()));
}

} // namespace pb::test
