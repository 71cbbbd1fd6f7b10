#include "tests/pipeline/rig.hpp"

#include "base/error.hpp"
#include "base/thread.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::test {
namespace {

Settings changed(Settings settings, const DeviceKind& kind, const TypedSettings& changes) {
    for (const auto& [key, text] : changes) {
        const auto declared = std::ranges::find(kind.settings, key, &Setting::key);
        if (declared == kind.settings.end())
            throw Error{"no setting " + key};
        settings.set(**declared, parseSetting(**declared, text));
    }
    return settings;
}

} // namespace

Rig::Rig(RigOptions options)
    : options_{std::move(options)},
      units_{loop_,
             {.numberOf = std::bind_front(&UnitNumbers::numberOf, &numbers_),
              .settingsOf =
                  [this](const DeviceKind& kind, const std::string&) {
                      const Settings given = changed(Settings{kind.settings}, kind, options_.settings);
                      return disabled_ ? changed(given, kind, {{"enabled", "false"}}) : given;
                  },
              .firmwareFolders = {firmwareFolder()},
              .stateFolder = state_.path(),
              .followMove = std::bind_front(&UnitNumbers::followMove, &numbers_)}},
      supervisor_{std::in_place, loop_, units_, options_.sinks, options_.kinds},
      host_{loop_, *supervisor_} {
    if (options_.sinks.video == nullptr)
        options_.sinks.video = &video_;
    if (options_.sinks.audio == nullptr)
        options_.sinks.audio = &audio_;
    mainThread_ = startThread("main loop", [this](const std::stop_token&) { loop_.run(); });
}

Rig::~Rig() {
    shutDown();
}

void Rig::setEnabled(bool enabled) {
    disabled_ = !enabled;
    onMainLoop([this](const Task& done) {
        supervisor_->followSettings();
        done();
    });
}

void Rig::shutDown() {
    loop_.quit();
    mainThread_ = {};
    supervisor_.reset();
}

MemoryNode& Rig::read(const std::string& node) {
    MemoryNode& found = video_.node(node);
    found.setReaders(1);
    return found;
}

Unit& Rig::unit(const std::string& name) {
    if (!eventually([&] { return units_.find(name) != nullptr; }))
        throw Error{name + " never appeared"};
    return *units_.find(name);
}

StreamStatus Rig::stream(const std::string& unitName, const std::string& name) {
    const Unit& owner = unit(unitName);
    if (!eventually([&] { return owner.findOutput(name) != nullptr; }))
        throw Error{unitName + " never published " + name};
    return owner.findOutput(name)->status();
}

std::string Rig::set(const std::string& unitName, const TypedSettings& changes) {
    Unit& target = unit(unitName);
    const Settings next = changed(target.settings(), target.kind(), changes);
    std::string refusal;
    onMainLoop([&](const Task& done) {
        target.configure(next, [&refusal, done](const std::string& error) {
            refusal = error;
            done();
        });
    });
    return refusal;
}

nlohmann::json Rig::request(const std::string& unitName, const std::string& name,
                            const nlohmann::json& arguments) {
    Unit& target = unit(unitName);
    std::string refusal;
    nlohmann::json answer;
    onMainLoop([&](const Task& done) {
        target.request(name, arguments, [&, done](const std::string& error, const nlohmann::json& result) {
            refusal = error;
            answer = result;
            done();
        });
    });
    if (!refusal.empty())
        throw Error{refusal};
    return answer;
}

std::vector<DeviceProblem> Rig::problems() {
    std::vector<DeviceProblem> found;
    onMainLoop([&](const Task& done) {
        found = supervisor_->problems();
        done();
    });
    return found;
}

void Rig::suspend() {
    onMainLoop([this](const Task& done) { supervisor_->suspend(done); });
}

void Rig::resume() {
    loop_.post([this] { supervisor_->resume(); });
}

void Rig::onMainLoop(const std::function<void(Task)>& job) {
    const auto finished = std::make_shared<std::atomic<bool>>(false);
    loop_.post([job, finished] { job([finished] { *finished = true; }); });
    if (!eventually([&] { return finished->load(); }))
        throw Error{"the main loop did not finish a job"};
}

} // namespace pb::test
