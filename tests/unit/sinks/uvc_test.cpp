#include "sinks/uvc/frame_exchange.hpp"
#include "sinks/uvc/service/usb_camera.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <sys/socket.h>

#include <array>

namespace pb::test {
namespace {

constexpr VideoFormat kSmallMode{{PixelFormat::Yuyv, 4, 2}, 30};
constexpr VideoFormat kLargeMode{{PixelFormat::Yuyv, 8, 4}, 10};

uvc::Offer sampleOffer() {
    return {.name = "kinect0-color",
            .modes = {kSmallMode, kLargeMode},
            .controls = {{.kind = ControlKind::Sharpness, .max = 7, .defaultValue = 3, .value = 3}}};
}

/// The kernel's end of a camera's USB/IP connection. Numbers are those of the USB and UVC specifications.
class UsbipHost {
public:
    struct Reply {
        int32_t status = 0;
        ByteVector data;
    };

    UsbipHost() {
        std::array<int, 2> ends{};
        REQUIRE(::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0);
        socket_ = UniqueFd{ends[0]};
        camera.emplace(loop_, uvc::VhciPort{UniqueFd{ends[1]}}, sampleOffer(),
                       uvc::UsbCamera::Handlers{.report =
                                                    [this](const uvc::Message& message) {
                                                        reports.push_back(message);
                                                        return true;
                                                    },
                                                .nextFrame = [this] { return std::exchange(frame, {}); },
                                                .unplugged = [] {}});
    }

    void submit(uint32_t endpoint, UsbSetup setup, uint32_t lengthIn, const ByteVector& dataOut = {}) {
        const size_t length = lengthIn + dataOut.size();
        ByteVector command;
        ByteWriter out{command};
        out.be32(1)
            .be32(++sequence_)
            .be32(0)
            .be32(lengthIn > 0)
            .be32(endpoint)
            .be32(0)
            .be32(length)
            .zeros(12);
        out.u8(setup.type).u8(setup.request).le16(setup.value).le16(setup.index).le16(length).bytes(dataOut);
        REQUIRE(::write(socket_.get(), command.data(), command.size()) == std::ssize(command));
        const auto pause = loop_.after(1ms, [this] { loop_.quit(); });
        loop_.run();
    }

