"""What the tests of the two video drivers share."""

import re

from support import SETTINGS, run, status, systemctl, wait_for

DRIVERS = ["loopback", "uvc"]


def choose_driver(driver):
    """For the devices that are plugged in from now on."""
    (SETTINGS / "conf.d").mkdir(exist_ok=True)
    sections = [f'[{kind}]\nvideo-driver = "{driver}"\n' for kind in ("kinect", "cubeeye")]
    (SETTINGS / "conf.d/driver.toml").write_text("".join(sections))
    systemctl("restart")


def video_streams(unit="kinect0"):
    devices = [device for device in status()["devices"] if device["name"] == unit]
    return {each["name"]: each for device in devices for each in device["streams"] if each["type"] == "video"}


def wait_until_unread(unit="kinect0"):
    wait_for(lambda: all(each["readers"] == 0 for each in video_streams(unit).values()), "the readers to go")


def buffers_in(report):
    """The sequence number and time of each whole buffer that `v4l2-ctl --verbose` reports."""
    found = re.findall(r"seq: +(\d+) bytesused: (\d+) ts: ([\d.]+)(.*)", report)
    whole = [entry for entry in found if int(entry[1]) > 1 and "error" not in entry[3]]
    return [(int(sequence), float(time)) for sequence, _, time, _ in whole]


def stream_command(node, count, *options):
    return ["v4l2-ctl", "--device", node, "--verbose", "--stream-mmap", f"--stream-count={count}", *options]


def read_buffers(node, count, *options):
    result = run(*stream_command(node, count, *options))
    return buffers_in(result.stdout + result.stderr)
