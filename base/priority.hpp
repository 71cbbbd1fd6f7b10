#pragma once

#include <string_view>

namespace pb {

/// Lets the next two act from now on. A program that has not called this keeps all its threads ordinary.
void enablePriority();

/// Puts the calling thread ahead of ordinary ones, as far as the process's limits allow. Only for a thread
/// that does little and has a deadline. The threads that it starts are ordinary.
void raisePriority();

/// For a thread that has a frame's time for its work: it gets a larger share of a busy processor, but keeps
/// no other thread from running.
void raiseShare();

/// What raisePriority() gives: "real-time", "raised" or "ordinary".
std::string_view availablePriority();

} // namespace pb
