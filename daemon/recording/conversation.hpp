#pragma once

#include "daemon/recording/script.hpp"

namespace pb::recording {

/// Answers a driver's requests as the recorded part did. It finds them by their content, since their order
/// depends on timers and readers. A request that recurs gets its recorded answers in turn, then the last
/// again.
class Conversation {
public:
    using Diverged = std::function<void(const std::string& how)>;

    Conversation(const PartScript& script, Diverged diverged);

    /// With `nearEnd`, a request that the recording lacks may have come after it, and is met with silence.
    Answer ask(const Question& question, bool nearEnd = false);
    Answer fetchReply();
    bool hasReply() const { return !replies_.empty(); }

    bool wasAsked(size_t request) const { return asked_.at(request); }
    /// The latest moment of the recording that has been answered from.
    Duration reached() const { return reached_; }
    /// How many different requests of the recording are still to come.
    size_t owed() const { return owed_; }
    /// Whether the driver is yet to get to where it was at that moment.
    bool isBehind(Duration time) const;
    /// Reports them as a divergence.
    void reportOwed() const;

private:
    struct Occurrences {
        std::vector<size_t> requests;
        size_t asked = 0;
        bool owed = false;
    };

    Answer improvise(const Question& question, const ByteVector& key);

    const PartScript& script_;
    const Diverged diverged_;
    std::map<ByteVector, Occurrences> byKey_;
    std::vector<bool> asked_;
    size_t owed_ = 0;
    size_t next_ = 0; ///< After the request that was matched last.
    Duration reached_{};

    std::span<const Answer> replies_;
    uint32_t tagShift_ = 0;
    Answer improvisedReply_;
    std::set<ByteVector> reported_;
};

} // namespace pb::recording
