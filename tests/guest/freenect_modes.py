"""freenect_modes.py SERIAL FOLDER

Takes one frame in each of the camera's other modes through Debian's libfreenect, and writes it to
FOLDER under the mode's name.
"""

import ctypes
import sys
from pathlib import Path

from freenect_client import DEVICE_CAMERA, Callback, FrameMode, call, function

MEDIUM, HIGH = 1, 2
# The stream, and libfreenect's numbers for resolution and format. Large infrared comes first, so that
# nothing but libfreenect's own trick can have woken it.
MODES = {
    "ir-1280x1024": ("video", HIGH, 3),
    "ir-640x488": ("video", MEDIUM, 3),
    "bayer-1280x1024": ("video", HIGH, 1),
    "uyvy": ("video", MEDIUM, 6),
    "depth-10-bit": ("depth", MEDIUM, 1),
    "registered": ("depth", MEDIUM, 4),
}


def take(context, device, stream, resolution, pixel_format):
    frames = []
    mode = function(f"find_{stream}_mode", FrameMode)(resolution, pixel_format)
    callback = Callback(lambda _, data, __: frames.append(ctypes.string_at(data, mode.bytes)))
    call(f"set_{stream}_mode", device, mode)
    function(f"set_{stream}_callback", None)(device, callback)
    call(f"start_{stream}", device)
    while not frames:
        call("process_events", context)
    call(f"stop_{stream}", device)
    return frames[0]


def main(serial, folder):
    context, device = ctypes.c_void_p(), ctypes.c_void_p()
    call("init", ctypes.byref(context), None)
    function("select_subdevices", None)(context, DEVICE_CAMERA)
    call("open_device_by_camera_serial", context, ctypes.byref(device), serial.encode())
    for name, mode in MODES.items():
        (folder / name).write_bytes(take(context, device, *mode))
    call("close_device", device)
    call("shutdown", context)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
