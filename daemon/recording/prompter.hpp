#pragma once

#include "base/mutex.hpp"
#include "daemon/core/supervisor.hpp"
#include "daemon/core/unit_registry.hpp"
#include "daemon/core/witness.hpp"
#include "daemon/recording/script.hpp"

namespace pb::recording {

/// Gives a replayed driver the settings, readers, desktop and pauses that it had in the recording. Any
/// thread.
class Prompter : public Witness {
public:
    /// What a cue still waits for.
    enum class Lack {
        Nothing,
        Driver,      ///< It has not claimed its unit, or has no such stream or monitor yet.
        FirstReader, ///< No stream has been read, so the pictures would go to nobody.
        Reader,      ///< Nobody reads this stream.
    };

    Prompter(EventLoop& mainLoop, Supervisor& supervisor, const UnitRegistry& units, const Script& script);

    Lack lackOf(const Cue& cue) const;
    void prompt(const Cue& cue);
    /// The driver has not yet dealt with the last prompt.
    bool busy() const;

    void unitClaimed(Unit& unit) override;
    bool adopt(Demand& demand) override;
    void forget(Demand& demand) override;
    bool adopt(ModeChoice& choice) override;
    void forget(ModeChoice& choice) override;

private:
    Unit* unit() const;
    bool hasClaimBefore(Duration time) const PB_REQUIRES(mutex_);
    void configureOrRequest(const Cue& cue, const std::shared_ptr<void>& token) const;

    Supervisor& supervisor_;
    const UnitRegistry& units_;
    const Script& script_;
    TaskScope tasks_;

    mutable Mutex mutex_;
    std::span<const Claim> claims_ PB_GUARDED_BY(mutex_); ///< Those still to come.
    std::map<std::string, Demand*> demands_ PB_GUARDED_BY(mutex_);
    std::map<std::string, ModeChoice*> modeChoices_ PB_GUARDED_BY(mutex_);
    std::set<std::string> started_ PB_GUARDED_BY(mutex_); ///< Streams, which wait for a reader only once.
    std::weak_ptr<void> lastToken_ PB_GUARDED_BY(mutex_);
};

} // namespace pb::recording
