#include "sim/trigger/random_monitor.hpp"

#include "sim/trigger/monitors.hpp"

#include <fmt/format.h>

#include <random>

namespace pb::sim {
namespace {

DisplayMode reducedBlanking(int width, int height, int rate) {
    const int lines = height + height / 35;
    return {static_cast<int>(int64_t{width + 160} * lines * rate / 10'000 * 10),
            {width, width + 48, width + 80, width + 160, true},
            {height, height + 3, height + 8, lines, false}};
}

class MonitorDice {
public:
    explicit MonitorDice(unsigned seed) : random_{seed} {}

    bool toss() { return random_() % 2 == 0; }

    template <typename Value>
    Value oneOf(std::initializer_list<Value> values) {
        return values.begin()[random_() % values.size()];
    }

    template <typename Value>
    std::vector<Value> someOf(std::initializer_list<Value> values) {
        std::vector<Value> some;
        for (const Value value : values) {
            if (toss())
                some.push_back(value);
        }
        return some;
    }

private:
    std::mt19937 random_;
};

void addFamilyTraits(unsigned family, MonitorDice& dice, MonitorDescription& monitor) {
    enum : unsigned { Ultrawide, Fast, FourK, FiveK, Television, Analogue, OddPorches };
    constexpr DisplayMode k1080i{74'250, k1080p.horizontal, {540, 542, 547, 562, true}};
    constexpr DisplayMode kSlowest{23'350, {640, 656, 720, 800, false}, {400, 401, 404, 417, true}};
    const auto panel = [&](std::initializer_list<std::pair<int, int>> sizes,
                           std::initializer_list<int> rates) {
        const auto [width, height] = dice.oneOf(sizes);
        return reducedBlanking(width, height, dice.oneOf(rates));
    };
    switch (family) {
    case Ultrawide:
        monitor.modes = {panel({{3440, 1440}, {2560, 1080}, {3840, 1600}}, {60, 75, 100}), k1080p};
        break;
    case Fast:
        monitor.modes = {panel({{2560, 1440}, {1920, 1080}}, {144, 160})};
        monitor.modes.push_back(
            dice.oneOf({k720p, reducedBlanking(monitor.modes[0].width(), monitor.modes[0].height(), 60)}));
        monitor.videoCodes = dice.someOf<uint8_t>({1, 4, 16, 63, 95, 97});
        break;
    case FourK:
        monitor.modes = {dice.oneOf({k2160p60, reducedBlanking(3840, 2160, 60)}),
                         reducedBlanking(3200, 1800, 60)};
        monitor.videoCodes = dice.someOf<uint8_t>({1, 16, 93, 95, 97, 102});
        monitor.hdmiCodes = dice.someOf<uint8_t>({1, 2, 3, 4});
        break;
    case FiveK:
        monitor.modes = {reducedBlanking(3840, 2160, 60), reducedBlanking(2560, 1440, 60)};
        monitor.displayIdMode = reducedBlanking(5120, 2880, 60);
        break;
    case Television:
        monitor.firstInterlaced = dice.toss();
        monitor.modes = {monitor.firstInterlaced ? k1080i : k1080p, k720p};
        monitor.videoCodes =
            dice.someOf<uint8_t>({0x90, 1, 2, 4, 5, 6, 8, 14, 17, 19, 20, 23, 31, 32, 34, 60});
        break;
    case Analogue:
        monitor.analogue = monitor.allEstablished = true;
        monitor.modes = {panel({{1280, 1024}, {1440, 900}, {1680, 1050}}, {60, 75}), kSlowest};
        break;
    default:
        monitor.modes = {panel({{1600, 900}, {1366, 768}}, {60})};
        // The sync pulse ends with the blanking, or after it.
        monitor.modes[0].horizontal.syncEnd = monitor.modes[0].horizontal.total + dice.oneOf({0, 16});
        monitor.modes[0].vertical.total = monitor.modes[0].vertical.syncEnd + dice.oneOf({-2, 0, 20});
    }
}

} // namespace

MonitorDescription randomMonitor(unsigned seed) {
    MonitorDice dice{seed};
    MonitorDescription monitor;
    monitor.lowestHz = dice.oneOf({23, 30, 48, 56});
    monitor.continuous = dice.toss();
    // 1280x720, 1152x864, 1280x1024, 1600x900, 1920x1080 at 60 and 75 Hz, and 1920x1440.
    monitor.standardTimings = dice.someOf<uint16_t>({0x81c0, 0x7140, 0x8180, 0xa9c0, 0xd1c0, 0xd1cf, 0xd140});
    addFamilyTraits(seed % kMonitorFamilies, dice, monitor);
    const DisplayMode panel = monitor.displayIdMode.value_or(monitor.modes.front());
    monitor.name = fmt::format("{}x{}", panel.width(), panel.height() * (monitor.firstInterlaced ? 2 : 1));
    return monitor;
}

} // namespace pb::sim
