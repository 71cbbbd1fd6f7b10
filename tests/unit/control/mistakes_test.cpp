// Settings as people type them, with the real devices' declarations.

#include "daemon/programs/device_table.hpp"
#include "daemon/programs/generated/manual.hpp"
#include "daemon/settings/settings_store.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/control/sample_kind.hpp"

namespace pb::test {
namespace {

struct TypedFile {
    explicit TypedFile(std::string_view text) { writeText(folder / "plugbridge.toml", text); }

    SettingsStore open() const { return {folder.path(), folder.path(), schema}; }
    Words problems() const { return open().problems(); }

    std::string value(const std::string& unit, std::string_view key) const {
        const KindSettings& kind = *kindOfSection(unit, schema);
        return settingText(open().settingsOf(kind, unit).value(findSetting(kind.settings, key)));
    }

    const SettingsSchema schema = schemaOf(deviceKinds());
    TempDir folder;
};

std::string typedForKinect(std::string_view key, std::string_view text) {
    const SettingsSchema schema = schemaOf(deviceKinds());
    return settingText(parseTypedSetting(findSetting(kindOfSection("kinect", schema)->settings, key), text));
}

} // namespace

TEST_CASE("a file that is not quite TOML reads as the clean one") {
    const std::string text = GENERATE(
        as<std::string>{},
        "```toml\n[kinect]\nview-far = \uff13000\ndemosaic = \uff46ine.\nhole-filling = "
        "no\n[wiimote]\npointer = on\n```",
        "[kinect]\nview-far = 3000\ndemosaic = fine\nhole-filling = no\n[wiimote]\npointer = on",
        "[kinect]\nview-far = 3000\n[wiimote]\npointer = on\n[kinect]\ndemosaic = 'fine'\nhole-filling = off",
        "; mine\n[ Kinect ] // all\nview_far: 3 m\ndemosaic Fine ; sharper\nHole Filling = "
        "n,\nwiimote.pointer = yes",
        "[[kinect]]\nview-far = 300cm\ndemosaic = \u201cfine\u201d\nhole-filling = "
        "\"false\nwiimote]\npointer=1",
        "kinect = { view-far = 3_000, demosaic = \"fine\", hole-filling = False }\n[wiimote] pointer = true",
        "[kinect]\nview-far = 3000.0\ndemosaic = \"\"\"\nfine\"\"\"\nhole-filling = 0\nversion = "
        "1\nwiimote\npointer = on");
    INFO(text);
    const TypedFile file{text};
    CHECK(file.problems() == Words{});
    CHECK(file.value("kinect0", "view-far") == "3000");
    CHECK(file.value("kinect0", "demosaic") == "fine");
    CHECK(file.value("kinect0", "hole-filling") == "false");
    CHECK(file.value("wiimote0", "pointer") == "true");
}

TEST_CASE("a wrong line costs that line alone") {
    const std::string wrong = GENERATE(as<std::string>{}, "<<<<<<< HEAD", "tilt = ", "= 3", "led = [1,",
                                       "led = \"\"\"", "tilt = 1 2", "exposure = 200.000", "version = one");
    INFO(wrong);
    const TypedFile file{"[kinect]\nmirror = true\n" + wrong + "\nview-far = 3000\n"};
    REQUIRE(file.problems().size() == 1);
    CHECK_THAT(file.problems().front(), mentions("plugbridge.toml:3: "));
    CHECK(file.value("kinect0", "mirror") == "true");
    CHECK(file.value("kinect0", "view-far") == "3000");
}

TEST_CASE("the lines below a wrong heading do not go to the section above") {
    const TypedFile file{"[kinect]\nmirror = true\n[kinnect1]\nview-far = 3000\n"};
    CHECK(file.problems().size() == 1);
    CHECK(file.value("kinect0", "view-far") == "5000");
}

TEST_CASE("the manual's example can be appended to the shipped file") {
    const std::string page = textOf("docs/settings.md");
    const size_t start = page.find('\n', page.find("```toml"));
    const TypedFile file{cli::defaultSettingsFile(deviceKinds()) +
                         page.substr(start, page.find("```", start) - start)};
    CHECK(file.problems() == Words{});
    CHECK(file.value("kinect0", "view-far") == "4000");
    CHECK(file.value("kinect1", "view-near") == "800");
}

TEST_CASE("a key that a file gives two values takes the later, and both lines are named") {
    const TypedFile file{"[kinect]\nview-far = 3000\n[kinect]\nview-far = 4000\nview-far = 4000\n"};
    REQUIRE(file.problems().size() == 1);
    CHECK_THAT(file.problems().front(),
               mentions(".toml:4: view-far = 4000 overrides 3000") && mentions(".toml:2;"));
    CHECK(file.value("kinect0", "view-far") == "4000");
}

TEST_CASE("a section that names a model is reported, unless a unit has that number") {
    const TypedFile file{
        "[trigger6]\nencoding = \"jpeg\"\n[kinect360]\nmirror = true\n[kinect-k4w]\n[kinect1]\n"};
    CHECK(file.problems().size() == 3);
    CHECK_THAT(joined(file.problems(), "\n"), mentions(".toml:1: [trigger6]") &&
                                                  mentions("write [trigger] ") &&
                                                  mentions(".toml:3: [kinect360]") && mentions(".toml:5: "));

    writeText(file.folder / "units.json", R"({"version": 1, "units": {"trigger": {"port:1-2": 6}}})");
    CHECK(file.problems().size() == 2);
    CHECK(file.value("trigger6", "encoding") == "jpeg");
}

TEST_CASE("only the values that conflict are skipped, and each is reported") {
    const TypedFile one{"[kinect]\nmax-depth = 2000\nview-far = 400\n"};
    REQUIRE(one.problems().size() == 1);
    CHECK_THAT(one.problems().front(), mentions(".toml:3: view-far = 400") && mentions("; lower view-near"));
    CHECK(one.value("kinect0", "max-depth") == "2000");
    CHECK(one.value("kinect0", "view-far") == "5000");

    const TypedFile two{
        "[cubeeye]\nmin-depth = 900\nview-near = 6000\nview-far = 7000\n[cubeeye1]\nmax-depth = 800\n"};
    CHECK(two.problems().size() == 2);
    CHECK_THAT(joined(two.problems(), "\n"),
               mentions(".toml:2: min-depth") && mentions(".toml:6: max-depth"));
    CHECK(two.value("cubeeye0", "min-depth") == "900");
    CHECK(two.value("cubeeye1", "max-depth") == "off");
    CHECK(two.value("cubeeye1", "view-near") == "6000");

    const TypedFile remote{"[wiimote]\ngain = 10\ngain-limit = 20\nmin-blob-size = 4\npointer = on\n"};
    CHECK_THAT(joined(remote.problems(), "\n"), mentions(".toml:3: gain-limit"));
    CHECK(remote.value("wiimote0", "gain-limit") == "auto");
    CHECK(remote.value("wiimote0", "min-blob-size") == "4");
}

TEST_CASE("a number that is probably in another unit is refused with the cure") {
    for (const std::string metres : {"2", "2.0", "2.000", "2,000"}) {
        const TypedFile file{"[kinect]\nmax-depth = " + metres};
        CHECK_THAT(joined(file.problems(), ""),
                   mentions(".toml:2: ") && mentions("in mm, so for 2 m write 2000"));
        CHECK(file.value("kinect0", "max-depth") == "off");
    }
    CHECK_THROWS_WITH(typedForKinect("view-near", "0.8"), mentions("write 800"));
    CHECK_THROWS_WITH(typedForKinect("exposure", "20"), mentions("for 20 ms write 20000"));
    CHECK_THROWS_WITH(typedForKinect("exposure", "3 m"), mentions("(microseconds)"));
    CHECK(typedForKinect("view-near", "0") == "0");
    CHECK(typedForKinect("view-near", "3 mm") == "3");
    CHECK(typedForKinect("view-near", "1.1m") == "1100");
    CHECK(typedForKinect("exposure", "20ms") == "20000");
    CHECK(typedForKinect("saturation", "50%") == "50");
}

TEST_CASE("only a word that is close is suggested") {
    CHECK_THROWS_WITH(typedForKinect("led", "on"), !mentions("did you mean") && mentions("green"));
    CHECK_THROWS_WITH(typedForKinect("white-balance", "manual"),
                      !mentions("did you mean") && mentions("hold"));
    CHECK_THROWS_WITH(typedForKinect("saturation", "60"), !mentions("did you mean") && mentions("75"));
    CHECK_THROWS_WITH(typedForKinect("demosaic", "fien"), mentions("did you mean \"fine\"?"));
}

TEST_CASE("a saved value that is out of range is reported") {
    const TypedFile file{""};
    writeText(file.folder / "settings.json",
              R"({"version": 1, "units": {"kinect0": {"tilt": "90", "led": "red", "later": "1"}}})");
    REQUIRE(file.problems().size() == 1);
    CHECK_THAT(file.problems().front(), mentions("settings.json: kinect0: tilt cannot be \"90\""));
    CHECK(file.value("kinect0", "led") == "red");
}

} // namespace pb::test
