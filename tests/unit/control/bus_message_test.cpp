#include "daemon/bus/bus_message.hpp"
#include "tests/support/catch.hpp"

#include <nlohmann/json.hpp>
#include <sys/socket.h>

#include <array>

namespace pb::test {
namespace {

using Json = nlohmann::json;

Json throughMessage(const Json& value) {
    // A message needs a started connection, though nothing is sent.
    std::array<int, 2> ends{};
    REQUIRE(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends.data()) == 0);
    const UniqueFd peer{ends[1]};
    sd_bus* made = nullptr;
    REQUIRE(sd_bus_new(&made) >= 0);
    const BusHandle bus{made};
    REQUIRE(sd_bus_set_fd(made, ends[0], ends[0]) >= 0);
    REQUIRE(sd_bus_start(made) >= 0);

    const BusMessage message = newMethodCall(made, {"a.b", "/a", "a.b"}, "C");
    appendVariant(message.get(), value);
    REQUIRE(sd_bus_message_seal(message.get(), 1, 0) >= 0);
    REQUIRE(sd_bus_message_rewind(message.get(), 1) >= 0);
    return readValue(message.get());
}

} // namespace

TEST_CASE("a driver's answer arrives as it was sent") {
    Json answer = Json::parse(R"({"fx": 580.25, "offset": -3, "frames": 18446744073709551615, "on": true,
        "name": "Grüße", "none": {}, "empty": [], "dots": [{"x": 1}, [2, "three"]]})");
    answer["page"] = Json::binary({0, 255, 7});
    answer["blank"] = Json::binary({});
    CHECK(throughMessage(answer).dump() == answer.dump());
}

TEST_CASE("what D-Bus cannot carry is left out or escaped") {
    const Json odd{{"gone", nullptr}, {"list", {nullptr, 1}}, {"\xff", std::string{"a\0\xfe", 3}}};
    CHECK(throughMessage(odd).dump() == R"({"\\xff":"a\\x00\\xfe","list":["",1]})");
}

} // namespace pb::test
