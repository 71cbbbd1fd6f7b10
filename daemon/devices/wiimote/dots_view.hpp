#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string>

// What a Wii Remote's camera sees, for people.
namespace pb::cli {

/// One sentence on a value of the detail "camera", with what to do about it.
std::string cameraAdvice(std::string_view state);

/// A frame with the dots in it, and that sentence. `device` is an entry of the status.
std::string dotsView(const nlohmann::json& device);

} // namespace pb::cli
