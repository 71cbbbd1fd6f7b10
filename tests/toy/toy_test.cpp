// All that a fifth device takes is its folder, device/, and the row that withToy() adds.

#include "daemon/cli/commands.hpp"
#include "daemon/programs/generated/manual.hpp"
#include "daemon/programs/generated/system_files.hpp"
#include "tests/pipeline/rig.hpp"
#include "tests/support/catch.hpp"
#include "tests/toy/device/descriptor.hpp"
#include "tests/unit/control/sample_kind.hpp"

namespace pb::test {
namespace {

std::vector<const DeviceDescriptor*> withToy() {
    std::vector<const DeviceDescriptor*> table{deviceTable().begin(), deviceTable().end()};
    table.push_back(&toy::kDescriptor);
    return table;
}

enum class Size { Small, Large };
enum class Shape { Round, Square };

template <typename Declared>
constexpr bool kReadsAsFlag =
    requires(Settings settings, const Declared& setting) { settings.flag(setting); };
template <typename Declared, typename Value>
constexpr bool kReadsAs =
    requires(Settings settings, const Declared& setting, Value value) { value = settings.choice(setting); };
template <Size kSecond, Size kDefault>
constexpr bool kCanBeDeclared = requires {
    typename std::bool_constant<(
        // NOLINTNEXTLINE(google-readability-casting): Clang takes the substituted arguments for casts.
        ChoiceSetting<Size>{{.choices = {{"a", Size::Small}, {"b", kSecond}}, .defaultValue = kDefault}},
        true)>;
};

// A setting that is read as another type, or that gives two words one value, does not compile.
static_assert(kReadsAsFlag<FlagSetting> && !kReadsAsFlag<IntegerSetting>);
static_assert(kReadsAs<ChoiceSetting<Size>, Size> && !kReadsAs<ChoiceSetting<Size>, Shape>);
static_assert(kCanBeDeclared<Size::Large, Size::Large> && !kCanBeDeclared<Size::Small, Size::Small>);

} // namespace

TEST_CASE("a new device gets its udev rule, static node and settings pages") {
    const auto kinds = kindsOf(withToy());
    CHECK_THAT(udevRules(kinds), mentions(R"(ATTR{idVendor}=="1209", ATTR{idProduct}=="0007")"));
    CHECK_THAT(appStreamData(kinds), mentions("usb:v1209p0007d*"));
    CHECK_THAT(videoModuleLoader(kinds, "."), mentions("toy0-eye"));
    CHECK_THAT(cli::settingsReference(kinds),
               mentions("| `shade` | `\"dark\"` | light or dark | What the toy sees. |"));
    CHECK_THAT(cli::settingsManual(kinds), mentions(".SS [toy]"));
    CHECK_THAT(cli::defaultSettingsFile(kinds), mentions("#shade = \"dark\""));
}

TEST_CASE("a new microphone gets a PCM on a second card, and the others keep their cables") {
    const auto kinds = kindsOf(withToy());
    const std::string alsa = alsaConfiguration(kinds, ".");
    CHECK_THAT(alsa, mentions("plugbridge.cable.toy0 8\npcm.toy0 {"));
    CHECK_THAT(alsa, mentions("card plugbridgeX1 device 0 subdevice 0"));
    for (const char* released : {"kinect0 0\n", "kinect3-aec 7\n", "trigger0 0\n"})
        CHECK_THAT(alsa, mentions(std::string{"plugbridge.cable."} + released));
    CHECK_THAT(soundModuleLoader(kinds, "."), mentions("(plugbridge plugbridgeX1)"));
    CHECK_THAT(soundProfiles(kinds, ".").at("toy0.conf"), mentions("channel-map = mono"));
    CHECK_THAT(wirePlumberRules(kinds, ".", "conf"), mentions("alsa_card.toy0"));
}

TEST_CASE("a new device gets its line from the doctor") {
    const TempDir root;
    writeText(root / "sys/bus/usb/devices/1-1/idVendor", "1209");
    writeText(root / "sys/bus/usb/devices/1-1/idProduct", "0007");
    writeText(root / "sys/bus/usb/devices/1-1/speed", "12");
    const auto kinds = kindsOf(withToy());
    const auto checks = cli::doctorChecks(withToy());
    const auto check = std::ranges::find(checks, "Toy", &cli::doctor::Check::title);
    REQUIRE(check != checks.end());

    cli::doctor::Findings findings;
    check->run({.root = root.path(), .kinds = kinds}, findings);
    REQUIRE(findings.size() == 1);
    CHECK(findings[0].message == "the Toy camera at port 1-1 runs at 12 Mbit/s and needs 480");
}

TEST_CASE("a new device is plugged in, and publishes its camera and microphone") {
    const auto kinds = kindsOf(withToy());
    Rig rig{{.settings = {{"shade", "light"}}, .kinds = kinds}};
    rig.loop().post([&] {
        rig.supervisor().partAdded({.vendor = 0x1209, .product = 0x0007, .path = "toy", .port = "1-1"});
    });
    rig.audio().node("toy0-audio").setInUse(true);
    CHECK(rig.read("toy0-eye").nextFrame().at(0) == 200);
    CHECK(rig.audio().node("toy0-audio").recorded(2).at(0) == 200);
}

} // namespace pb::test
