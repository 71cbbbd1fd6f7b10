"""The CubeEye, from its model through uvcvideo, the daemon and v4l2loopback to real clients."""

import json
from pathlib import Path

import cv2
import numpy as np
import pytest

from manual import Terminal, sections
from support import (
    MEMBER, Journal, daemon_pid, run, status, stop_and_unload, systemctl, wait_for, wait_for_node,
)
from video import Reader

WALL = 2000
FX, FY, CX, CY = 393.2538, 393.4150, 321.4798, 239.9168
DISTORTION = [-0.270483, 0.106138, 0, 0, -0.023670]
IMAGE_CIRCLE = 0.9888  # The distorted radius beyond which the lens model has no inverse.
ONE_PIXEL = 1 / FX


def laser_on(model):
    return [line for line in model.lines if line.startswith("laser")][-1:] == ["laser on"]


def raw_nodes():
    nodes = Path("/sys/class/video4linux").iterdir()
    return [f"/dev/{node.name}" for node in nodes if (node / "device/driver").resolve().name == "uvcvideo"]


def unload_with_holders(module):
    for holder in list(Path("/sys/module", module, "holders").glob("*")):
        unload_with_holders(holder.name)
    run("modprobe", "--remove", module)


def read_depth(spawn, client="ffmpeg"):
    return Reader(spawn, wait_for_node("cubeeye0-depth"), "gray16le", client, user=MEMBER)


def assert_flat_wall(depth):
    rows, columns = np.indices(depth.shape)
    radius = np.hypot((columns - CX) / FX, (rows - CY) / FY)
    assert np.abs(depth[depth > 0].astype(int) - WALL).max() <= 5
    assert depth[radius < IMAGE_CIRCLE - ONE_PIXEL].all()
    assert not depth[radius > IMAGE_CIRCLE + 0.0001].any()


@pytest.mark.once
def test_a_wall_is_flat_and_the_laser_goes_off_on_every_way_out(plug, spawn):
    model = plug("cubeeye", "--wall", WALL)
    reader = read_depth(spawn, "opencv")
    assert_flat_wall(reader.picture())
    assert laser_on(model)
    reader.stop()
    wait_for(lambda: not laser_on(model), "the laser to go off after the reader")

    reader = read_depth(spawn)
    assert_flat_wall(reader.picture())
    systemctl("stop")
    wait_for(lambda: not laser_on(model), "the laser to go off after SIGTERM")
    reader.placeholder()
    systemctl("start")
    assert_flat_wall(reader.picture())

    # Stopped first, so that it is the next daemon that sees the reader gone.
    crashed = daemon_pid()
    run("kill", "-STOP", crashed)
    reader.process.stop(timeout=2)
    assert laser_on(model)
    after_the_crash = Journal()
    run("kill", "-KILL", crashed)
    wait_for(lambda: not laser_on(model), "the laser to go off after SIGKILL")
    after_the_crash.wait_for("depth is at")  # Until then the old link leads to a node without a producer.
    assert_flat_wall(read_depth(spawn).picture())


@pytest.mark.long
def test_the_commands_that_the_manual_begins_with(plug, spawn):
    plug("cubeeye", "--wall", WALL)
    wait_for_node("cubeeye0-amplitude")
    run("udevadm", "settle")
    terminal = Terminal(spawn)
    measure, scan, pinhole = (text for _, text in sections("devices/cubeeye.md")["Using it"])

    terminal.run(f"set -e\n{measure}")
    assert_flat_wall(cv2.imread(str(terminal.folder / "depth.png"), cv2.IMREAD_UNCHANGED))

    terminal.run(f"set -e\n{scan}")
    body = (terminal.folder / "room.ply").read_bytes().partition(b"end_header\n")[2]
    z = np.frombuffer(body, [("xyz", "<f4", 3), ("rgb", "u1", 3)])["xyz"][:, 2]
    assert len(z) > 300_000 and np.abs(z * 1000 - WALL).max() <= 5.01

    terminal.run(f"set -e\n{pinhole}")
    lens = cv2.FileStorage(str(terminal.folder / "lens.yaml"), cv2.FILE_STORAGE_READ)
    assert np.allclose(lens.getNode("camera_matrix").mat(), [[FX, 0, CX], [0, FY, CY], [0, 0, 1]])
    assert not lens.getNode("distortion_coefficients").mat().any()


