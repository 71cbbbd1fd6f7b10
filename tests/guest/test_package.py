"""The life of the package and its service: install, plug, crash, upgrade, purge."""

import os
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from support import (
    MEMBER, NODES, PACKAGE, SETTINGS, STATE,
    daemon_pid, loopback_labels, run, stop_and_unload, systemctl, wait_for, wait_for_node,
)

WIDTH, HEIGHT = 640, 480
FRAMES = 5
WORST_EXPOSURE = 3.0


@pytest.fixture
def reinstalled_afterwards():
    yield
    run("dpkg", "--install", PACKAGE)


def sees_the_room(user=None):
    """Whether a short recording ends on a picture of depths, as opposed to the placeholder."""
    command = ["ffmpeg", "-f", "v4l2", "-i", NODES / "kinect0-depth", "-frames:v", FRAMES]
    command += ["-fps_mode", "passthrough", "-f", "rawvideo", "-"]
    recording = run(*command, user=user, text=False, check=False)
    if recording.returncode != 0:
        print(recording.stderr.decode().splitlines()[-1])
        return False
    millimetres = np.frombuffer(recording.stdout, "<u2").reshape(FRAMES, HEIGHT, WIDTH)[-1]
    return 500 < np.median(millimetres) < 8000 and len(np.unique(millimetres)) > 50


def plug_and_record(plug, user=None):
    plug("kinect")
    wait_for_node("kinect0-depth")
    wait_for(lambda: sees_the_room(user), "a recording of the room")


def next_version(folder):
    tree = folder / "tree"
    run("dpkg-deb", "--raw-extract", PACKAGE, tree)
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+next", control.read_text()))
    run("dpkg-deb", "-Znone", "--build", tree, folder / "next.deb")
    return folder / "next.deb"


def test_the_service_is_sandboxed_and_unprivileged(results):
    report = run("systemd-analyze", "security", "--no-pager", "plugbridge").stdout
    (results / "security").write_text(report)
    assert float(re.search(r"exposure level for \S+ (\d+\.\d)", report)[1]) <= WORST_EXPOSURE

    process = Path(f"/proc/{daemon_pid()}/status").read_text()
    assert not re.search(r"(?m)^Uid:\s+0\s", process)
    assert re.search(r"(?m)^CapBnd:\s+0+$", process)


def test_plugging_in_is_all_that_an_ordinary_user_has_to_do(plug):
    stop_and_unload()
    plug_and_record(plug, MEMBER)


@pytest.mark.once
def test_a_kinect_is_kept_from_autosuspend(plug):
    default = Path("/sys/module/usbcore/parameters/autosuspend")
    assert int(default.read_text()) >= 0, "the guest must allow autosuspend at all"
    plug("kinect")
    wait_for_node("kinect0-depth")
    products = Path("/sys/bus/usb/devices").glob("*/idProduct")
    camera = next(file.parent for file in products if file.read_text() == "02ae\n").resolve()
    for device in (camera, camera.parent):
        assert (device / "power/control").read_text() == "on\n"


def test_the_service_returns_after_a_crash():
    crashed = daemon_pid()
    os.kill(crashed, signal.SIGKILL)
    wait_for(lambda: daemon_pid() not in (0, crashed), "a new daemon")
    wait_for(lambda: systemctl("is-active", check=False) == "active", "it to be ready")


@pytest.mark.once
def test_an_upgrade_restarts_the_daemon_and_keeps_what_the_user_has(plug, tmp_path):
    plug_and_record(plug)
    with (SETTINGS / "plugbridge.toml").open("a") as settings:
        settings.write("# my own note\n")
    state = {file: file.read_bytes() for file in STATE.iterdir() if file.is_file()}
    assert state
    old_daemon = daemon_pid()

    run("dpkg", "--install", next_version(tmp_path))

    wait_for(lambda: daemon_pid() not in (0, old_daemon), "a new daemon")
    wait_for_node("kinect0-depth")
    wait_for(sees_the_room, "a recording of the room")
    assert (SETTINGS / "plugbridge.toml").read_text().endswith("# my own note\n")
    assert {file: file.read_bytes() for file in state} == state


def test_purging_leaves_nothing_behind_and_breaks_nobody(plug, spawn, reinstalled_afterwards):
    plug_and_record(plug)
    listed = map(Path, run("dpkg", "--listfiles", "plugbridge").stdout.splitlines())
    files = [path for path in listed if path.is_file()]
    spare = "/dev/video40"
    pattern = ["-re", "-f", "lavfi", "-i", "testsrc=size=320x240:rate=5", "-pix_fmt", "yuyv422"]
    obs = spawn("ffmpeg", *pattern, "-f", "v4l2", spare, user=MEMBER)
    wait_for(lambda: "Output #0" in obs.errors, "the other producer to start")

    run("dpkg", "--purge", "plugbridge")

    assert run("pgrep", "--exact", "plugbridged", check=False).stdout == ""
    assert [path for path in (*files, NODES, SETTINGS, STATE) if path.exists()] == []
    assert run("find", "/dev", "-xdev", "-user", "plugbridge").stdout == ""
    run("ffmpeg", "-f", "v4l2", "-i", spare, "-frames:v", 3, "-f", "null", "-", user=MEMBER)
    assert obs.running

    obs.stop()
    run("modprobe", "--remove", "v4l2loopback")
    run("modprobe", "v4l2loopback")
    assert list(loopback_labels().values()) == ["Dummy video device (0x0000)"]
