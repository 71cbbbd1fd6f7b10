"""All four kinds of device at once, through a crash and replugs, read by the same programs throughout."""

import itertools
import math
import os
from pathlib import Path

import numpy as np
import pytest

from cameras import DRIVERS, choose_driver, video_streams
from display import Display, start_weston
from kinect_parts import is_the_signal, millimetres
from points import Points, show
from support import daemon_pid, present_units, run, status, systemctl, wait_for, wait_for_node
from video import Reader

FRAME_BYTES = 16  # Of sound.


class Device:
    """Each plug() brings a model that shows something new, so nothing stale can satisfy check()."""

    def __init__(self, plug, spawn, folder):
        self._plug, self._spawn, self._folder = plug, spawn, folder
        self._rounds = itertools.count()
        self.plug()

    def plug(self):
        self.round = next(self._rounds)
        self.model = self._plug(*self.options())
        self.model.wait_for_line("plugged")  # So each gets the port that it had, which names a Trigger.

    def wait_until_streaming(self):
        self.model.wait_for_line(self.streaming)

    def daemon_restarted(self):
        pass


class Kinect(Device):
    unit, streaming = "kinect0", "depth on"

    def options(self):
        self._disparity = np.full((480, 640), 600 + 10 * self.round, "<u2")
        self._disparity.tofile(self._folder / "depth.raw")
        return "kinect", "--firmware-loaded", "--depth", self._folder / "depth.raw"

    def open(self):
        self._depth = Reader(self._spawn, wait_for_node("kinect0-depth"), "gray16le", step=3)
        wait_for(lambda: "audio" in published_streams(self.unit), "the microphones' sound card")
        self._sound = self._folder / "sound.raw"
        self._sound.touch()
        native = ["--format=S32_LE", "--channels=4", "--rate=16000", "--buffer-time=2000000"]
        record = ["arecord", "--quiet", "--file-type=raw", "--device=kinect0", *native]
        self._arecord = self._spawn(*record, self._sound)

    def check(self):
        expected = millimetres(self._disparity)
        self._depth.wait_for(lambda depth: np.abs(depth - expected).max() <= 1, f"{expected[0, 0]} mm")
        start = self._sound.stat().st_size // FRAME_BYTES * FRAME_BYTES

        def hears_the_signal():
            """A stall of the emulator leaves silence between the samples."""
            assert self._arecord.running, self._arecord.report()
            count = (self._sound.stat().st_size - start) // FRAME_BYTES
            frames = np.fromfile(self._sound, "<i4", 4 * count, offset=start).reshape(-1, 4)
            sounding = frames[frames.any(axis=1)][-2000:].astype(np.int64)
            return len(sounding) == 2000 and is_the_signal(sounding)

        wait_for(hears_the_signal, "the model's samples from arecord")


class CubeEye(Device):
    unit, streaming = "cubeeye0", "sensor on"

    def options(self):
        self._wall = 1000 + 100 * self.round
        return "cubeeye", "--wall", self._wall

    def open(self):
        self._depth = Reader(self._spawn, wait_for_node("cubeeye0-depth"), "gray16le")

    def check(self):
        def shows_the_wall(depth):
            return np.abs(depth[100:380, 100:540].astype(int) - self._wall).max() <= 5

        self._depth.wait_for(shows_the_wall, f"a wall at {self._wall} mm")


class Trigger(Device):
    unit, streaming = "trigger0", "output0 on"

    def options(self):
        self._screen = self._folder / f"screen{self.round}.png"
        return "trigger6", "--screen", self._screen

    def open(self):
        display = Display(self._screen)
        display.wait_until("connected")
        settings = f"[output]\nname={display.connector}\nmode=640x480\n"
        self._weston = start_weston(self._spawn, display, self._folder, settings)

    def wait_until_streaming(self):
        super().wait_until_streaming()
        self._wait_for_desktop()

    def check(self):
        bare = self._wait_for_desktop()
        session = [f"XDG_RUNTIME_DIR={self._folder}", "WAYLAND_DISPLAY=wayland-1"]
        window = self._spawn("env", *session, "weston-flower")
        self._wait_for_desktop(lambda shown: not np.array_equal(shown, bare), "with a window")
        window.stop()
        self._wait_for_desktop(lambda shown: np.array_equal(shown, bare), "without the window")

    def _wait_for_desktop(self, condition=np.any, what="at all"):
        """The monitor's picture, once it is Weston's and meets the condition."""
        display = Display(self._screen)

        def shows_it():
            assert self._weston.running, self._weston.report()
            shown = display.shown()
            source = display.source() if shown.min() < shown.max() and condition(shown) else None
            return [shown] if source is not None and np.array_equal(shown, source[:480]) else None

        return wait_for(shows_it, f"Weston's desktop {what}")[0]


class Remote(Device):
    unit, streaming = "wiimote0", "camera on"

    def options(self):
        self._control = self._folder / f"control{self.round}"
        return "wiimote", "--scene", "dark", "--control", self._control

    def open(self):
        self._points = Points("wiimote0-points")
        self._places = itertools.count(100, 40)

    def daemon_restarted(self):
        """A uinput device ends with the process that made it."""
        self.open()

    def check(self):
        place = next(self._places) % 700
        for places in ({(place + 1, 300), (place + 201, 310)}, set()):
            show(self._control, places)
            self._points.wait_for(places)


def published_streams(unit):
    devices = [device for device in status()["devices"] if device["name"] == unit]
    return [stream["name"] for device in devices for stream in device["streams"] if stream["node"]]


def descriptors_and_threads(pid):
    return np.array([len(os.listdir(Path("/proc", str(pid), name))) for name in ("fd", "task")])


@pytest.mark.timeout(1800)
@pytest.mark.long
@pytest.mark.parametrize("replugs", [6, 50])
@pytest.mark.parametrize("driver", DRIVERS)
def test_four_kinds_stream_together_through_a_crash_and_replugs(
    plug, spawn, tmp_path, results, driver, replugs
):
    choose_driver(driver)
    devices = [kind(plug, spawn, tmp_path) for kind in (Kinect, CubeEye, Trigger, Remote)]

    def check_all():
        for device in devices:
            device.check()

    for device in devices:
        device.open()
    check_all()
    assert {video_streams(unit)["depth"]["driver"] for unit in ("kinect0", "cubeeye0")} == {driver}

    crashed = daemon_pid()
    run("kill", "-KILL", crashed)
    wait_for(lambda: daemon_pid() not in (0, crashed), "the daemon to come back")
    wait_for(lambda: systemctl("is-active", check=False) == "active", "the daemon to be ready")
    wait_for(lambda: len(present_units()) == len(devices), "every device")
    for device in devices:
        device.daemon_restarted()
    check_all()
    pid = daemon_pid()
    before = descriptors_and_threads(pid)

    # Emulation is too slow to take them one at a time. They take turns to be the one that stays.
    for staying in itertools.islice(itertools.cycle(devices), math.ceil(replugs / (len(devices) - 1))):
        leaving = [device for device in devices if device is not staying]
        for device in leaving:
            device.model.unplug()
        wait_for(lambda: present_units() == {staying.unit}, f"all but {staying.unit} to go")
        for device in leaving:
            device.plug()
        for device in leaving:
            device.wait_until_streaming()
    check_all()
    assert daemon_pid() == pid
    wait_for(lambda: (descriptors_and_threads(pid) <= before).all(), f"at most {before} of each")
    (results / "descriptors-and-threads").write_text(f"{before} {descriptors_and_threads(pid)}\n")
