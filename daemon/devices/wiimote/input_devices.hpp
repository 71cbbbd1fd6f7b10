#pragma once

#include "decoders/wiimote/extension.hpp"
#include "decoders/wiimote/replies.hpp"
#include "sinks/input/input_state.hpp"

// What each role's input device declares, and which control becomes which event.
namespace pb::wiimote {

/// All of a sample but its dots.
struct Controls {
    uint16_t buttons = 0;
    std::optional<Acceleration> acceleration;
    ExtensionState extension;
};

Controls controlsIn(const Sample& sample, const AccelerometerCalibration& accelerometer,
                    std::optional<Extension> extension);

InputSpec pointsSpec();
InputSpec pointerSpec();
InputSpec touchSpec();
InputSpec penSpec();
InputSpec buttonsSpec();
InputSpec gamepadSpec();

/// From a share of the screen's width or height.
int screenAxis(double share);
void setScreenPlace(InputState& state, Point place);

void setPointerKeys(InputState& state, const Controls& controls);
void setButtonsAndAcceleration(InputState& state, const Controls& controls);
void setGamepad(InputState& state, const Controls& controls);

} // namespace pb::wiimote