@pytest.mark.long
def test_the_room_and_its_geometry_reach_users_but_the_raw_node_does_not(plug, spawn, results):
    model = plug("cubeeye")
    view = Reader(spawn, wait_for_node("cubeeye0-depth-view"), "rgb24")
    cv2.imwrite(str(results / "depth-view.png"), view.picture()[..., ::-1])
    view.stop()
    amplitude = Reader(spawn, wait_for_node("cubeeye0-amplitude"), "gray16le")
    assert 100 < np.median(amplitude.picture()) < 1000

    model.unplug()
    amplitude.placeholder()
    plug("cubeeye")
    amplitude.picture()
    amplitude.stop()

    run("udevadm", "settle")
    assert len(raw_nodes()) == 2
    for node in raw_nodes():
        assert run("test", "-r", node, user=MEMBER, check=False).returncode == 1
        properties = run("udevadm", "info", node).stdout
        assert "uaccess" not in properties and ":capture:" not in properties

    run("plugbridge", "snapshot", "cubeeye0", results / "room.ply")
    assert "cubeeye0-depth-view" in run("plugbridge", "snapshot", "cubeeye0", results / "depth.png").stderr
    depth = cv2.imread(str(results / "depth.png"), cv2.IMREAD_UNCHANGED)
    assert abs(int(depth[120, 350]) - 4000) <= 5  # The far wall.
    assert status()["devices"][0]["details"]["sensor_celsius"] == 30.4

    exported = run("plugbridge", "calibration", "cubeeye0", "--format", "opencv").stdout
    (results / "lens.yaml").write_text(exported)
    lens = cv2.FileStorage(str(results / "lens.yaml"), cv2.FILE_STORAGE_READ)
    assert np.allclose(lens.getNode("camera_matrix").mat(), [[FX, 0, CX], [0, FY, CY], [0, 0, 1]])
    assert np.allclose(lens.getNode("distortion_coefficients").mat().ravel(), DISTORTION)

    run("plugbridge", "calibration", "cubeeye0", "--pages", "0-0x9", "--output", results / "pages.bin")
    pages = np.fromfile(results / "pages.bin", "u1").reshape(10, 256)
    assert np.allclose(pages[5].view("<f4")[:4], [FX, FY, CX, CY])
    assert pages[9, 0] == 9

    findings = json.loads(run("plugbridge", "doctor", "--json", check=False).stdout)
    assert "cubeeye-" not in json.dumps(findings)


@pytest.mark.long
def test_a_camera_that_refuses_its_version_gives_snapshots_without_v4l2loopback(plug, tmp_path):
    stop_and_unload()
    unload_with_holders("videodev")
    Path("/run/modprobe.d").mkdir(exist_ok=True)
    Path("/run/modprobe.d/missing.conf").write_text("blacklist v4l2loopback\n")
    systemctl("start")

    plug("cubeeye", "--wall", WALL, "--no-version")
    wait_for(lambda: any(device["streams"] for device in status()["devices"]), "the camera")
    run("plugbridge", "snapshot", "cubeeye0-depth", tmp_path / "wall.png")
    assert_flat_wall(cv2.imread(str(tmp_path / "wall.png"), cv2.IMREAD_UNCHANGED))
    details = status()["devices"][0]["details"]
    assert "bridge_firmware" in details and "camera_firmware" not in details


@pytest.mark.long
def test_damaged_frames_and_lens_values_give_no_wrong_picture(plug, spawn, journal):
    plug("cubeeye", "--wall", WALL, "--damaged-frames", "--bad-checksum")
    journal.wait_for("fail their checksum")
    reader = read_depth(spawn)

    centres = set()

    def seen_enough(frame):
        centres.add(int(frame[240, 320]))
        return len(centres - {0}) >= 3

    reader.wait_for(seen_enough, "three different pictures")
    assert all(abs(centre - WALL) <= 5 for centre in centres - {0})

    device = status()["devices"][0]
    assert device["counters"]["blank_frames"] > 0 and device["counters"]["unknown_layout_frames"] > 0
    assert max(stream["dropped"] for stream in device["streams"]) >= 4
    log = journal.daemon()
    assert log.count("fail their checksum") == 1 and log.count("header says 320x241") == 1
