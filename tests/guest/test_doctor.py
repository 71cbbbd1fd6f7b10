"""`plugbridge doctor` on a real kernel: faults are provoked, and the printed cures are run."""

import json
from pathlib import Path

import pytest

from kinect_parts import wait_for_parts
from cameras import video_streams
from support import MEMBER, OUTSIDER, run, status, stop_and_unload, systemctl, wait_for, wait_for_node

MODULE_OPTIONS = Path("/run/modprobe.d")


def findings(user=MEMBER):
    result = run("plugbridge", "doctor", "--json", user=user, check=False)
    report = json.loads(result.stdout)
    assert result.returncode == (0 if report["ok"] else 1)
    return {finding["id"]: finding for finding in report["findings"]}


def problems():
    return {name for name, finding in findings().items() if finding["severity"] == "problem"}


def cure(name, severity="problem"):
    finding = findings()[name]
    assert finding["severity"] == severity
    run("sh", "-c", finding["cure"])
    wait_for(lambda: name not in findings(), f"the cure for {name} to work")


@pytest.mark.once
def test_faults_around_a_device_are_found_and_cured(plug):
    assert list(findings()) == ["no-device"]
    plug("kinect")
    wait_for_node("kinect0-depth-view")
    wait_for_parts(3)  # Until then one may still belong to root.
    assert problems() == set()
    assert set(findings(OUTSIDER)) - set(findings()) == {"not-in-video-group"}

    camera = Path("/sys/bus/usb/devices") / status()["devices"][0]["port"]
    (camera / "power/control").write_text("auto")
    cure("autosuspend")

    bus, address = (int((camera / name).read_text()) for name in ("busnum", "devnum"))
    run("chown", "root", f"/dev/bus/usb/{bus:03}/{address:03}")
    cure("device-permissions")

    systemctl("stop")
    cure("daemon-not-running")
    wait_for(lambda: not problems(), "a healthy machine")


@pytest.mark.long
def test_module_faults_are_found_and_cured(plug):
    stop_and_unload()
    MODULE_OPTIONS.mkdir(exist_ok=True)
    (MODULE_OPTIONS / "banned.conf").write_text("blacklist v4l2loopback\n")
    plug("kinect")
    wait_for_node("kinect0-depth")
    assert video_streams()["depth"]["driver"] == "uvc"
    cure("module-blacklisted", "warning")  # The cameras work meanwhile.
    wait_for(lambda: video_streams().get("depth-view", {}).get("driver") == "loopback", "v4l2loopback")

    (MODULE_OPTIONS / "a.conf").write_text("options v4l2loopback video_nr=5\n")
    (MODULE_OPTIONS / "b.conf").write_text("options v4l2loopback video_nr=6\n")
    clash = findings()["module-options-clash"]
    assert "/run/modprobe.d/a.conf:1 and /run/modprobe.d/b.conf:1" in clash["message"]

    stop_and_unload()
    run("modprobe", "--ignore-install", "v4l2loopback")
    run("udevadm", "settle")  # udev opens each node that appears.
    if Path("/dev/v4l2loopback").exists():
        assert "no-video-nodes" not in findings()
    else:
        for name in ("a.conf", "b.conf"):
            (MODULE_OPTIONS / name).unlink()
        cure("no-video-nodes")
