// Times a Wii Remote's report from its arrival to the last of its events, through the daemon's own threads.
// Beside it runs the least that any driver needs: a thread that only wakes up and reads the same report.

#include "base/error.hpp"
#include "base/thread.hpp"
#include "sim/wiimote/remote.hpp"
#include "sinks/input/input_sink.hpp"
#include "tests/bench/laps.hpp"
#include "tests/pipeline/rig.hpp"

#include <fmt/format.h>
#include <linux/input-event-codes.h>
#include <sys/socket.h>

namespace pb::bench {
namespace {

constexpr size_t kReports = 3000;
/// A light sweeps over this many places, so its place says which report an event came from.
constexpr int kPlaces = 300;
constexpr int kFirstPlace = 200;

/// Any thread.
class ReportLaps {
public:
    void start(int place) { starts_.at(place - kFirstPlace) = Clock::now(); }

    void stop(int place) { laps_.add(Clock::now() - starts_.at(place - kFirstPlace).load()); }
    bool enough() const { return laps_.count() >= kReports; }

    void print(std::string_view name) {
        fmt::print("{:<22} {:>8} {:>10.0f} {:>10.0f} {:>10.0f}\n", name, laps_.count(), laps_.percentile(50),
                   laps_.percentile(99), laps_.percentile(100));
    }

private:
    std::array<std::atomic<TimePoint>, kPlaces> starts_{};
    Laps laps_;
};

bool isSweeping(int place) {
    return place >= kFirstPlace && place < kFirstPlace + kPlaces;
}

/// `points` is the last role to be written.
class TimingSinks : public InputSinkFactory {
public:
    explicit TimingSinks(ReportLaps& laps) : laps_{laps} {}

    std::unique_ptr<InputSink> open(const InputSpec& spec) override {
        return std::make_unique<Sink>(spec.name.ends_with("-points") ? &laps_ : nullptr);
    }

private:
    class Sink : public InputSink {
    public:
        explicit Sink(ReportLaps* laps) : laps_{laps} {}
        std::string location() const override { return {}; }
        void write(std::span<const InputEvent> events) override {
            for (const InputEvent& event : events) {
                if (laps_ != nullptr && event.code == ABS_MT_POSITION_X && isSweeping(event.value))
                    laps_->stop(event.value);
            }
        }

    private:
        ReportLaps* laps_;
    };

    ReportLaps& laps_;
};

class BareReader : Pinned {
public:
    explicit BareReader(ReportLaps& laps) {
        std::array<int, 2> ends{};
        if (::socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()) != 0)
            throw systemError("make a socket pair");
        reader_ = UniqueFd{ends[0]};
        writer_ = UniqueFd{ends[1]};
        thread_ = startThread("bare", [this, &laps](const std::stop_token&) {
            for (int place = 0; ::read(reader_.get(), &place, sizeof place) > 0;)
                laps.stop(place);
        });
    }
    ~BareReader() { writer_ = {}; }

    void send(int place) const { writeAll(writer_.get(), asBytes(std::span{&place, 1})); }

private:
    UniqueFd reader_;
    UniqueFd writer_;
    std::jthread thread_;
};

/// A remote that sees four lights. It starts a lap with each report, and one of the bare reader's in between.
class TimedRemote : public sim::HidModel {
public:
    TimedRemote(ReportLaps& ours, ReportLaps& bare) : ours_{ours}, bare_{bare}, reader_{bare} {
        remote_.setScene([this](Duration) {
            place_ = kFirstPlace + (place_ - kFirstPlace + 1) % kPlaces;
            return sim::wii::View{{{place_, 300}, {place_ + kPlaces, 305}, {100, 700}, {900, 50}}};
        });
    }

    sim::HidDescription description() const override { return remote_.description(); }
    void disconnect() override { remote_.disconnect(); }
    void receive(Bytes report) override { remote_.receive(report); }

    void connect(Sender send) override {
        remote_.connect([this, send](Bytes report) {
            constexpr uint8_t kExtendedReport = 0x33;
            ours_.start(place_);
            send(report);
            if (report.front() != kExtendedReport)
                return;
            std::this_thread::sleep_for(5ms);
            bare_.start(place_);
            reader_.send(place_);
        });
    }

private:
    ReportLaps& ours_;
    ReportLaps& bare_;
    BareReader reader_;
    int place_ = kFirstPlace;
    sim::wii::Remote remote_;
};

void measureLatency() {
    ReportLaps ours;
    ReportLaps bare;
    TimingSinks sinks{ours};
    test::Rig rig{
        {.settings = {{"pointer", "on"}, {"touch", "on"}, {"buttons", "on"}}, .sinks = {.input = &sinks}}};
    const auto plug = rig.host().plugHid(std::make_shared<TimedRemote>(ours, bare));
    const TimePoint deadline = Clock::now() + 5min;
    while (!ours.enough()) {
        if (Clock::now() > deadline)
            throw Error{"the reports did not become events", "run tools/test"};
        std::this_thread::sleep_for(1s);
    }
    fmt::print("{:<22} {:>8} {:>10} {:>10} {:>10}\n", "path", "reports", "median µs", "99% µs", "worst µs");
    ours.print("report to events");
    bare.print("bare thread wake-up");
}

} // namespace
} // namespace pb::bench

int main() try {
    pb::bench::measureLatency();
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "input-latency: {}\n", error.what());
    return 1;
}
