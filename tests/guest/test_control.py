"""The installed service through its D-Bus interface: rights, settings, unit numbers and sleep."""

import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

from kinect_parts import wait_for_parts
from support import (
    MEMBER, OUTSIDER, SETTINGS, STATE, override_service, run, status, systemctl, wait_for, wait_for_node,
)

INTERFACE = ["org.plugbridge.Daemon1", "/org/plugbridge/Daemon1", "org.plugbridge.Daemon1"]
SUSPEND_OVERRIDE = Path("/run/systemd/system/systemd-suspend.service.d")
ASLEEP = Path("/run/asleep")


def present():
    return {device["name"]: device["serial"] for device in status()["devices"] if device["present"]}


def view_far():
    entry = json.loads(run("plugbridge", "get", "kinect0", "view-far", "--json", user=OUTSIDER).stdout)
    return entry["value"], entry["origin"]


def test_anyone_may_look_but_only_video_may_change_or_take_pictures(plug, spawn, results):
    monitor = spawn("dbus-monitor", "--system", f"type=signal,interface={INTERFACE[2]}", user=OUTSIDER)
    monitor.wait_for_line("NameAcquired")
    kinect = plug("kinect")
    wait_for_node("kinect0-depth-view")
    monitor.wait_for_line("member=DeviceAdded")

    assert "kinect0" in run("plugbridge", "list", user=OUTSIDER).stdout
    assert "SetSettings" in run("busctl", "introspect", *INTERFACE[:2], user=OUTSIDER).stdout
    for command in (["set", "kinect0", "view-far=3000"], ["snapshot", "kinect0", "-"]):
        refused = run("plugbridge", *command, user=OUTSIDER, check=False)
        assert (refused.returncode, refused.stdout) == (1, "")
        assert "needs root or the video group" in refused.stderr
    request = ["busctl", "call", *INTERFACE, "Request", "ssa{sv}", "kinect0", "spin", "0"]
    assert "denied" in run(*request, user=OUTSIDER, check=False).stderr
    assert "has no spin" in run(*request, user=MEMBER, check=False).stderr
    assert view_far() == (5000, "default")
    assert "projector on" not in kinect.lines

    run("plugbridge", "set", "kinect0", "view-far=3000", user=MEMBER)
    monitor.wait_for_line("member=SettingsChanged")
    for stream, modes in (("color", ["RGB"]), ("depth", ["I", "I;16"])):
        picture = results / f"{stream}.png"
        command = ["plugbridge", "snapshot", f"kinect0-{stream}", "-"]
        picture.write_bytes(run(*command, user=MEMBER, text=False).stdout)
        with Image.open(picture) as image:
            assert image.size == (640, 480) and image.mode in modes
            assert len(set(image.getdata())) > 100
    kinect.wait_for_line("projector on")
    kinect.wait_for_line("projector off", start=kinect.lines.index("projector on"))

    kinect.unplug()
    monitor.wait_for_line("member=DeviceRemoved")
    assert "unplugged" in run("plugbridge", "snapshot", "kinect0", "-", check=False).stderr


@pytest.mark.once
def test_reload_and_saved_settings(plug, journal):
    plug("kinect")
    wait_for(present, "the Kinect")
    drop_in = SETTINGS / "conf.d/mine.toml"
    drop_in.write_text("[Kinect0]\r\nview-far = 2500\r\n", encoding="utf-16")
    systemctl("reload")
    wait_for(lambda: view_far() == (2500, f"{drop_in}:2"), "the new value")

    drop_in.write_text("[kinect]\nview-far = 2600\nview-neer = 1\n")
    systemctl("reload")
    journal.wait_for(r'mine.toml:3: there is no setting "view-neer"; did you mean "view-near"\?')
    wait_for(lambda: view_far()[0] == 2600, "the line that is right")

    files = {path: path.read_bytes() for path in SETTINGS.rglob("*.toml")}
    run("plugbridge", "set", "kinect0", "view-far=3000", "--save", user=MEMBER)
    systemctl("restart")
    wait_for(present, "the Kinect")
    assert view_far() == (3000, "saved")
    assert files == {path: path.read_bytes() for path in SETTINGS.rglob("*.toml")}


@pytest.mark.long
def test_two_kinects_keep_their_numbers_in_either_order(plug, journal):
    def plug_in_turn(*serials):
        models = []
        for serial in serials:
            models.append(plug("kinect", "--serial", serial))
            wait_for(lambda: serial in present().values(), serial)
        return models

    models = plug_in_turn("FIRST", "SECOND")
    assert present() == {"kinect0": "FIRST", "kinect1": "SECOND"}
    for model in models:
        model.unplug()

    systemctl("restart")
    plug_in_turn("SECOND", "FIRST")
    assert present() == {"kinect0": "FIRST", "kinect1": "SECOND"}

    wait_for_parts(6)
    systemctl("stop")
    (STATE / "units.json").write_text("{")
    systemctl("start")
    journal.wait_for("units.json was corrupt and is now units.json.corrupt")
    wait_for(lambda: len(present()) == 2, "both Kinects")
    assert (STATE / "units.json.corrupt").read_text() == "{"


@pytest.fixture
def pretended_sleep():
    """logind does all it does for a suspend, but the machine stays up, for as long as ASLEEP exists."""
    SUSPEND_OVERRIDE.mkdir()
    script = f"touch {ASLEEP}; while test -e {ASLEEP}; do sleep 0.2; done"
    (SUSPEND_OVERRIDE / "pretend.conf").write_text(f"[Service]\nExecStart=\nExecStart=sh -c '{script}'\n")
    run("systemctl", "daemon-reload")
    yield
    ASLEEP.unlink(missing_ok=True)
    shutil.rmtree(SUSPEND_OVERRIDE)
    run("systemctl", "daemon-reload")


def holds_delay_lock():
    return "plugbridge" in run("systemd-inhibit", "--list", "--mode=delay", "--no-pager").stdout


@pytest.mark.once
def test_streams_stop_for_sleep_and_return(plug, spawn, pretended_sleep):
    if not shutil.which("pkaction"):
        # Without polkit, logind gives its locks to root alone.
        override_service(
            "User=root", "AmbientCapabilities=CAP_DAC_OVERRIDE", "CapabilityBoundingSet=CAP_DAC_OVERRIDE"
        )
        systemctl("restart")
    wait_for(holds_delay_lock, "the delay lock")

    kinect = plug("kinect")
    reader = spawn("v4l2-ctl", "--device", wait_for_node("kinect0-depth"), "--stream-mmap", user=MEMBER)
    kinect.wait_for_line("projector on")

    seen = len(kinect.lines)
    run("busctl", "call", "org.freedesktop.login1", "/org/freedesktop/login1",
        "org.freedesktop.login1.Manager", "Suspend", "b", "false")
    wait_for(ASLEEP.exists, "sleep")
    kinect.wait_for_line("projector off", start=seen)
    wait_for(lambda: not holds_delay_lock(), "the lock's release")
    assert present() == {}

    seen = len(kinect.lines)
    ASLEEP.unlink()
    kinect.wait_for_line("projector on", start=seen)
    wait_for(lambda: any(stream["streaming"] for stream in status()["devices"][0]["streams"]), "pictures")
    wait_for(holds_delay_lock, "a new delay lock")
    assert reader.running
