"""What a compositor has put on a DRM card, read from the kernel, and what a model's monitor shows."""

import fcntl
import math
import mmap
import os
import struct
import time
from collections import namedtuple
from pathlib import Path

import numpy
from evdev import AbsInfo, UInput, ecodes
from PIL import Image

from support import DEADLINE, Process, run, status, wait_for, wait_for_node

# DRM ioctls: their numbers and the layouts of their arguments.
GET_RESOURCES = 0xA0, "4Q8I"
GET_CRTC = 0xA1, "Q7II2H60x"
GET_FRAMEBUFFER = 0xAD, "7I"
MAP_DUMB = 0xB3, "2IQ"
SET_CRTC = 0xA2, "Q7II10H3I32x"
SET_CURSOR = 0xA3, "2I2i3I"
ADD_FRAMEBUFFER = 0xAE, "7I"
CREATE_DUMB = 0xB2, "6IQ"
GET_CONNECTOR = 0xA7, "4Q12I"
REMOVE_FRAMEBUFFER = 0xAF, "I"
DESTROY_DUMB = 0xB4, "I"
EXPORT_BUFFER = 0x2D, "2Ii"
IMPORT_BUFFER = 0x2E, "2Ii"
MODE_LAYOUT = "I10H3I32x"
PREFERRED = 8
CURSOR_IMAGE, CURSOR_POSITION = 1, 2
CURSOR_REACH = 40
CURSOR_CONTRAST = 100

Mode = namedtuple(
    "Mode",
    "clock width hsync_start hsync_end htotal hskew height vsync_start vsync_end vtotal vscan"
    " rate flags type",
)
SMALL_MODE = Mode(40000, 800, 840, 968, 1056, 0, 600, 601, 605, 628, 0, 60, 0, 0)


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
    """Lights a card in black, and shows square cursors. Without a mode it leaves the card dark."""

    def __init__(self, card, mode=SMALL_MODE):
        self._card = card
        self._cursors = {}
        self._buffer = None
        crtcs, self._connectors = numpy.zeros((2, 1), numpy.uint32)
        _drm(card, GET_RESOURCES, 0, crtcs.ctypes.data, self._connectors.ctypes.data, 0, 0, 1, 1)
        self._crtc = int(crtcs[0])
        if mode:
            self.set_mode(mode)

    def modes(self):
        """All that the kernel offers."""
        connector = int(self._connectors[0])
        count = _drm(self._card, GET_CONNECTOR, 0, 0, 0, 0, 0, 0, 0, 0, connector)[4]
        table = numpy.zeros(count * struct.calcsize(MODE_LAYOUT), numpy.uint8)
        _drm(self._card, GET_CONNECTOR, 0, table.ctypes.data, 0, 0, count, 0, 0, 0, connector)
        return [Mode(*fields) for fields in struct.iter_unpack(MODE_LAYOUT, table.tobytes())]

    def switch_off(self):
        _drm(self._card, SET_CRTC, 0, 0, self._crtc)

    def _import(self, owner, handle):
        if owner == self._card:
            return handle
        shared = _drm(owner, EXPORT_BUFFER, handle)[2]
        handle = _drm(self._card, IMPORT_BUFFER, 0, 0, shared)[0]
        os.close(shared)
        return handle

    def set_mode(self, mode, owner=None):
        """`owner` is another card, in whose memory the buffer is to lie."""
        card, before = self._card, self._buffer
        handle, pitch = _drm(owner or card, CREATE_DUMB, mode.height, mode.width, 32)[4:6]
        handle = self._import(owner or card, handle)
        self._buffer = _drm(card, ADD_FRAMEBUFFER, 0, mode.width, mode.height, pitch, 32, 24, handle)[0]
        _drm(card, DESTROY_DUMB, handle)
        _drm(card, SET_CRTC, self._connectors.ctypes.data, 1, self._crtc, self._buffer, 0, 0, 0, 1, *mode)
        if before:
            _drm(card, REMOVE_FRAMEBUFFER, before)

    def show_cursor(self, size, grey, corner, owner=None):
        """Each size has one buffer, as in Xorg. The cursor is hidden while that is painted."""
        owner = owner or self._card
        if (owner, size) not in self._cursors:
            self._cursors[owner, size] = _drm(owner, CREATE_DUMB, size, size, 32)[4]
        handle = self._cursors[owner, size]
        self.hide_cursor()
        with mmap.mmap(owner, size * size * 4, offset=_drm(owner, MAP_DUMB, handle)[2]) as memory:
            memory[:] = bytes([grey, grey, grey, 255]) * size * size
        handle = self._import(owner, handle)
        both = CURSOR_IMAGE | CURSOR_POSITION
        _drm(self._card, SET_CURSOR, both, self._crtc, corner, corner, size, size, handle)

    def hide_cursor(self):
        _drm(self._card, SET_CURSOR, CURSOR_IMAGE, self._crtc)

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

    def wait_until(self, state, timeout=DEADLINE):
        status = self._connector / "status"
        wait_for(lambda: status.read_text().strip() == state, f"a {state} {self.connector}", timeout)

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


class Pointer(UInput):
    """A pointing device whose range is a screen of `size`."""

    def __init__(self, size):
        codes = ecodes.ABS_X, ecodes.ABS_Y
        axes = [(code, AbsInfo(0, 0, side - 1, 0, 0, 0)) for code, side in zip(codes, size)]
        super().__init__({ecodes.EV_KEY: [ecodes.BTN_LEFT, ecodes.BTN_RIGHT], ecodes.EV_ABS: axes})
        run("udevadm", "settle")

    def point_at(self, x, y):
        self.write(ecodes.EV_ABS, ecodes.ABS_X, x)
        self.write(ecodes.EV_ABS, ecodes.ABS_Y, y)
        self.syn()


def has_cursor_at(picture, place):
    """Whether there is a sharp edge near a place. Mutter's background is a gradient."""
    left, top = (each - CURSOR_REACH for each in place)
    around = picture[top:top + 2 * CURSOR_REACH, left:left + 2 * CURSOR_REACH]
    return abs(numpy.diff(around.astype(int), axis=1)).max() > CURSOR_CONTRAST


def adapter():
    return next(device for device in status()["devices"] if device["name"] == "trigger0")


def display_status():
    return next(stream for stream in adapter()["streams"] if stream["name"] == "display0")


def restart_driver(model, display, wait_for_picture):
    """A recording does that as it begins. Returns the seconds from the command to the picture's return."""
    recording = display.screen.with_name("restart.pcapng")
    seen, began = len(model.lines), time.time()
    recorder = Process("plugbridge", "record", "trigger0", recording, "--seconds", 1)
    try:
        model.wait_for_line("output0 on", seen)
        lit = time.time()
        assert recorder.wait() == 0, recorder.report()
    finally:
        recorder.stop()
    wait_for(lambda: display_status()["streaming"], "a picture from the new driver")
    wait_for_picture()
    recording.unlink()
    # The model rewrites its file only for another picture, and may pass over a short darkness.
    return round(max(display.screen.stat().st_mtime, lit) - began, 1)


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
