#include "tests/pipeline/faults/side_by_side.hpp"

#include "base/log.hpp"

#include <sys/resource.h>

#include <atomic>
#include <cstdlib>
#include <thread>

namespace pb::test {
namespace {

constexpr unsigned kMostFailures = 20;
constexpr LogLevel kNoLog{};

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

    std::atomic<size_t> next = 0;
    std::atomic<unsigned> failed = 0;
    std::mutex mutex;
    std::string failures;
    const auto work = [&] {
        for (size_t index = next++; index < trials.size() && failed < kMostFailures; index = next++) {
            try {
                trials[index].run();
            } catch (const std::exception& error) {
                ++failed;
                const std::scoped_lock lock{mutex};
                failures += fmt::format("PLUGBRIDGE_TRIAL='{}': {}\n", trials[index].name, error.what());
            }
        }
    };
    std::vector<std::jthread> workers;
    while (workers.size() < std::min(width, trials.size()))
        workers.emplace_back(work);
    workers.clear();
    return failures;
}

} // namespace pb::test
