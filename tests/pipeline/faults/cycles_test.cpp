#include "base/error.hpp"
#include "tests/pipeline/faults/holdings.hpp"
#include "tests/pipeline/faults/side_by_side.hpp"
#include "tests/pipeline/faults/specimen.hpp"
#include "tests/support/catch.hpp"

#include <forward_list>

namespace pb::test {
namespace {

/// A start-up is mostly waiting, so the cycles are shared among daemons that all live until the count.
constexpr unsigned kDaemons = 40;
/// Only a few daemons ever stream, or on a slow machine they would pile up and starve each other.
constexpr unsigned kStreamingDaemons = kSanitized ? 3 : 6;
constexpr unsigned kStreamEvery = kSanitized ? 9 : 4;

// Last errors and the capacity of queues come and go. One block in each cycle would be 1,000, and one
// pointer in a vector 8,000 bytes.
constexpr int64_t kSpareBlocks = 100;
constexpr int64_t kSpareBytes = 8'000 - 1;

/// Daemons, each of which has one device plugged in again and again.
class Farm {
public:
    explicit Farm(const std::vector<std::string>& models) {
        for (unsigned index = 0; index < kDaemons; ++index) {
            const std::string& model = models[index % models.size()];
            plots_.push_back({model, std::make_unique<Site>(model), index});
            // Watching every byte of the placeholders would take a sanitizer most of the time.
            if (kSanitized && index >= kStreamingDaemons)
                plots_.back().site->rig.video().refuse("this daemon publishes no video");
        }
        idleThreads_ = Holdings::now().threads;
    }

    /// How much more the process holds after so many cycles than after one in each daemon.
    Holdings growth(unsigned cycles, const std::function<void()>& afterEachCycle = [] {}) {
        onEachPlot([](Plot& plot) { cycle(plot, true); });
        const Holdings before = settled();
        onEachPlot([&](Plot& plot) {
            for (unsigned round = 0; round < cycles / kDaemons; ++round) {
                cycle(plot, (plot.index + round + 1) % kStreamEvery == 0);
                afterEachCycle();
            }
        });
        const Holdings after = settled();
        return {after.blocks - before.blocks, after.bytes - before.bytes,
                after.descriptors - before.descriptors, after.threads - before.threads};
    }

private:
    struct Plot {
        std::string model;
        std::unique_ptr<Site> site;
        unsigned index = 0;
    };

    /// One that streams is unplugged while it does.
    static void cycle(Plot& plot, bool mayStream) {
        const bool streams = mayStream && plot.index < kStreamingDaemons;
        const auto device = Specimen::make(*plot.site, plot.model);
        device->plugIn();
        await([&] { return streams ? device->data() : device->start(); });
        device->unplug();
        device->stopUsing();
        device->lookAfresh(); // Drops what was recorded.
        device->checkNoViolation();
    }

    void onEachPlot(const std::function<void(Plot&)>& job) {
        std::vector<Trial> trials;
        for (Plot& plot : plots_)
            trials.push_back({plot.model, [&] { job(plot); }});
        const std::string failures = runSideBySide(std::move(trials), kDaemons);
        REQUIRE(failures == "");
    }

    /// Once every device's thread has ended, and the main loops have done what those left them.
    Holdings settled() {
        CHECK(eventually([this] { return Holdings::now().threads <= idleThreads_; }));
        for (const Plot& plot : plots_)
            plot.site->rig.onMainLoop([](const Task& done) { done(); });
        return Holdings::now();
    }

    std::vector<Plot> plots_;
    int64_t idleThreads_ = 0;
};

void leaveNothingBehind(unsigned cycles) {
    using Models = std::vector<std::string>;
    const Models models =
        GENERATE(Models{"kinect", "kinect-1473", "kinect-k4w"}, Models{"cubeeye"}, Models{"trigger5"},
                 Models{"trigger6", "trigger6-dual"}, Models{"wiimote"}, Models{"dolphinbar"});
    CAPTURE(models);
    const Holdings growth = Farm{models}.growth(cycles);
    fmt::print("{}: {:+} blocks, {:+} bytes\n", models.front(), growth.blocks, growth.bytes);
    CHECK(growth.blocks <= kSpareBlocks);
    CHECK(growth.bytes <= kSpareBytes);
    CHECK(growth.descriptors <= 0);
    CHECK(growth.threads <= 0);
}

} // namespace

TEST_CASE("1,000 plug cycles leave no memory, descriptor or thread behind") {
    leaveNothingBehind(1000);
}

TEST_CASE("10,000 plug cycles leave no more", "[.long]") {
    leaveNothingBehind(10'000);
}

TEST_CASE("the count shows a leak of one small block in each cycle", "[.]") {
    std::mutex mutex;
    std::forward_list<char> leaked;
    const Holdings growth = Farm{{"wiimote"}}.growth(1000, [&] {
        const std::scoped_lock lock{mutex};
        leaked.push_front(0);
    });
    fmt::print("{:+} blocks, {:+} bytes\n", growth.blocks, growth.bytes);
    CHECK(growth.blocks > kSpareBlocks);
    CHECK(growth.bytes > kSpareBytes);
}

} // namespace pb::test
