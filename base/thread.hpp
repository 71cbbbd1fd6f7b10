#pragma once

#include <functional>
#include <string>
#include <thread>

namespace pb {

/// Starts a thread that shows as `name` in top and gdb, and leaves signals to the main thread.
std::jthread startThread(std::string name, std::function<void(std::stop_token)> body);

} // namespace pb
