#pragma once

#include "base/files.hpp"
#include "sim/journal.hpp"

#include <optional>

namespace pb::sim {

struct RenderOptions {
    Path capture;
    Path folder;
    /// The adapter's USB address. Without one, the adapter that was sent the most blocks is taken.
    std::optional<unsigned> address;
    /// Gets a line for each thing that was skipped or filled in.
    Journal::Listener warn;
};

struct Rendered {
    std::string adapter; ///< "Trigger 6 at address 25".
    std::vector<Path> pictures;
    std::optional<Path> sound;
};

/// Feeds a capture to a model, and writes outputN-NNNN.png for each change of picture, and sound.wav if there
/// is sound. Throws an Error if the capture has no Trigger adapter, or if nothing could be drawn.
Rendered renderCapture(const RenderOptions& options);

} // namespace pb::sim
