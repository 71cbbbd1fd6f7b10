"""The dots that a Wii Remote's model is shown, and those that come out of its node."""

import evdev
from evdev import ecodes

from support import wait_for, wait_for_node


class Points:
    """Follows the slots of a multitouch device. They must be empty when it is opened."""

    def __init__(self, name):
        self.device = evdev.InputDevice(str(wait_for_node(name)))
        self._slot = self.device.absinfo(ecodes.ABS_MT_SLOT).value
        self._slots = {number: {} for number in range(4)}

    def places(self):
        while event := self.device.read_one():
            if event.type == ecodes.EV_ABS and event.code == ecodes.ABS_MT_SLOT:
                self._slot = event.value
            elif event.type == ecodes.EV_ABS:
                self._slots[self._slot][event.code] = event.value
        down = [axes for axes in self._slots.values() if axes.get(ecodes.ABS_MT_TRACKING_ID, -1) >= 0]
        return {(axes.get(ecodes.ABS_MT_POSITION_X), axes.get(ecodes.ABS_MT_POSITION_Y)) for axes in down}

    def wait_for(self, places):
        wait_for(lambda: self.places() == places, f"the dots {places} on {self.device.name}")


def show(control, places, slot=""):
    control.write_text(f"{slot} dots {' '.join(f'{x},{y}' for x, y in places)}\n")
