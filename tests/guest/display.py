"""What a compositor has put on a DRM card, read from the kernel, and what a model's monitor shows."""

import fcntl
import math
import mmap
import os
import struct
from pathlib import Path

import numpy
from PIL import Image

from support import run, wait_for, wait_for_node

# DRM ioctls: their numbers and the layouts of their arguments.
GET_RESOURCES = 0xA0, "4Q8I"
GET_CRTC = 0xA1, "Q7II2H60x"
GET_FRAMEBUFFER = 0xAD, "7I"
MAP_DUMB = 0xB3, "2IQ"
SET_CRTC = 0xA2, "Q7II10H3I32x"
SET_CURSOR = 0xA3, "2I2i3I"
ADD_FRAMEBUFFER = 0xAE, "7I"
CREATE_DUMB = 0xB2, "6IQ"
CURSOR_IMAGE, CURSOR_POSITION = 1, 2


def _drm(card, request, *first_fields):
    number, layout = request
    fields = struct.unpack(layout, bytes(struct.calcsize(layout)))
    argument = bytearray(struct.pack(layout, *first_fields, *fields[len(first_fields):]))
    fcntl.ioctl(card, 0xC0006400 | len(argument) << 16 | number, argument)
    return struct.unpack(layout, argument)


def decibels(first, second):
    if first is None or second is None or first.shape != second.shape:
        return 0
    error = numpy.subtract(first, second, dtype=numpy.int32)
    squares = int((error * error).sum())
    return 10 * math.log10(255**2 * first.size / squares) if squares else math.inf


class Compositor:
    """Lights a card in black at 800x600, and shows square cursors."""

    def __init__(self, card):
        self._card = card
        self._cursors = {}
        crtcs, connectors = numpy.zeros((2, 1), numpy.uint32)
        _drm(card, GET_RESOURCES, 0, crtcs.ctypes.data, connectors.ctypes.data, 0, 0, 1, 1)
        self._crtc = int(crtcs[0])
        handle, pitch = _drm(card, CREATE_DUMB, 600, 800, 32)[4:6]
        buffer = _drm(card, ADD_FRAMEBUFFER, 0, 800, 600, pitch, 32, 24, handle)[0]
        mode = 40000, 800, 840, 968, 1056, 0, 600, 601, 605, 628, 0, 60
        _drm(card, SET_CRTC, connectors.ctypes.data, 1, self._crtc, buffer, 0, 0, 0, 1, *mode)

    def show_cursor(self, size, grey, corner):
        """Each size has one buffer, as in Xorg. The cursor is hidden while that is painted."""
        if size not in self._cursors:
            self._cursors[size] = _drm(self._card, CREATE_DUMB, size, size, 32)[4]
        handle = self._cursors[size]
        _drm(self._card, SET_CURSOR, CURSOR_IMAGE, self._crtc)
        with mmap.mmap(self._card, size * size * 4, offset=_drm(self._card, MAP_DUMB, handle)[2]) as memory:
            memory[:] = bytes([grey, grey, grey, 255]) * size * size
        both = CURSOR_IMAGE | CURSOR_POSITION
        _drm(self._card, SET_CURSOR, both, self._crtc, corner, corner, size, size, handle)

    def move_cursor(self, corner):
        _drm(self._card, SET_CURSOR, CURSOR_POSITION, self._crtc, corner, corner)


class Display:
    """One output of an adapter, whose model keeps the PNG `screen`."""

    def __init__(self, screen, output=0, unit="trigger0"):
        self.screen = screen
        self.node = wait_for_node(f"{unit}-display{output}").resolve()
        card = Path("/sys/class/drm") / self.node.name
        self.device = (card / "device").resolve().name
        self._connector = next(card.glob("card*"))
        self.connector = self._connector.name.split("-", 1)[1]

    def wait_until(self, state):
        status = self._connector / "status"
        wait_for(lambda: status.read_text().strip() == state, f"a {state} {self.connector}")

    def probe(self):
        """The EDID and the names of the modes that the kernel offers."""
        (self._connector / "status").write_text("detect")
        return (self._connector / "edid").read_bytes(), (self._connector / "modes").read_text().split()

    def shown(self):
        return numpy.asarray(Image.open(self.screen))

    def source(self):
        """The compositor's picture in RGB, or None. Only while it holds the card, or we would take it."""
        card = os.open(self.node, os.O_RDWR)
        try:
            crtc_ids = numpy.zeros(1, numpy.uint32)
            _drm(card, GET_RESOURCES, 0, crtc_ids.ctypes.data, 0, 0, 0, 1)
            _, _, _, buffer, left, top, _, _, _, width, _ = _drm(card, GET_CRTC, 0, 0, int(crtc_ids[0]))
            _, _, rows, pitch, _, _, handle = _drm(card, GET_FRAMEBUFFER, buffer)
            with mmap.mmap(card, pitch * rows, offset=_drm(card, MAP_DUMB, handle)[2]) as memory:
                pixels = numpy.frombuffer(memory[:], numpy.uint8).reshape(rows, -1, 4)
        except FileNotFoundError:
            return None
        finally:
            os.close(card)
        return pixels[top:, left:left + width, 2::-1]

    def wait_for_picture(self, size, least=math.inf):
        """Waits until the monitor shows the compositor's picture, which is not blank. Returns the PSNR."""
        width, height = size

        def likeness():
            shown = self.shown()
            if shown.shape != (height, width, 3) or shown.min() == shown.max():
                return None
            source = self.source()
            measured = decibels(shown, None if source is None else source[:height])
            return measured if measured >= least else None

        return wait_for(likeness, f"a {width}x{height} picture of {least} dB on {self.connector}")

    def wait_for_black(self):
        wait_for(lambda: not self.shown().any(), f"a dark monitor on {self.connector}")


def start_weston(spawn, display, folder, more_settings=""):
    """Unplug the monitor only once it shows the desktop. Weston 14 crashes if its background or panel is
    drawn as the output goes, so there is no panel, whose clock may tick at any time."""
    settings = folder / "weston.ini"
    shell = "[shell]\nstartup-animation=none\npanel-position=none\n"
    settings.write_text("[core]\nidle-time=0\n" + shell + more_settings)
    if run("weston", "--version").stdout.startswith("weston 10."):
        options = ["--backend=drm-backend.so", "--use-pixman", "--tty=2"]
    else:
        options = ["--backend=drm", "--renderer=pixman"]
        spawn("env", "SEATD_VTBOUND=0", "seatd")
        wait_for(lambda: "/run/seatd.sock" in Path("/proc/net/unix").read_text(), "seatd")
    options += ["--continue-without-input", f"--drm-device={display.node.name}", f"--config={settings}"]
    return spawn("env", f"XDG_RUNTIME_DIR={folder}", "weston", *options)
