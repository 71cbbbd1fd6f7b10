#pragma once

#include <functional>
#include <string>

namespace pb::cli {

class Probe;

/// One row of `plugbridge selftest`.
struct SelfTestStep {
    std::string id; ///< Stable, for scripts.
    /// It passes unless it says otherwise through the probe. An Error fails it, with that cause and cure.
    std::function<void(Probe&)> run;
    bool needsPerson = false;
};

} // namespace pb::cli
