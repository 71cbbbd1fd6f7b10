#include "daemon/settings/unit_numbers.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/control/sample_kind.hpp"

#include <set>
#include <thread>

namespace pb::test {

TEST_CASE("units keep their numbers whatever order they come back in") {
    const TempDir state;
    constexpr DeviceKind kOther{.name = "other"};
    const std::string odd = "serial:../\"\n\xff";
    {
        UnitNumbers numbers{state / "new"};
        CHECK(numbers.numberOf(kCamera, "serial:A") == 0);
        CHECK(numbers.numberOf(kCamera, odd) == 1);
        CHECK(numbers.numberOf(kOther, odd) == 0);
    }
    UnitNumbers numbers{state / "new"};
    CHECK(numbers.numberOf(kCamera, "port:1-2") == 2);
    CHECK(numbers.numberOf(kCamera, odd) == 1);
    CHECK(numbers.numberOf(kCamera, "serial:A") == 0);
}

TEST_CASE("a socket's USB 2 and USB 3 ports share the number that either has") {
    const TempDir state;
    const TempDir usb;
    const auto link = [&](const std::string& port, const Path& peer) {
        std::filesystem::create_directories(usb / port / "port");
        std::filesystem::create_symlink(peer, usb / port / "port/peer");
    };
    link("1-2", "../../../usb2/2-0:1.0/usb2-port2");
    link("1-4.3", "../../../../usb2/2-4/2-4:1.0/2-4-port3");
    UnitNumbers{state.path()}.numberOf(kCamera, "port:2-2");

    using Names = std::vector<std::string>;
    UnitNumbers numbers{state.path(), usb.path()};
    CHECK(numbers.portIdentities(kCamera, "1-2") == Names{"port:2-2", "port:1-2"});
    CHECK(numbers.portIdentities(kCamera, "1-4.3") == Names{"port:1-4.3", "port:2-4.3"});
    CHECK(numbers.portIdentities(kCamera, "3-1") == Names{"port:3-1"});
    numbers.numberOf(kCamera, "port:1-2");
    CHECK(numbers.portIdentities(kCamera, "1-2").front() == "port:1-2");
}

TEST_CASE("a device without a serial takes its number to another port, and no other device's") {
    const TempDir state;
    const TempDir usb;
    const auto show = [&](const std::string& port, const std::string& model) {
        writeText(usb / port / "idVendor", model.substr(0, 4) + "\n");
        writeText(usb / port / "idProduct", model.substr(5) + "\n");
    };
    const auto unplug = [&](const std::string& port) { std::filesystem::remove_all(usb / port); };
    // Each in a new daemon, so that all comes from the file.
    const auto plug = [&](const std::string& port, const std::string& model) {
        show(port, model);
        UnitNumbers numbers{state.path(), usb.path()};
        numbers.followMove(kCamera, port, model, [] { return ModelsByPort{}; });
        return numbers.numberOf(kCamera, numbers.portIdentities(kCamera, port).front());
    };
    const std::string five = "0711:5800";
    const std::string six = "0711:5601";
    REQUIRE(plug("2-1", five) == 0);
    REQUIRE(plug("2-2", six) == 1);

    SECTION("through many ports, past another model that is away") {
        unplug("2-1");
        for (int socket = 3; socket < 9; ++socket) {
            unplug("2-" + std::to_string(socket - 1));
            CHECK(plug("2-" + std::to_string(socket), six) == 1);
        }
        CHECK(plug("2-2", five) == 0);
    }
    SECTION("a twin of one that is in its port is new, even before that one has a driver") {
        CHECK(plug("2-3", six) == 2);
        CHECK(plug("2-2", six) == 1);
    }
    SECTION("a keyboard in the old port does not hold the number") {
        show("2-2", "046d:c31c");
        CHECK(plug("2-3", six) == 1);
    }
    SECTION("two models change places") {
        show("2-2", five);
        CHECK(plug("2-1", six) == 1);
        CHECK(plug("2-2", five) == 0);
    }
    SECTION("release 0.1.0 stored no models") {
        writeText(state / "units.json", R"({"version": 1, "units": {")" + std::string{kCamera.name} +
                                            R"(": {"serial:A": 0, "port:2-1": 1, "port:2-2": 2}}})");
        unplug("2-2");
        CHECK(plug("2-3", six) == 2);
    }
}

