"""A Wii Remote that other programs use too, through hidraw or the kernel's nodes."""

import os
import select
import signal
import threading
from pathlib import Path

import evdev
import pytest
from evdev import ecodes

from points import Points, show
from support import SETTINGS, run, status, systemctl, wait_for, wait_for_node
from test_wiimote import daemon_holds, kernel_dots, kernel_node

PLACES = {(400, 300), (620, 310)}
BASIC_PAIR = bytes.fromhex("90 2c 56 6c 36")
MODE = bytes.fromhex("12 04 37")
SET_UP = ["11 22", "13 06", "1a 06"] + [
    f"16 04 b0 00 {write}"
    for write in ["30 01 01", "00 09 02 00 00 71 01 00 aa 00 64", "1a 02 63 03", "33 01 01", "30 01 08"]
]


def first_hidraw():
    for node in sorted(Path("/sys/class/hidraw").iterdir()):
        facts = (node / "device/uevent").read_text()
        if "0005:0000057E" in facts or ("0003:0000057E" in facts and "input0" in facts):
            return f"/dev/{node.name}"
    return None


class Game(threading.Thread):
    """Lights LED 2, starts the basic camera, and chooses mode 37, again after each status.

    In that mode the model sends a report at each of its ticks, so a report without the dots is one lost.
    """

    def __init__(self, node):
        super().__init__(daemon=True)
        self.node = os.open(node, os.O_RDWR)
        self.reports = self.with_dots = 0
        self.playing = True
        for text in SET_UP:
            command = bytes.fromhex(text)
            os.write(self.node, command.ljust(22, b"\0") if command[0] == 0x16 else command)
            while (report := self.read())[0] != 0x22 or report[3] != command[0]:
                pass
        os.write(self.node, MODE)
        while self.read()[0] != 0x37:
            pass
        self.start()

    def read(self):
        assert select.select([self.node], [], [], 20)[0], "the remote fell silent"
        report = os.read(self.node, 64)
        if report[0] == 0x20:
            os.write(self.node, MODE)
        return report

    def run(self):
        while self.playing:
            report = self.read()
            self.with_dots += report[0] == 0x37 and report[6:11] == BASIC_PAIR
            self.reports += report[0] >= 0x30

    def play(self, reports):
        """Waits until that many more have had the dots."""
        goal = self.with_dots + reports
        wait_for(lambda: self.with_dots >= goal, f"the game to get {reports} reports with dots", timeout=60)

    def quit(self):
        if self.playing:
            self.playing = False
            self.join()
            os.close(self.node)


@pytest.fixture
def start_game(processes):
    games = []

    def start():
        games.append(Game(first_hidraw()))
        return games[-1]

    yield start
    for game in games:
        game.quit()


def camera_state():
    return [device["details"].get("camera") for device in status()["devices"]]


def plug_tracking(plug, name, control):
    model = plug(name, "--scene", "dark", "--control", control)
    wait_for_node("wiimote0-points")
    show(control, sorted(PLACES), "0" if name == "dolphinbar" else "")
    wait_for(lambda: camera_state() == ["tracking"], "tracking")
    return model


@pytest.mark.parametrize("name, game_first", [
    ("wiimote", False),
    pytest.param("wiimote", True, marks=pytest.mark.once),
    pytest.param("dolphinbar", False, marks=pytest.mark.once),
    pytest.param("dolphinbar", True, marks=pytest.mark.long),
])
def test_a_game_keeps_the_remote_and_the_daemon_resumes(
    plug, start_game, tmp_path, results, name, game_first
):
    model = plug_tracking(plug, name, tmp_path / "control")
    if game_first:
        systemctl("stop")
        model.wait_for_line("camera off")
    game = start_game()
    if game_first:
        systemctl("start")
    wait_for(lambda: camera_state() == ["another program"], "the daemon to give way")
    game.play(400)  # Longer than the daemon's own poll.
    assert [line for line in model.lines if "leds" in line][-1].endswith("0100")

    seen = len(model.lines)
    game.quit()
    (results / "reports.txt").write_text(f"{game.with_dots} of {game.reports}\n")
    assert game.with_dots >= 0.99 * game.reports
    model.wait_for_line("leds 1000", start=seen)
    wait_for(lambda: camera_state() == ["tracking"], "the daemon to resume")


