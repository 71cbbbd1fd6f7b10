#include "tests/pipeline/faults/side_by_side.hpp"

#include "base/log.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <span>
#include <thread>

namespace pb::test {
namespace {

constexpr unsigned kMostFailures = 20;
constexpr size_t kMostFilming = 2;
constexpr LogLevel kNoLog{};

struct Pool {
    std::span<Trial> trials;
    size_t width = 0;
    std::atomic<size_t> next = 0;
};

void allowManyDescriptors() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &limit);
}

} // namespace

const char* chosenTrials() {
    return std::getenv("PLUGBRIDGE_TRIAL");
}

std::string runSideBySide(std::vector<Trial> trials, size_t width) {
    allowManyDescriptors();
    const char* chosen = chosenTrials();
    setLogLevel(chosen != nullptr ? LogLevel::Debug : kNoLog);
    if (chosen != nullptr)
        std::erase_if(trials, [&](const Trial& trial) {
            return !(trial.name + " ").starts_with(chosen + std::string{" "});
        });

    const auto filming =
        std::ranges::partition(trials, [](const Trial& trial) { return !kSanitized || !trial.films; });
    std::array<Pool, 2> pools{
        {{{trials.begin(), filming.begin()}, width}, {{filming.begin(), filming.end()}, kMostFilming}}};

    std::atomic<unsigned> failed = 0;
    std::mutex mutex;
    std::string failures;
    const auto work = [&](Pool& pool) {
        for (size_t index = pool.next++; index < pool.trials.size() && failed < kMostFailures;
             index = pool.next++) {
            const Trial& trial = pool.trials[index];
            try {
                trial.run();
            } catch (const std::exception& error) {
                ++failed;
                const std::scoped_lock lock{mutex};
                failures += fmt::format("PLUGBRIDGE_TRIAL='{}': {}\n", trial.name, error.what());
            }
        }
    };
    std::vector<std::jthread> workers;
    for (Pool& pool : pools) {
        for (size_t worker = 0; worker < std::min(pool.width, pool.trials.size()); ++worker)
            workers.emplace_back(work, std::ref(pool));
    }
    workers.clear();
    return failures;
}

} // namespace pb::test
