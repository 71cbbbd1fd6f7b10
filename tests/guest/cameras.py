"""What the tests of the two video drivers share."""

import re
from pathlib import Path

from support import SETTINGS, run, status, systemctl, wait_for, wait_for_node

DRIVERS = ["loopback", "uvc"]
KINECT_STREAMS = ("color", "depth-view", "ir", "depth")


def is_old_module():
    return not Path("/dev/v4l2loopback").exists()


def choose_driver(driver):
    """For the devices that are plugged in from now on."""
    (SETTINGS / "conf.d").mkdir(exist_ok=True)
    sections = [f'[{kind}]\nvideo-driver = "{driver}"\n' for kind in ("kinect", "cubeeye")]
    (SETTINGS / "conf.d/driver.toml").write_text("".join(sections))
    systemctl("restart")


def plug_uvc_kinect(plug, *options):
    """The model, once its cameras are there."""
    choose_driver("uvc")
    model = plug("kinect", *options)
    for stream in KINECT_STREAMS:
        wait_for_node(f"kinect0-{stream}")
    return model


def attached_cameras():
    """The names of the USB devices that plugbridge-uvc presents."""
    devices = [file.parent for file in Path("/sys/bus/usb/devices").glob("*/manufacturer")]
    said = [run("cat", usb / "manufacturer", usb / "serial", check=False).stdout.split() for usb in devices]
    return [words[1] for words in said if len(words) == 2 and words[0] == "plugbridge"]


def video_streams(unit="kinect0"):
    devices = [device for device in status()["devices"] if device["name"] == unit]
    return {each["name"]: each for device in devices for each in device["streams"] if each["type"] == "video"}


def wait_until_unread(unit="kinect0"):
    wait_for(lambda: all(each["readers"] == 0 for each in video_streams(unit).values()), "the readers to go")


def buffers_in(report):
    """The sequence number and time of each whole buffer that `v4l2-ctl --verbose` reports.

    It leaves out a time that is flagged as copied, as v4l2loopback 0.15 flags ours."""
    found = re.findall(r"seq: +(\d+) bytesused: (\d+)(?: ts: ([\d.]+))?(.*)", report)
    whole = [entry for entry in found if int(entry[1]) > 1 and "error" not in entry[3]]
    return [(int(sequence), float(time) if time else None) for sequence, _, time, _ in whole]


def buffers_from(reader):
    """The same of a stream_command() that is running."""
    return buffers_in("\n".join(reader.lines) + reader.errors)


def stream_command(node, count, *options):
    return ["v4l2-ctl", "--device", node, "--verbose", "--stream-mmap", f"--stream-count={count}", *options]


def read_buffers(node, count, *options):
    result = run(*stream_command(node, count, *options))
    print(result.stdout, result.stderr)  # Shown if the test fails.
    return buffers_in(result.stdout + result.stderr)