@pytest.mark.once
def test_a_game_plays_on_when_the_service_stops(plug, start_game, tmp_path):
    plug_tracking(plug, "wiimote", tmp_path / "control")
    wait_for(lambda: daemon_holds(kernel_node("Nintendo Wii Remote IR")), "the daemon to hold the IR node")
    game = start_game()
    wait_for(lambda: camera_state() == ["another program"], "the daemon to give way")
    game.play(20)
    systemctl("stop")
    game.play(200)


@pytest.mark.once
def test_a_dolphinbar_is_left_alone_until_a_role_is_on(plug, journal):
    settings = SETTINGS / "plugbridge.toml"
    settings.write_text("[wiimote]\npoints = false\n")
    systemctl("restart")
    model = plug("dolphinbar")
    wait_for(lambda: journal.daemon().count("turn every role off") == 4, "the daemon to see each slot")
    assert not daemon_holds("/dev/hidraw*")

    settings.write_text("[wiimote]\npoints = false\n[wiimote0]\ngamepad = true\n")
    systemctl("reload")
    wait_for_node("wiimote0-gamepad")
    model.wait_for_line("slot 0: leds 1000")


def test_readers_of_the_kernels_nodes_run_on(plug, tmp_path):
    control = tmp_path / "control"
    model = plug("wiimote", "--scene", "dark", "--control", control)
    Points("wiimote0-points")
    camera_node = wait_for(lambda: kernel_node("Nintendo Wii Remote IR"), "hid-wiimote to bind")
    wait_for(lambda: camera_state() == ["no light"], "the camera to start")
    camera = evdev.InputDevice(camera_node)
    control.write_text("attach\n")
    nunchuk = evdev.InputDevice(wait_for(lambda: kernel_node("Nintendo Wii Remote Nunchuk"), "a Nunchuk"))

    def both_follow(step):
        show(control, {(100 * step, 100)})
        control.write_text(f"sticks {(-1) ** step} 0 0 0\n")
        wait_for(lambda: kernel_dots(camera) == {(100 * step, 100)}, f"the kernel's dot {step}", timeout=30)
        wait_for(lambda: nunchuk.absinfo(ecodes.ABS_HAT0X).value * (-1) ** step > 80, "its stick", timeout=30)

    both_follow(1)
    run("plugbridge", "set", "wiimote0", "format=full")
    systemctl("stop")
    both_follow(2)

    seen = len(model.lines)
    (SETTINGS / "plugbridge.toml").write_text("[wiimote]\npoints = false\n")
    systemctl("start")
    wait_for(lambda: camera_state() == ["off"], "the daemon to find the remote")
    both_follow(3)
    assert not daemon_holds(camera_node) and not daemon_holds(first_hidraw())
    assert model.lines[seen:] == []
    camera.close()
    nunchuk.close()


@pytest.mark.long
@pytest.mark.once
def test_a_recording_of_a_shared_remote_replays_without_blame(plug, spawn, start_game, tmp_path, journal):
    plug_tracking(plug, "wiimote", tmp_path / "control")
    recording = tmp_path / "shared.pcapng"
    recorder = spawn("plugbridge", "record", "wiimote0", recording)
    journal.wait_for(r"(?s)restarting to record.*connected at")
    wait_for(lambda: camera_state() == ["tracking"], "tracking")
    game = start_game()
    wait_for(lambda: camera_state() == ["another program"], "the daemon to give way")
    game.quit()
    wait_for(lambda: camera_state() == ["tracking"], "tracking again")
    assert recorder.stop(signal.SIGINT) == 0, recorder.report()

    folders = ["--files", tmp_path / "out", "--state", tmp_path / "out"]
    replay = run("plugbridged", "--replay", recording, *folders, "--bus=none")
    assert "another program used the device" in replay.stderr
