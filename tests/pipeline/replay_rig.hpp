#pragma once

#include "daemon/programs/device_table.hpp"
#include "daemon/recording/replay.hpp"
#include "tests/pipeline/rig.hpp"

namespace pb::test {

/// A rig whose device is a recording, with the settings and the unit number that it had. Its streams wait for
/// their readers.
class ReplayRig : public Rig {
public:
    /// `timeout` is how long the end waits for what the driver has not done.
    explicit ReplayRig(const Path& file, const Sinks& sinks = {}, Duration timeout = 30s)
        : ReplayRig{recording::loadScript(file, replayRules()),
                    sinks,
                    {.timeout = timeout, .firstReader = timeout}} {}

    /// `prepare` runs before the first part is plugged in.
    ReplayRig(recording::Script script, const Sinks& sinks, const recording::ReplayOptions& options,
              const std::function<void(const Rig&)>& prepare = {})
        : Rig{{.settings = script.settings, .sinks = sinks}}, script_{std::move(script)} {
        for (unsigned number = 0; number < script_.unitNumber; ++number)
            units().records().numberOf(*script_.kind, "serial:another" + std::to_string(number));
        if (prepare)
            prepare(*this);
        replay_.emplace(loop(), supervisor(), units(), script_, options);
    }

    ~ReplayRig() {
        replay_->unplug();
        shutDown();
    }

    const recording::Script& script() const { return script_; }

    /// Starts a reader on a node, and waits for its first picture.
    ByteVector firstFrame(const std::string& node) {
        const auto first = std::make_shared<std::pair<ByteVector, std::atomic<bool>>>();
        video().node(node).observe([first](Bytes frame) {
            if (!first->second)
                first->first.assign(frame.begin(), frame.end());
            first->second = true;
        });
        read(node);
        if (!eventually([&] { return first->second.load(); }))
            throw Error{"the recording gave no picture on " + node};
        return first->first;
    }

    /// Waits for the end of the recording, and says where the driver did not do as in it.
    Words divergences() const {
        if (!eventually([this] { return replay_->ended(); }, 2min))
            throw Error{"the replay never ended"};
        return replay_->verdict();
    }
    /// Those so far, also after the end.
    Words allDivergences() const { return replay_->divergences(); }

private:
    const recording::Script script_;
    std::optional<recording::Replay> replay_;
};

} // namespace pb::test
