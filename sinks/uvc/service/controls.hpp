#pragma once

#include "base/bytes.hpp"
#include "sinks/video/camera_control.hpp"

#include <optional>

// How the USB Video Class 1.5 carries each control.
namespace pb::uvc {

enum Entity : uint8_t { kCameraTerminal = 1, kProcessingUnit = 2, kOutputTerminal = 3 };

struct ControlAddress {
    Entity entity;
    uint8_t selector;
    uint8_t bit;    ///< In the entity's descriptor.
    uint8_t length; ///< Of its value, in bytes.
};

ControlAddress addressOf(ControlKind kind);

/// The answer to GET_CUR, GET_MIN and their like. Empty for a request that has none.
std::optional<ByteVector> readControl(const CameraControl& control, uint8_t request);
/// The value in a SET_CUR. Empty if it is out of range.
std::optional<int32_t> parseControl(const CameraControl& control, Bytes data);

} // namespace pb::uvc
