#pragma once

#include <string>

// /dev/v4l2loopback, which exists from 0.13 on.
namespace pb::loopback_control {

bool available();

/// Makes a node and returns its number. Throws an Error with the cure.
int addNode(const std::string& label, int buffers);

/// False if the node stays, as it does while anyone has it open.
bool removeNode(int number);

} // namespace pb::loopback_control
