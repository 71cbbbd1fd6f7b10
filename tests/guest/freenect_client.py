"""freenect_client.py SERIAL COUNT FOLDER

Streams Bayer and 11-bit depth together through Debian's libfreenect, and writes the first COUNT
frames of each to FOLDER/video and FOLDER/depth.
"""

import ctypes
import sys
from pathlib import Path

DEVICE_CAMERA = 2
RESOLUTION_MEDIUM = 1
VIDEO_BAYER = 1
DEPTH_11BIT = 0


class FrameMode(ctypes.Structure):
    _fields_ = [
        ("reserved", ctypes.c_uint32),
        ("resolution", ctypes.c_int),
        ("format", ctypes.c_int),
        ("bytes", ctypes.c_int32),
        ("rest", ctypes.c_uint8 * 8),
    ]


Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_uint32)
library = ctypes.CDLL("libfreenect.so.0.5")


def function(name, result=ctypes.c_int):
    found = getattr(library, f"freenect_{name}")
    found.restype = result
    return found


def call(name, *arguments):
    if function(name)(*arguments) < 0:
        sys.exit(f"freenect_{name} failed")


class Stream:
    def __init__(self, device, name, pixel_format):
        self.name = name
        self.frames = []
        mode = function(f"find_{name}_mode", FrameMode)(RESOLUTION_MEDIUM, pixel_format)
        self._callback = Callback(lambda _, data, __: self.frames.append(ctypes.string_at(data, mode.bytes)))
        call(f"set_{name}_mode", device, mode)
        function(f"set_{name}_callback", None)(device, self._callback)
        call(f"start_{name}", device)


def main(serial, count, folder):
    context, device = ctypes.c_void_p(), ctypes.c_void_p()
    call("init", ctypes.byref(context), None)
    function("select_subdevices", None)(context, DEVICE_CAMERA)
    call("open_device_by_camera_serial", context, ctypes.byref(device), serial.encode())

    streams = [Stream(device, "depth", DEPTH_11BIT), Stream(device, "video", VIDEO_BAYER)]
    while any(len(stream.frames) < count for stream in streams):
        call("process_events", context)
    for stream in streams:
        call(f"stop_{stream.name}", device)
        (folder / stream.name).write_bytes(b"".join(stream.frames[:count]))
    call("close_device", device)
    call("shutdown", context)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]))