    /// Empty if the camera has not answered.
    std::optional<Reply> reply() {
        ByteVector bytes(4096);
        const ssize_t count = ::recv(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
        if (count < 48)
            return std::nullopt;
        return Reply{static_cast<int32_t>(ByteReader{bytes}.skip(20).be32()),
                     {bytes.begin() + 48, bytes.begin() + count}};
    }

    Reply transfer(uint32_t endpoint, UsbSetup setup, uint32_t lengthIn, const ByteVector& dataOut = {}) {
        submit(endpoint, setup, lengthIn, dataOut);
        return reply().value();
    }

    void commit(uint8_t frameIndex) {
        transfer(0, {0x21, 0x01, 0x0200, 1}, 0, {0, 0, 1, frameIndex, 0, 0, 0, 0});
    }

private:
    EventLoop loop_;
    UniqueFd socket_;
    uint32_t sequence_ = 0;

public:
    std::vector<uvc::Message> reports;
    std::optional<uvc::FrameExchange::Frame> frame;
    std::optional<uvc::UsbCamera> camera;
};

} // namespace

TEST_CASE("the service takes only offers that describe a camera") {
    const ByteVector whole = uvc::encode(sampleOffer());
    CHECK(std::get<uvc::Offer>(uvc::decode(whole).value()) == sampleOffer());
    for (size_t length = 0; length < whole.size(); ++length)
        CHECK_FALSE(uvc::decode(Bytes{whole}.first(length)));

    const std::vector<std::function<void(uvc::Offer&)>> mistakes{
        [](uvc::Offer& offer) { offer.name = "../kinect0"; },
        [](uvc::Offer& offer) { offer.name.assign(200, 'a'); },
        [](uvc::Offer& offer) { offer.modes.clear(); },
        [](uvc::Offer& offer) { offer.modes.resize(100, kSmallMode); },
        [](uvc::Offer& offer) { offer.modes[1].frameRate = 0; },
        [](uvc::Offer& offer) { offer.modes[1].image.width = 60'000; },
        [](uvc::Offer& offer) { offer.modes[1].image.pixels = PixelFormat::Y16; },
        [](uvc::Offer& offer) { offer.controls.push_back(offer.controls[0]); },
        [](uvc::Offer& offer) { offer.controls[0].kind = static_cast<ControlKind>(kControlKinds); },
    };
    for (const auto& spoil : mistakes) {
        uvc::Offer offer = sampleOffer();
        spoil(offer);
        CHECK_FALSE(uvc::decode(uvc::encode(offer)));
    }
}

TEST_CASE("the exchange gives the newest frame once, and leaves the reader's alone") {
    const UniqueFd memory = uvc::FrameExchange::createMemory(4);
    uvc::FrameExchange writer{memory.get(), 4};
    uvc::FrameExchange reader{memory.get(), 4};
    const auto put = [&](std::string_view text, uint32_t number) {
        return writer.put({asBytes(text), number});
    };
    CHECK_FALSE(reader.take());
    put("one", 1);
    const auto held = reader.take().value();
    for (uint32_t number = 2; number <= 5; ++number)
        put("next", number);
    CHECK(asText(held.bytes) == "one");
    CHECK(reader.take().value().number == 5);
    CHECK_FALSE(reader.take());
    CHECK_FALSE(put("too long", 6));

    CHECK_THROWS_WITH((uvc::FrameExchange{memory.get(), 5}), mentions("too small"));
    const UniqueFd unsealed{::memfd_create("frames", MFD_CLOEXEC)};
    REQUIRE(::ftruncate(unsealed.get(), 1 << 20) == 0);
    CHECK_THROWS_WITH((uvc::FrameExchange{unsealed.get(), 4}), mentions("not sealed"));
}

TEST_CASE_METHOD(UsbipHost, "a payload has its capture time, and each lost frame changes the frame id") {
    commit(2);
    const ByteVector picture(kLargeMode.image.size(), 0x55);
    frame = {picture, 10, TimePoint{0x1'0102'0304us}};
    const ByteVector first = transfer(1, {}, 1024).data;
    CHECK(std::get<uvc::Started>(reports.back()).mode == kLargeMode);
    REQUIRE(first.size() == 12 + picture.size());
    CHECK(ByteVector(first.begin(), first.begin() + 6) == ByteVector{12, 0x8f, 4, 3, 2, 1});

    frame = {picture, 13, {}};
    CHECK(transfer(1, {}, 1024).data.at(1) == 0x8c);
    CHECK(transfer(1, {}, 1024).data.at(1) == 0xcf); // With the error bit.
    const ByteVector next = transfer(1, {}, 1024).data;
    CHECK(next.at(1) == 0x8e);
    CHECK(next.size() == first.size());

    transfer(0, {0x02, 0x01, 0, 0x81}, 0);
    CHECK(std::holds_alternative<uvc::Stopped>(reports.back()));
}

TEST_CASE_METHOD(UsbipHost, "setting a control ends when the daemon has answered") {
    constexpr UsbSetup kSetSharpness{0x21, 0x01, 0x0800, 0x0200};
    constexpr UsbSetup kGetError{0xa1, 0x81, 0x0200, 0};
    commit(1);
    CHECK(transfer(0, kSetSharpness, 0, {8, 0}).status == -EPIPE);
    CHECK(transfer(0, kGetError, 1).data == ByteVector{4}); // Out of range.

    for (const bool accepted : {true, false}) {
        submit(0, kSetSharpness, 0, {6, 0});
        CHECK_FALSE(reply());
        const auto request = std::get<uvc::ControlRequest>(reports.back());
        CHECK(request.value == 6);
        camera->answer({request.request, accepted});
        CHECK(reply().value().status == (accepted ? 0 : -EPIPE));
    }
}

} // namespace pb::test
