// The short form of tools/fuzz, which needs no libFuzzer: each target's seeds, whole and damaged at random.

#include "base/log.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/fixtures.hpp"

#include <random>

namespace pb::fuzz {
namespace {

ByteVector mutated(ByteVector input, std::minstd_rand& random) {
    constexpr auto kEdges = std::to_array<uint8_t>({0x00, 0x01, 0x7f, 0x80, 0xff});
    for (unsigned changes = 1 + random() % 4; changes > 0 && !input.empty(); --changes) {
        const auto place = input.begin() + static_cast<std::ptrdiff_t>(random() % input.size());
        switch (random() % 8) {
        case 0: input.erase(place, input.end()); break;
        case 1: input.erase(place); break;
        case 2: input.insert(place, static_cast<uint8_t>(random())); break;
        case 3:
        case 4: *place = kEdges.at(random() % kEdges.size()); break;
        default: *place ^= 1U << random() % 8;
        }
    }
    return input;
}

} // namespace

TEST_CASE("every parser takes or refuses its damaged seeds") {
    constexpr unsigned kShareOfBriefRuns = 4;
    const test::TempDir folder;
    const Path before = std::filesystem::current_path();
    std::filesystem::current_path(folder.path());
    setLogLevel(LogLevel{});
    for (const Target* target : allTargets()) {
        const std::vector<ByteVector> seeds = target->seeds();
        std::minstd_rand random{1};
        for (size_t run = 0; run < seeds.size() + target->briefRuns / kShareOfBriefRuns; ++run) {
            CAPTURE(target->name, run);
            const ByteVector& valid = seeds.at(run % seeds.size());
            REQUIRE_NOTHROW(runInput(*target, run < seeds.size() ? valid : mutated(valid, random)));
        }
    }
    std::filesystem::current_path(before);
}

} // namespace pb::fuzz
