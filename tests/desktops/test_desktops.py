"""sway, KWin and Mutter on a Trigger's monitor, judged by what the model shows."""

import json
import shutil
import signal
import tempfile
from pathlib import Path

import numpy
import pytest
from PIL import Image

from display import Display, Pointer, adapter, display_status, has_cursor_at, restart_driver
from sessions import KWin, Mutter, Sway, unplug_built_in_monitor
from support import run, systemctl, wait_for

HD = (1280, 720)
SMALL = (800, 600)
COLOURS = [(255, 0, 0), (0, 255, 0), (0, 0, 255), (250, 130, 10)]
SQUARE = 64
ANIMATION_BYTES = 250 * 250 * 3
FRAME_BYTES = HD[0] * HD[1] * 3


class Bench:
    """A Trigger 6 with a 720p monitor, and a pointing device."""

    def __init__(self, plug, spawn, folder):
        unplug_built_in_monitor()
        self.model = plug("trigger6", "--screen", folder / "screen.png", "--monitor", "720p")
        self.display = Display(folder / "screen.png")
        self.display.wait_until("connected")
        run("plugbridge", "set", "trigger0", "idle-refresh=off")
        self.pointer = Pointer(HD)
        self.folder = folder
        self.session = None
        self._spawn = spawn

    def log_in(self, desktop):
        self.session = desktop(self._spawn, self.display, self.folder)
        return self.session

    def show_card(self):
        """Opens a window with a square of each colour, side by side."""
        row = numpy.repeat(numpy.array([COLOURS], numpy.uint8), SQUARE, axis=1)
        Image.fromarray(numpy.repeat(row, SQUARE, axis=0)).save(self.folder / "card.png")
        return self.session.start("weston-image", self.folder / "card.png")

    def wait_for_card(self, size):
        def shows_it():
            shown = self.display.shown()
            places = [(shown == colour).all(axis=2).nonzero()[1] for colour in COLOURS]
            whole = all(len(columns) > 0.8 * SQUARE**2 for columns in places)
            in_order = whole and (numpy.diff([columns.mean() for columns in places]) > SQUARE / 2).all()
            return in_order and shown.shape[1::-1] == size

        self.session.wait_for(shows_it, f"the window at {size}")

    def move_cursor(self, start, end):
        """Waits until it has left one place and come to the other."""
        def has_moved():
            shown = self.display.shown()
            return has_cursor_at(shown, end) and not has_cursor_at(shown, start)

        self.pointer.point_at(*end)
        self.session.wait_for(has_moved, f"the cursor at {end}")

    def traffic(self):
        """Bytes and frames so far, once they have stopped growing. The bytes are counted once a second."""
        readings = []

        def settled():
            device = adapter()
            readings.append((device["details"]["usb_bytes"], display_status()["frames"]))
            return device["details"]["usb_megabytes_per_second"] == 0 and readings[-3:] == [readings[-1]] * 3

        wait_for(settled, "a still picture")
        return numpy.array(readings[-1])


@pytest.fixture
def bench(plug, spawn, results):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        made = Bench(plug, spawn, folder)
        yield made
        made.pointer.close()
        shutil.copy(made.display.screen, results / "last.png")
        if made.session:
            made.session.stop()
            shutil.copy(made.session.log, results)


def measure_pointer(bench):
    """The bytes that a move of ten pixels costs."""
    def wiggle(moves):
        for step in range(moves):
            before = bench.display.shown()
            bench.pointer.point_at(110 + 10 * step, 600)
            wait_for(lambda: (bench.display.shown() != before).any(), "the cursor's move")

    wiggle(5)  # Until each of the chip's three buffers has caught up.
    before = bench.traffic()
    wiggle(4)
    return int((bench.traffic() - before)[0] / 4)


def measure_animation(bench):
    """The bytes for each frame of a window of 250x250, from what the adapter took while it ran."""
    def wait_for_frames(count):
        wanted = display_status()["frames"] + count
        wait_for(lambda: display_status()["frames"] >= wanted, "the animation")

    animation = bench.session.start("weston-simple-shm")
    wait_for_frames(10)
    animation.send_signal(signal.SIGSTOP)
    before = bench.traffic()
    animation.send_signal(signal.SIGCONT)
    wait_for_frames(10)
    animation.send_signal(signal.SIGSTOP)
    sent, frames = bench.traffic() - before
    animation.stop(signal.SIGKILL)
    return int(sent / frames)


@pytest.mark.parametrize("desktop", [Sway, KWin, Mutter])
def test_picture_cursor_restarts_traffic_and_mode_change(bench, journal, results, desktop):
    session = bench.log_in(desktop)
    figures = {}
    bench.show_card()
    bench.wait_for_card(HD)
    bench.move_cursor((1100, 100), (100, 100))
    bench.move_cursor((100, 100), (1100, 100))
    shutil.copy(bench.display.screen, results / "first.png")

    figures["pointer_bytes"] = measure_pointer(bench)
    figures["animation_bytes"] = measure_animation(bench)
    bench.wait_for_card(HD)

    connections = journal.daemon().count("with the monitor")
    seconds = restart_driver(bench.model, bench.display, lambda: bench.wait_for_card(HD))
    figures["seconds_after_restart"] = seconds
    assert journal.daemon().count("with the monitor") == connections
    (results / "figures.json").write_text(json.dumps(figures))

    session.set_mode("800x600")
    bench.wait_for_card(SMALL)
    session.set_mode("1280x720")
    bench.wait_for_card(HD)

    seen = len(bench.model.lines)
    systemctl("restart")
    bench.model.wait_for_line("output0 on", seen)
    session.wait_for(lambda: display_status()["streaming"], "a picture from the new daemon")
    bench.wait_for_card(HD)

    assert figures["pointer_bytes"] < 0.02 * FRAME_BYTES
    assert figures["animation_bytes"] < 2 * ANIMATION_BYTES


def test_doctor_gives_the_flag_without_which_sway_exits(bench):
    class PlainSway(Sway):
        flags = []

    assert "sway --unsupported-gpu" in run("plugbridge", "doctor", check=False).stdout
    session = bench.log_in(PlainSway)
    wait_for(lambda: not session.running(), "sway to give up")
    assert "--unsupported-gpu" in session.log.read_text()
