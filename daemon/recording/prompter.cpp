#include "daemon/recording/prompter.hpp"

#include "daemon/core/outputs/demand.hpp"
#include "daemon/core/outputs/mode_choice.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pb::recording {

Prompter::Prompter(EventLoop& mainLoop, Supervisor& supervisor, const UnitRegistry& units,
                   const Script& script)
    : supervisor_{supervisor}, units_{units}, script_{script}, tasks_{mainLoop}, claims_{script.claims} {}

Unit* Prompter::unit() const {
    const std::vector<Unit*> all = units_.units();
    const auto found = std::ranges::find(all, script_.kind, [](const Unit* each) { return &each->kind(); });
    return found != all.end() ? *found : nullptr;
}

bool Prompter::hasClaimBefore(Duration time) const {
    return !claims_.empty() && claims_.front().time <= time;
}

Prompter::Lack Prompter::lackOf(const Cue& cue) const {
    if (cue.action == Cue::Action::Resume)
        return Lack::Nothing;
    const bool hasUnit = unit() != nullptr;
    const MutexLock lock{mutex_};
    if (!hasUnit || hasClaimBefore(cue.time))
        return Lack::Driver;
    if (cue.action == Cue::Action::Mode) {
        const auto choice = modeChoices_.find(cue.name);
        const bool hasMonitor = choice != modeChoices_.end() && choice->second->monitorId() == cue.monitorId;
        return hasMonitor ? Lack::Nothing : Lack::Driver;
    }
    if (cue.action != Cue::Action::Demand)
        return Lack::Nothing;
    const auto found = demands_.find(cue.name);
    if (found == demands_.end())
        return Lack::Driver;
    if (!cue.wanted || found->second->hasReader() || started_.contains(cue.name))
        return Lack::Nothing;
    const bool anyRead =
        std::ranges::any_of(demands_, [](const auto& each) { return each.second->hasReader(); });
    return anyRead || !started_.empty() ? Lack::Reader : Lack::FirstReader;
}

void Prompter::prompt(const Cue& cue) {
    const auto token = std::make_shared<bool>();
    const MutexLock lock{mutex_};
    lastToken_ = token;
    while (hasClaimBefore(cue.time))
        claims_ = claims_.subspan(1);
    switch (cue.action) {
    case Cue::Action::Demand:
        if (const auto found = demands_.find(cue.name); found != demands_.end()) {
            started_.insert(cue.name);
            found->second->dictate(cue.wanted, token);
        }
        break;
    case Cue::Action::Mode:
        if (const auto found = modeChoices_.find(cue.name); found != modeChoices_.end())
            found->second->dictate(cue.mode, token);
        break;
    case Cue::Action::Pause: tasks_.post([this, token] { supervisor_.suspend([token] {}); }); break;
    case Cue::Action::Resume: tasks_.post([this, token] { supervisor_.resume(); }); break;
    default: tasks_.post([this, &cue, token] { configureOrRequest(cue, token); });
    }
}

void Prompter::configureOrRequest(const Cue& cue, const std::shared_ptr<void>& token) const {
    Unit* const target = unit();
    if (target == nullptr)
        return;
    if (cue.action == Cue::Action::Request) {
        target->request(cue.name, nlohmann::json::parse(cue.arguments),
                        [token](const std::string&, const nlohmann::json&) {});
        return;
    }
    target->configure(withChanges(target->settings(), target->kind(), cue.settings),
                      [target, token](const std::string& error) {
                          if (!error.empty())
                              target->log().warn("the recording's change of settings is refused: {}", error);
                      });
}

bool Prompter::busy() const {
    const MutexLock lock{mutex_};
    return !lastToken_.expired();
}

void Prompter::unitClaimed(Unit& unit) {
    const MutexLock lock{mutex_};
    if (claims_.empty())
        return;
    unit.replaceSettings(withChanges(unit.settings(), unit.kind(), claims_.front().settings));
    claims_ = claims_.subspan(1);
}

bool Prompter::adopt(Demand& demand) {
    const MutexLock lock{mutex_};
    if (script_.ordered)
        demands_[demand.stream()] = &demand;
    return script_.ordered;
}

void Prompter::forget(Demand& demand) {
    const MutexLock lock{mutex_};
    std::erase_if(demands_, [&](const auto& each) { return each.second == &demand; });
}

bool Prompter::adopt(ModeChoice& choice) {
    const MutexLock lock{mutex_};
    if (script_.hasModes)
        modeChoices_[choice.stream()] = &choice;
    return script_.hasModes;
}

void Prompter::forget(ModeChoice& choice) {
    const MutexLock lock{mutex_};
    std::erase_if(modeChoices_, [&](const auto& each) { return each.second == &choice; });
}

} // namespace pb::recording
