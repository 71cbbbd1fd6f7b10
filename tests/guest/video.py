"""Programs that we did not write, reading a video node into NumPy arrays."""

import os
import tempfile
import threading
from pathlib import Path

import numpy as np

from support import wait_for

RING_BUFFERS = 4

# Each pixel format's type and channels, and its name in GStreamer.
LAYOUTS = {
    "gray16le": ("<u2", 1, "GRAY16_LE"),
    "rgb24": ("u1", 3, "RGB"),
    "yuyv422": ("u1", 2, "YUY2"),
}

OPENCV_READER = """
import sys, cv2
camera = cv2.VideoCapture(sys.argv[1], cv2.CAP_V4L2)
colour = sys.argv[2] == "rgb24"
camera.set(cv2.CAP_PROP_CONVERT_RGB, int(colour))
with open(sys.argv[3], "wb") as out:
    while (frame := camera.read()[1]) is not None:
        out.write((cv2.cvtColor(frame, cv2.COLOR_BGR2RGB) if colour else frame).tobytes())
        out.flush()
"""


def _command(client, node, pixels, out, step):
    if client == "ffmpeg":
        source = ["-f", "v4l2", "-probesize", "32", "-i", node]
        source += ["-vf", f"framestep={step}"]
        sink = ["-fps_mode", "passthrough", "-pix_fmt", pixels, "-f", "rawvideo", "-y", out]
        return ["ffmpeg", "-loglevel", "warning", *source, *sink]
    if client == "gstreamer":
        stages = f"videoconvert ! video/x-raw,format={LAYOUTS[pixels][2]} ! filesink buffer-mode=2"
        return ["gst-launch-1.0", "-q", "v4l2src", f"device={node}", "!", *stages.split(), f"location={out}"]
    return ["python3", "-c", OPENCV_READER, node, pixels, out]


def is_placeholder(frame):
    """Placeholders are zeros in 16 bits, and otherwise text on a flat ground without colour."""
    if frame.dtype.itemsize == 2:
        return not frame.any()
    sample = frame[::8, ::8].reshape(-1, frame.shape[2])
    return len(np.unique(sample, axis=0)) <= 2


class Reader:
    """Keeps "ffmpeg", "gstreamer" or "opencv" reading a node until stop() or the end of the test."""

    def __init__(self, spawn, node, pixels, client="ffmpeg", size=(640, 480), user=None, step=1):
        """ffmpeg passes on only every `step`-th frame that it reads."""
        kind, channels, _ = LAYOUTS[pixels]
        self._blank = np.empty((size[1], size[0], channels), kind)
        self._latest = None
        self._kept = None
        self.frames = 0
        fifo = Path(tempfile.mkdtemp()) / "frames"
        fifo.parent.chmod(0o755)
        os.mkfifo(fifo)
        fifo.chmod(0o666)
        threading.Thread(target=self._collect, args=[fifo], daemon=True).start()
        self.process = spawn(*_command(client, node, pixels, fifo, step), user=user)

    def _collect(self, fifo):
        with open(fifo, "rb") as source:
            while len(data := source.read(self._blank.nbytes)) == self._blank.nbytes:
                self._latest = np.frombuffer(data, self._blank.dtype).reshape(self._blank.shape).squeeze()
                if self._kept is not None:
                    self._kept.append(self._latest)
                self.frames += 1

    def keep(self):
        """A list that gets every frame from now on, for a source that may end between two looks."""
        self._kept = []
        return self._kept

    def wait_for(self, condition, what, skip=0):
        """A frame that arrives from now on, after `skip` others, and meets the condition."""
        seen = self.frames + skip

        def arrived():
            assert self.process.running, self.process.report()
            fresh, frame = self.frames > seen, self._latest
            return [frame] if fresh and condition(frame) else None

        return wait_for(arrived, what)[0]

    def picture(self):
        """The module reuses a buffer under a slow reader, so the first few may be part placeholder."""
        self.wait_for(lambda frame: not is_placeholder(frame), "a picture")
        return self.wait_for(lambda frame: not is_placeholder(frame), "a whole one", skip=RING_BUFFERS - 1)

    def placeholder(self):
        return self.wait_for(is_placeholder, "a placeholder")

    def stop(self):
        self.process.stop()
