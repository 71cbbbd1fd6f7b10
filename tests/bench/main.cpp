#include "base/error.hpp"
#include "base/log.hpp"
#include "decoders/vector_targets.hpp"
#include "tests/bench/laps.hpp"
#include "tests/bench/row.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace pb::bench {
namespace {

constexpr std::array kDevices{kinectRows, cubeEyeRows, triggerRows};
constexpr size_t kRounds = 501;
constexpr size_t kStreamedRounds = 3;

struct Result {
    std::string name;
    std::string peer;
    double oursUs = 0;
    double peerUs = 0;
    double memcpyUs = 0;
    std::optional<UsbBytes> usbBytes;
};

class Stopwatch {
public:
    /// Each clock can only overstate: the wall clock by what others ran meanwhile, and the thread's by
    /// the system calls that read it. So the lesser counts.
    void time(const std::function<Bytes()>& work) {
        const auto threadStart = processorTime(CLOCK_THREAD_CPUTIME_ID);
        const auto wallStart = Clock::now();
        work();
        const auto wallLap = Clock::now() - wallStart;
        laps_.add(std::min(wallLap, processorTime(CLOCK_THREAD_CPUTIME_ID) - threadStart));
    }

    void add(Duration lap) { laps_.add(lap); }
    double medianUs() { return laps_.percentile(50); }

private:
    Laps laps_;
};

/// The three take turns, so that they meet the same load, clock speed and half-cold caches.
Result measure(const Row& row) {
    row.prepare();
    const Bytes output = row.runOurs();
    if (!row.agree(output, row.runPeer()))
        throw Error{fmt::format("{} and {} give different pictures", row.name, row.peer), "run tools/test"};

    const ByteVector original{output.begin(), output.end()};
    ByteVector copy(original.size());
    const std::function<Bytes()> runMemcpy = [&] {
        std::memcpy(copy.data(), original.data(), copy.size());
        return Bytes{copy};
    };

    Stopwatch ours;
    Stopwatch peer;
    Stopwatch copying;
    for (size_t round = 0; round < (row.lastCosts ? kStreamedRounds : kRounds / row.framesPerRound);
         ++round) {
        row.prepare();
        if (row.lastCosts) {
            row.runOurs();
            row.runPeer();
            ours.add(row.lastCosts().first);
            peer.add(row.lastCosts().second);
        } else {
            ours.time(row.runOurs);
            peer.time(row.runPeer);
        }
        copying.time(runMemcpy);
    }
    const auto frames = static_cast<double>(row.framesPerRound);
    return {row.name,           row.peer,    ours.medianUs() / frames, peer.medianUs() / frames,
            copying.medianUs(), row.usbBytes};
}

void printTable(const std::vector<Result>& results) {
    fmt::print("{:<22} {:>9}  {:<12} {:>9} {:>9} {:>10}\n", "row", "ours µs", "peer", "peer µs", "speed-up",
               "memcpy µs");
    for (const Result& row : results)
        fmt::print("{:<22} {:>9.1f}  {:<12} {:>9.1f} {:>8.1f}x {:>10.1f}\n", row.name, row.oursUs, row.peer,
                   row.peerUs, row.peerUs / row.oursUs, row.memcpyUs);
    for (const Result& row : results) {
        if (row.usbBytes)
            fmt::print("{} sends {} USB bytes a frame, and its peer {}.\n", row.name, row.usbBytes->ours,
                       row.usbBytes->peers);
    }
}

std::string usbFields(const std::optional<UsbBytes>& bytes) {
    return bytes ? fmt::format(R"(, "usb_bytes": {}, "peer_usb_bytes": {})", bytes->ours, bytes->peers) : "";
}

void printJson(const std::vector<Result>& results) {
    std::vector<std::string> objects;
    for (const Result& row : results)
        objects.push_back(fmt::format(
            R"(  {{"name": "{}", "ours_us": {:.2f}, "peer": "{}", "peer_us": {:.2f}, "memcpy_us": {:.2f}{}}})",
            row.name, row.oursUs, row.peer, row.peerUs, row.memcpyUs, usbFields(row.usbBytes)));
    fmt::print("[\n{}\n]\n", fmt::join(objects, ",\n"));
}

/// Those whose names begin with one of `names`, or all if there is none.
std::vector<Result> measureRows(const std::vector<std::string_view>& names) {
    std::vector<Result> results;
    for (const auto rowsOfDevice : kDevices) {
        for (const RowMaker makeRow : rowsOfDevice()) {
            const Row row = makeRow();
            if (names.empty() ||
                std::ranges::any_of(names, [&](auto name) { return row.name.starts_with(name); }))
                results.push_back(measure(row));
        }
    }
    if (results.empty())
        throw Error{"no row has such a name", "docs/performance.md lists them"};
    return results;
}

} // namespace

} // namespace pb::bench

int main(int argc, char** argv) try {
    std::vector<std::string_view> names{argv + 1, argv + argc};
    const bool json = std::erase(names, "--json") > 0;
    if (std::erase(names, "--avx2") > 0)
        hwy::DisableTargets(HWY_AVX2 - 1); // Better targets have lower bits.
    pb::setLogLevel(pb::LogLevel::Warning);
    const auto results = pb::bench::measureRows(names);
    if (json)
        pb::bench::printJson(results);
    else
        pb::bench::printTable(results);
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "bench: {}\n", error.what());
    return 1;
}
