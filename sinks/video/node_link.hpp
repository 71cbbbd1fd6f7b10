#pragma once

#include "base/files.hpp"

#include <optional>

// How programs find video node `number`, whichever driver made it: by its link in /dev/plugbridge, and
// through udev.
namespace pb::node_link {

/// Every camera's name begins so.
constexpr std::string_view kLabelPrefix = "plugbridge ";

Path devicePath(int number);
Path sysfsPath(int number);
Path linkPath(const std::string& name);

/// The name whose link leads to the node, if any.
std::optional<std::string> nameOf(int number);
/// Makes `name` the node's one link. Throws an Error with the cure.
void create(const std::string& name, int number);
void remove(const std::string& name);

/// Has udev report the node as added or removed, which is what desktops go by. Only the service may, and
/// programs that open the node by its name do not mind a refusal.
void setListed(int number, bool listed);

} // namespace pb::node_link
