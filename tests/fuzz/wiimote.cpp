// Each piece is a remote's report or an HCI event. Or the first is what `plugbridge decode wiimote` reads.

#include "daemon/devices/wiimote/commands.hpp"
#include "daemon/devices/wiimote/limited_inquiry.hpp"
#include "decoders/wiimote/dot_picture.hpp"
#include "decoders/wiimote/dot_tracker.hpp"
#include "decoders/wiimote/extension.hpp"
#include "decoders/wiimote/gun.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"

#include <nlohmann/json.hpp>

#include <set>

namespace pb::fuzz::wiimote_reports {
namespace {

using namespace wiimote;

/// Any other choice is the time between reports, in milliseconds.
constexpr uint8_t kHexText = 0;

/// What the driver does with a remote's reports.
class Follower {
public:
    Follower() {
        ScreenFit fit = nominalScreen(BarPlace::Below);
        fit.distances = {2, 2, 2, 2};
        gun_.configure(GunScreen{fit}, {.smoothing = 100ms});
    }

    void take(Bytes report, TimePoint now) {
        takeReply(report);
        const auto sample = decoder_.push(report);
        if (sample && sample->format) {
            trackDots(sample->dots, now);
            trackBar(*sample, now);
            picture_.draw(sample->dots);
        }
        if (sample && sample->extension)
            require(readExtension(Extension::Classic, *sample->extension).rightStick.length() < 1.5);
    }

private:
    void takeReply(Bytes report) {
        for (const std::string& address : padsInHciEvent(report))
            require(address.size() == std::string_view{"00:1F:32:00:00:01"}.size());
        if (const auto status = parseStatus(report))
            require(status->batteryPercent >= 0 && status->batteryPercent <= 100);
        if (const auto answer = parseAcknowledgement(report))
            require(!describeError(answer->error).empty());
        if (const auto block = parseMemoryBlock(report); block && !lacksCamera(block->data)) {
            ByteWriter{memory_}.bytes(block->data);
            accelerometer_ = parseFactoryCalibration(memory_).value_or(accelerometer_);
        }
    }

    void trackDots(const Dots& dots, TimePoint now) {
        std::set<int> ids;
        std::ptrdiff_t fresh = 0;
        for (const auto& track : dots_.update(dots, now)) {
            if (!track)
                continue;
            require(ids.insert(track->id).second);
            require(track->dot.x < kCameraWidth && track->dot.y < kCameraHeight);
            fresh += track->seen == now ? 1 : 0;
        }
        require(fresh == std::ssize(dots) - std::ranges::count(dots, std::optional<Dot>{}));
    }

    void trackBar(const Sample& sample, TimePoint now) {
        const auto& raw = sample.acceleration;
        const auto place =
            gun_.update(sample.dots, raw ? std::optional{accelerometer_.apply(*raw)} : std::nullopt, now);
        if (place)
            require(std::max(std::abs(place->onPicture.x - 0.5), std::abs(place->onPicture.y - 0.5)) <= 0.5);
    }

    SampleDecoder decoder_;
    ByteVector memory_;
    AccelerometerCalibration accelerometer_;
    DotTracker dots_{100ms};
    Gun gun_;
    DotPicture picture_;
};

void decodeText(const ByteVector& file) {
    const cli::Arguments arguments;
    const std::string lines = cli::wiimoteDecodeKind().decodeToText({"file", file, "", arguments});
    for (const std::string& line : splitWords(lines, "\n"))
        require(nlohmann::json::accept(line));
}

void run(uint8_t choice, const Pieces& pieces) {
    if (choice == kHexText) {
        mayRefuse([&] { decodeText(pieces[0]); });
        return;
    }
    Follower follower;
    TimePoint now;
    for (const ByteVector& report : pieces)
        follower.take(report, now += std::chrono::milliseconds{choice});
}

std::vector<ByteVector> seeds() {
    using test::hex;
    const ByteVector bar = hex("33 0000 80809a 902c53 2c2c63 ffffff ffffff");
    const ByteVector oneLight = hex("33 0000 80809a 902c53 ffffff ffffff ffffff");
    const std::string half = " 0000 80 902c53 01020304 00 80 2c2c63 01020304 00 80";
    return {seed(10, {bar, oneLight, bar, hex("37 0000 80809a 902c562c2c ffffffffff 000000000000")}),
            seed(100, {hex("3e" + half), hex("3f" + half), oneLight}),
            seed(10, {hex("20 0000 02 0000 9d"), hex("22 0000 16 00"),
                      hex("21 0000 f0 0000 00000000000000000000000000000000"),
                      hex("21 0000 f0 0010 000000000000 808080009a9a9a0040e3"), bar}),
            seed(10, {hex("04 22 0f 01 010000321f00 0100 042500 0000 c4")}),
            seed(kHexText, {bar}),
            seed(kHexText, {hex("6274736e6f6f7000 00000001 000007d1 0000000c 0000000c 00000005 00000000"
                                "0000000000000000 0b20 0800 0400 4100 a1300000")}),
            seed(kHexText, {text("00000000  30 00 00  |0..|\n*\n00000009\n")}),
            seed(kHexText, {text("R: 1 05\nD: 1\nE: 0.0 3 30 00 00\n")}),
            seed(kHexText, {text("> ACL Data RX: Handle 11\n  a1 30 00 00  .0..\n")}),
            seed(kHexText, {text("> 02 0B 20 08 00 04 00 41 00\n  A1 30 00 00\n")}),
            seed(kHexText, {text("(id 1) RECV: (30) 00 00\n")}),
            seed(kHexText, {text("# A remark\na1 33 0008 80809a 902c53 2c2c63 ff:ff:ff ff,ff,ff\r\n3e" +
                                 half + "\n3f" + half)})};
}

} // namespace
} // namespace pb::fuzz::wiimote_reports

const pb::fuzz::Target pb::fuzz::kWiimote{"wiimote", 10'000, wiimote_reports::run, wiimote_reports::seeds};
