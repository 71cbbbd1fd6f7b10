#include "sim/kernel/usbip_server.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/unit/sim/echo_model.hpp"

#include <sys/socket.h>

using namespace pb;
using namespace pb::test;

namespace {

/// Plays the kernel. Messages are hexadecimal, and are padded to 48 bytes before their payload.
struct Client {
    Client() {
        std::array<int, 2> ends{};
        REQUIRE(::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0);
        socket = UniqueFd{ends[0]};
        const timeval patience{.tv_sec = 30};
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        server.emplace(UniqueFd{ends[1]}, std::make_shared<EchoModel>(), [this] { hungUp = true; });
    }

    static ByteVector message(std::string_view header, std::string_view payload) {
        ByteVector bytes = hex(header);
        bytes.resize(48);
        ByteWriter{bytes}.bytes(hex(payload));
        return bytes;
    }

    void send(std::string_view header, std::string_view payload = {}) const {
        REQUIRE(writeAll(socket.get(), message(header, payload)));
    }

    void expect(std::string_view header, std::string_view payload = {}) const {
        const ByteVector expected = message(header, payload);
        ByteVector got(expected.size());
        REQUIRE(::recv(socket.get(), got.data(), got.size(), MSG_WAITALL) == std::ssize(got));
        CHECK(got == expected);
    }

    UniqueFd socket;
    std::atomic<bool> hungUp = false;
    std::optional<sim::UsbipServer> server;
};

} // namespace

TEST_CASE_METHOD(Client, "USB/IP: bulk data goes out and comes back") {
    send("00000001 00000001 00000001 00000000 00000001 00000000 00000002 00000000 ffffffff", "abcd");
    expect("00000003 00000001 00000000 00000000 00000000 00000000 00000002");
    send("00000001 00000002 00000001 00000001 00000001 00000000 00000200");
    expect("00000003 00000002 00000000 00000000 00000000 00000000 00000002", "abcd");
}

TEST_CASE_METHOD(Client, "USB/IP: isochronous data comes back to back, before the descriptors") {
    send(
        "00000001 00000001 00000001 00000000 00000000 00000000 00000000 00000000 00000000 00000000 010b0100");
    expect("00000003 00000001");
    send("00000001 00000002 00000001 00000001 00000002 00000000 00000018 00000000 00000002",
         "00000000 00000008 00000000 00000000  00000010 00000008 00000000 00000000");
    expect("00000003 00000002 00000000 00000000 00000000 00000000 00000002 00000000 00000002",
           "01 02  00000000 00000008 00000001 00000000  00000010 00000008 00000001 00000000");
}

TEST_CASE_METHOD(Client, "USB/IP: an unlink is answered whether or not it came in time") {
    send("00000001 00000001 00000001 00000001 00000001 00000000 00000200");
    send("00000002 00000002 00000001 00000000 00000000 00000001");
    expect("00000004 00000002 00000000 00000000 00000000 ffffff98"); // ECONNRESET.
    send("00000002 00000003 00000001 00000000 00000000 00000001");
    expect("00000004 00000003");
}

TEST_CASE_METHOD(Client, "USB/IP: only the client's end of the connection is reported") {
    SECTION("the server ends") {
        server.reset();
        CHECK_FALSE(hungUp);
    }
    SECTION("the client ends") {
        socket = {};
        CHECK(eventually([&] { return hungUp.load(); }));
    }
    SECTION("a packet lies outside its buffer") {
        send("00000001 00000001 00000001 00000001 00000002 00000000 00000004 00000000 00000001",
             "00000000 00000008 00000000 00000000");
        CHECK(eventually([&] { return hungUp.load(); }));
    }
}
