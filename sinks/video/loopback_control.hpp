#pragma once

#include <string>

// /dev/v4l2loopback, which exists from 0.13 on.
namespace pb::loopback_control {

bool available();

/// Desktops take the camera with the lowest number for their default.
enum class Numbering { Low, High };

/// The module's option `max_buffers`.
unsigned moduleBuffers();

/// Makes a node and returns its number. Throws an Error with the cure.
int addNode(const std::string& label, Numbering numbering);

/// False if the node stays, as it does while anyone has it open.
bool removeNode(int number);

} // namespace pb::loopback_control
