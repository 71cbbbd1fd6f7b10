"""freenect_head.py FOLDER

Through Debian's libfreenect: sets the LED, tilts, prints the angle and the accelerometer as JSON,
and writes BLOCKS blocks of the four microphones to FOLDER/sound.
"""

import ctypes
import json
import sys
import time
from pathlib import Path

from freenect_client import call, function

ALL_PARTS = 7
LED_RED = 2
DEGREES = -12
BLOCKS = 40

Samples = ctypes.c_void_p
Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, *[Samples] * 6)


def tilt(device):
    # Later models get a tenth of a second to answer, which an emulated one may miss.
    while function("set_led")(device, LED_RED) < 0:
        time.sleep(0.1)
    while function("set_tilt_degs")(device, ctypes.c_double(DEGREES)) < 0:
        time.sleep(0.1)
    state = ctypes.c_void_p(function("get_tilt_state", ctypes.c_void_p)(device))
    angle = function("get_tilt_degs", ctypes.c_double)
    while function("update_tilt_state")(device) < 0 or angle(state) != DEGREES:
        time.sleep(0.1)
    time.sleep(0.1)  # The angle is rounded, so the head may still be moving.
    while function("update_tilt_state")(device) < 0:
        time.sleep(0.1)
    axes = [ctypes.c_double() for _ in "xyz"]
    function("get_mks_accel", None)(state, *map(ctypes.byref, axes))
    print(json.dumps({"degrees": angle(state), "acceleration": [axis.value for axis in axes]}))


def record(context, device):
    blocks = []

    def keep(_, count, *channels):
        blocks.append(b"".join(ctypes.string_at(channel, 4 * count) for channel in channels[:4]))

    callback = Callback(keep)
    function("set_audio_in_callback", None)(device, callback)
    call("start_audio", device)
    while len(blocks) < BLOCKS:
        call("process_events", context)
    call("stop_audio", device)
    return b"".join(blocks[:BLOCKS])


def main(folder):
    context, device = ctypes.c_void_p(), ctypes.c_void_p()
    call("init", ctypes.byref(context), None)
    function("select_subdevices", None)(context, ALL_PARTS)
    call("open_device", context, ctypes.byref(device), 0)
    tilt(device)
    (folder / "sound").write_bytes(record(context, device))
    call("close_device", device)
    call("shutdown", context)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
