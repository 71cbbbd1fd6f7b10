#include "daemon/cli/selftest_probe.hpp"

#include "base/png.hpp"
#include "base/text.hpp"
#include "daemon/cli/text/json_output.hpp"

#include <fmt/format.h>

#include <cmath>
#include <future>
#include <iostream>
#include <thread>

namespace pb::cli {
namespace {

constexpr Duration kProbePoll = 20ms;

double inSeconds(Duration time) {
    return std::chrono::duration<double>{time}.count();
}

const nlohmann::json& streamOf(const nlohmann::json& unit, const std::string& name) {
    for (const nlohmann::json& stream : unit.at("streams")) {
        if (stream.at("name") == name)
            return stream;
    }
    throw Error{fmt::format("it has no stream {}", name), "see `plugbridge status`"};
}

uint64_t countOf(const nlohmann::json& unit, const std::string& stream, const char* key) {
    return streamOf(unit, stream).at(key).get<uint64_t>();
}

} // namespace

Probe::Probe(const Arguments& arguments, std::string unit, const volatile std::sig_atomic_t& interrupted)
    : arguments_{arguments}, unit_{std::move(unit)}, interrupted_{interrupted} {}

StepResult Probe::run(const SelfTestStep& step) {
    result_ = {.id = step.id};
    try {
        // A driver that is restarting is back shortly.
        if (!await([this] { return status().at("present").get<bool>(); }, 5s))
            throw Error{unit_ + " is unplugged, or keeps failing", "see `plugbridge status`"};
        step.run(*this);
    } catch (const Error& error) {
        judge(Verdict::Failed, error.what());
    }
    try {
        restoreSettings();
    } catch (const Error& error) {
        judge(Verdict::Failed,
              fmt::format("its settings are not restored until `sudo systemctl reload plugbridge`: {}",
                          error.what()));
    }
    return std::move(result_);
}

/// Each goes back to its origin as well as to its value.
void Probe::restoreSettings() {
    Values live;
    Values saved;
    Words fromFiles;
    for (const std::string& key : std::exchange(changed_, {})) {
        const nlohmann::json& entry = settingsBefore_.at(key);
        if (entry.at("origin") == "live")
            live[key] = plainText(entry.at("value"));
        else if (entry.at("origin") == "saved")
            saved[key] = plainText(entry.at("value"));
        else
            fromFiles.push_back(key);
    }
    if (!fromFiles.empty())
        daemon_.reset(unit_, fromFiles);
    if (!saved.empty())
        daemon_.set(unit_, saved, true);
    if (!live.empty())
        daemon_.set(unit_, live, false);
}

void Probe::checkInterrupt() const {
    if (interrupted_ != 0)
        throw Error{"interrupted"};
}

nlohmann::json Probe::status() {
    checkInterrupt();
    return daemon_.device(unit_);
}

nlohmann::json Probe::detail(const std::string& key) {
    return status().at("details").value(key, nlohmann::json{});
}

nlohmann::json Probe::stream(const std::string& name) {
    const nlohmann::json unit = status();
    return streamOf(unit, name);
}

void Probe::set(const Values& values) {
    checkInterrupt();
    if (values.empty())
        return;
    daemon_.set(unit_, values, false);
    for (const auto& entry : values)
        changed_.push_back(entry.first);
}

bool Probe::await(const std::function<bool()>& condition, Duration timeout) {
    for (const TimePoint end = Clock::now() + timeout; !condition();
         std::this_thread::sleep_for(kProbePoll)) {
        checkInterrupt();
        if (Clock::now() > end)
            return false;
    }
    return true;
}

void Probe::pause(Duration time) {
    await([] { return false; }, time);
}

Image Probe::snapshot(const std::string& name) {
    constexpr unsigned kSettlingFrames = 6;
    checkInterrupt();
    return daemon_.snapshot(unit_, name, kSettlingFrames);
}

Image Probe::film(const std::string& name, unsigned frameRate) {
    const nlohmann::json before = status();
    const TimePoint asked = Clock::now();
    // The snapshot is the stream's reader. It blocks, so it gets a connection of its own.
    auto reading = std::async(std::launch::async,
                              [&] { return DaemonClient{arguments_}.snapshot(unit_, name, frameRate); });

    std::vector<std::pair<TimePoint, uint64_t>> counts{{asked, countOf(before, name, "frames")}};
    while (reading.wait_for(kProbePoll) != std::future_status::ready) {
        if (const uint64_t frames = countOf(status(), name, "frames"); frames != counts.back().second)
            counts.emplace_back(Clock::now(), frames);
    }
    Image picture = reading.get();
    result_.pictures[result_.id + "-" + name + ".png"] = encodePng(picture.format, picture.data);
    judgeLosses(before, status(), name);
    if (counts.size() < 3)
        return picture;

    const auto& [firstAt, firstCount] = counts[1];
    const double rate =
        static_cast<double>(counts.back().second - firstCount) / inSeconds(counts.back().first - firstAt);
    note("first_frame_ms", (firstAt - asked) / 1ms);
    note("frame_rate", std::round(rate * 10) / 10);
    if (rate < 0.8 * frameRate)
        judge(Verdict::Warning,
              fmt::format("{:.0f} frames/s where {} are usual; close busy programs, and light the room", rate,
                          frameRate));
    return picture;
}

void Probe::judgeLosses(const nlohmann::json& before, const nlohmann::json& after, const std::string& name) {
    const uint64_t frames = countOf(after, name, "frames") - countOf(before, name, "frames");
    const uint64_t dropped = countOf(after, name, "dropped") - countOf(before, name, "dropped");
    note("frames", frames);
    note("dropped", dropped);
    for (const auto& counter : after.at("counters").items()) {
        if (const uint64_t more =
                counter.value().get<uint64_t>() - before.at("counters").value(counter.key(), uint64_t{});
            more > 0)
            note(counter.key(), more);
    }
    // A stream may lose a frame or two as it starts.
    constexpr uint64_t kLostAtStart = 2;
    if (dropped > kLostAtStart)
        judge(dropped > frames ? Verdict::Failed : Verdict::Warning,
              fmt::format("{} of {} frames were lost; try another cable, and a port on the computer itself",
                          dropped, frames + dropped));
}

double Probe::measureRate(const std::string& name) {
    const uint64_t before = countOf(status(), name, "frames");
    const TimePoint start = Clock::now();
    pause(1s);
    const uint64_t frames = countOf(status(), name, "frames") - before;
    const double rate = std::round(static_cast<double>(frames) / inSeconds(Clock::now() - start));
    note("frame_rate", rate);
    return rate;
}

bool Probe::ask(const std::string& question) {
    for (std::string reply;;) {
        fmt::print(stderr, "\r\033[K{} [y/n] ", question);
        if (!std::getline(std::cin, reply))
            throw Error{"the question got no answer", "run it in a terminal, or with --json"};
        if (const std::string word = lowerCase(trimmed(reply));
            word == "y" || word == "yes" || word == "n" || word == "no")
            return word.front() == 'y';
    }
}

void Probe::judge(Verdict verdict, const std::string& message) {
    if (verdict > result_.verdict) {
        result_.verdict = verdict;
        result_.message = message;
    }
}

} // namespace pb::cli
