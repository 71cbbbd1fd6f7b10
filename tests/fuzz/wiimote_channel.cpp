// Each piece is a report that comes while a Wii Remote's commands wait for their answers.

#include "daemon/devices/wiimote/channel.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/fixtures.hpp"

#include <sys/eventfd.h>

namespace pb::fuzz::wiimote_channel {
namespace {

using namespace wiimote;

enum Choice : uint8_t { Calibration, Extension, Camera, AskStatus, Choices };

constexpr size_t kMemoryBlockBytes = 16;

/// Ends the loop after the last report.
class ScriptedRemote : public HidLink {
public:
    ScriptedRemote(EventLoop& loop, std::span<const ByteVector> reports) : loop_{loop}, reports_{reports} {}

    int descriptor() const override { return alwaysReadable_.get(); }
    Written write(Bytes /*report*/) override { return Written::Ok; }

    Bytes read(MutableBytes buffer) override {
        if (reports_.empty()) {
            loop_.quit();
            return {};
        }
        return buffer.first(copyWhatFits(std::exchange(reports_, reports_.subspan(1)).front(), buffer));
    }

private:
    EventLoop& loop_;
    std::span<const ByteVector> reports_;
    UniqueFd alwaysReadable_{::eventfd(1, EFD_CLOEXEC)};
};

std::vector<Command> commandsFor(uint8_t choice) {
    switch (choice % Choices) {
    case Calibration: return {readFactoryCalibration()};
    case Extension: return identifyExtension();
    case Camera: return startCamera({.sensitivity = sensitivityPreset(3)});
    default: return {requestStatus()};
    }
}

void run(uint8_t choice, const Pieces& pieces) {
    EventLoop loop{[](const std::exception&) { require(false); }};
    Channel channel{
        loop, std::make_unique<ScriptedRemote>(loop, pieces), {.report = [](Bytes, TimePoint) {}}};
    const std::vector<Command> commands = commandsFor(choice);
    const size_t asked = commands.back().length;
    bool finished = false;
    channel.run(commands, [&](const Channel::Outcome& outcome) {
        require(!std::exchange(finished, true));
        require(outcome.memory.size() < asked + kMemoryBlockBytes);
        require(outcome.memory.size() >= asked || !outcome.failure.empty());
    });
    loop.run();
    require(channel.busy() != finished);
}

std::vector<ByteVector> seeds() {
    using test::hex;
    const std::string block = " 00000000000000000000000000000000";
    const ByteVector written = hex("22 0000 16 00");
    return {seed(Calibration, {hex("21 0000 f0 0000" + block), hex("21 0000 f0 0010" + block),
                               hex("21 0000 90 0020" + block)}),
            seed(Extension, {written, written, hex("21 0000 50 00fa" + block)}),
            seed(Camera, {hex("22 0000 13 00"), hex("22 0000 1a 00"), written, hex("22 0000 16 07")}),
            seed(AskStatus, {hex("20 0000 02 0000 9d")})};
}

} // namespace
} // namespace pb::fuzz::wiimote_channel

const pb::fuzz::Target pb::fuzz::kWiimoteChannel{"wiimote-channel", 10'000, wiimote_channel::run,
                                                 wiimote_channel::seeds};