TEST_CASE("devices that arrive together get different numbers") {
    const TempDir state;
    UnitNumbers numbers{state.path()};
    std::array<unsigned, 8> given{};
    {
        std::vector<std::jthread> devices;
        for (size_t index = 0; index < given.size(); ++index)
            devices.emplace_back(
                [&, index] { given.at(index) = numbers.numberOf(kCamera, std::to_string(index)); });
    }
    CHECK(std::set(given.begin(), given.end()).size() == given.size());
    CHECK(UnitNumbers{state.path()}.numberOf(kCamera, "7") == given.back());
}

TEST_CASE("a corrupt state file is set aside, also when there is an earlier one") {
    const std::string corrupt =
        GENERATE(as<std::string>{}, "", "[]", R"({"version": 1, "units": {"camera)", R"({"units": {}})",
                 R"({"version": "1", "units": {}})", R"({"version": 1, "units": {"camera": {"a": -1}}})",
                 R"({"version": 1, "units": {"camera": {"a": 0, "b": 0}}})", std::string(500'000, '['),
                 std::string(2 << 20, ' '));
    const TempDir state;
    writeText(state / "units.json.corrupt", "earlier");
    writeText(state / "units.json", corrupt);

    CHECK(UnitNumbers{state.path()}.numberOf(kCamera, "serial:A") == 0);
    CHECK(textOf(state / "units.json.corrupt") == "earlier");
    CHECK((textOf(state / "units.json.corrupt-2") == corrupt));
    CHECK(UnitNumbers{state.path()}.numberOf(kCamera, "serial:B") == 1);
}

TEST_CASE("setting a file aside is reported") {
    const TempDir state;
    writeText(state / "data.json", "{\n\"version\": 1,\n}");
    StateFile file{state / "data.json", 1};
    CHECK_THAT(file.load([](const nlohmann::json&) { FAIL("there is nothing to read"); }),
               mentions("data.json was corrupt and is now data.json.corrupt (parse error at line 3,"));
}

TEST_CASE("a state file over 1 MiB, or nested without end, is set aside with the reason") {
    const TempDir state;
    StateFile file{state / "units.json", 1};
    writeText(state / "units.json", std::string((1 << 20) + 1, ' '));
    CHECK_THAT(file.load([](const nlohmann::json&) {}),
               mentions("it is larger than the limit of 1048576 bytes"));

    const std::string deep = std::string(100'000, '[') + std::string(100'000, ']');
    writeText(state / "units.json", R"({"version": 1, "units": {"camera": {"a": )" + deep + "}}}");
    CHECK(UnitNumbers{state.path()}.numberOf(kCamera, "a") == 0);
    CHECK(std::filesystem::exists(state / "units.json.corrupt-2"));
}

TEST_CASE("a state file still opens after an editor has saved it") {
    const std::string edited = R"({"version": 1, "units": {"camera": {"a":)"
                               "\u00a0"
                               "7}}} // The left one.";
    std::string utf16 = "\xff\xfe";
    for (const char letter : std::string_view{R"({"version": 1, "units": {"camera": {"a": 7}}})"})
        utf16 += {letter, '\0'};
    const TempDir state;
    for (const std::string& content : {edited, utf16}) {
        writeText(state / "units.json", content);
        CHECK(UnitNumbers{state.path()}.numberOf(kCamera, "a") == 7);
    }
}

TEST_CASE("a newer release's state file is never overwritten") {
    const TempDir state;
    const std::string newer = R"({"version": 2, "shape": "unknown"})";
    writeText(state / "units.json", newer);

    UnitNumbers numbers{state.path()};
    CHECK(numbers.numberOf(kCamera, "serial:A") == 0);
    CHECK(numbers.numberOf(kCamera, "serial:B") == 1);
    CHECK(textOf(state / "units.json") == newer);
}

} // namespace pb::test
