#pragma once

#include "daemon/cli/client.hpp"
#include "daemon/cli/selftest_step.hpp"

#include <nlohmann/json.hpp>

#include <csignal>

namespace pb::cli {

enum class Verdict { Passed, Skipped, Warning, Failed };

struct StepResult {
    std::string id;
    Verdict verdict = Verdict::Passed;
    std::string message;                                ///< "cause; cure", unless it passed.
    nlohmann::json measured = nlohmann::json::object(); ///< By snake_case key.
    std::map<std::string, std::string> answers; ///< By the point that the manual lists as unconfirmed.
    std::map<std::string, ByteVector> pictures; ///< PNG files, by name.
    ByteVector sound;                           ///< A WAV file.
};

/// What a step of the self-test does to its unit, through the daemon. Calls throw once the user has
/// interrupted.
class Probe : Pinned {
public:
    using Values = std::map<std::string, std::string>;

    Probe(const Arguments& arguments, std::string unit, const volatile std::sig_atomic_t& interrupted);

    /// Runs a step, and puts back the settings that it changed.
    StepResult run(const SelfTestStep& step);

    // For steps.

    nlohmann::json status();
    /// Null if there is none.
    nlohmann::json detail(const std::string& key);
    nlohmann::json stream(const std::string& name);
    /// Until the step ends.
    void set(const Values& values);
    /// False if the condition does not hold in time.
    bool await(const std::function<bool()>& condition, Duration timeout = 15s);
    void pause(Duration time);

    /// Reads a video stream for about a second and returns its last picture. Measures and judges its start,
    /// its rate and its losses.
    Image film(const std::string& name, unsigned frameRate);
    /// One picture, once the camera has had time to follow its settings.
    Image snapshot(const std::string& name);
    /// Measures the frames per second of a stream that is running.
    double measureRate(const std::string& name);

    /// Only for a step that needs a person.
    bool ask(const std::string& question);

    /// The worst verdict stands.
    void judge(Verdict verdict, const std::string& message);
    void note(const std::string& key, nlohmann::json value) { result_.measured[key] = std::move(value); }
    void answer(const std::string& point, std::string found) { result_.answers[point] = std::move(found); }
    void keepSound(ByteVector wav) { result_.sound = std::move(wav); }

private:
    void checkInterrupt() const;
    void judgeLosses(const nlohmann::json& before, const nlohmann::json& after, const std::string& name);
    void restoreSettings();

    const Arguments& arguments_;
    const std::string unit_;
    const volatile std::sig_atomic_t& interrupted_;
    DaemonClient daemon_{arguments_};
    const nlohmann::json settingsBefore_ = daemon_.settings(unit_);
    Words changed_;
    StepResult result_;
};

} // namespace pb::cli
