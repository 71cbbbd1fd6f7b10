"""What stands in the daemon's way is named in one line, with its cure."""

from pathlib import Path

import pytest

from kinect_parts import wait_for_parts
from cameras import video_streams
from support import OUTSIDER, run, systemctl, wait_for, wait_for_node
from video import Reader

HOLD_THE_CAMERA = """
import ctypes, signal
usb = ctypes.CDLL("libusb-1.0.so.0")
usb.libusb_open_device_with_vid_pid.restype = ctypes.c_void_p
usb.libusb_init(None)
camera = ctypes.c_void_p(usb.libusb_open_device_with_vid_pid(None, 0x045E, 0x02AE))
usb.libusb_set_auto_detach_kernel_driver(camera, 1)
print("claim:", usb.libusb_claim_interface(camera, 0), flush=True)
signal.pause()
"""


@pytest.fixture
def without_service(plug):
    """A Kinect that is plugged in while the service is stopped."""
    plug("kinect").wait_for_line("plugged")
    wait_for_node("kinect0-depth")
    wait_for_parts(3)
    systemctl("stop")
    run("udevadm", "settle")  # udev opens each node that appears.


def by_hand(spawn, user=None):
    state = run("mktemp", "--directory", user=user).stdout.strip()
    return spawn("plugbridged", "--bus", "none", "--state", state, user=user)


def only_line(daemon, cause):
    wait_for(lambda: cause in daemon.errors, f"'{cause}' from the daemon")
    (line,) = [line for line in daemon.errors.splitlines() if cause in line]
    return line


@pytest.mark.once
def test_a_missing_module(without_service, spawn):
    run("modprobe", "--remove", "v4l2loopback")
    Path("/run/modprobe.d").mkdir(exist_ok=True)
    Path("/run/modprobe.d/missing.conf").write_text("blacklist v4l2loopback\n")  # Or the daemon loads it.
    run("systemctl", "stop", "plugbridge-uvc.socket")  # Or the cameras would come through that.
    daemon = by_hand(spawn)
    assert "modprobe v4l2loopback" in only_line(daemon, "module is not loaded")
    run("modprobe", "v4l2loopback")
    wait_for_node("kinect0-depth")


@pytest.mark.long
def test_a_busy_device(without_service, spawn):
    holder = spawn("python3", "-c", HOLD_THE_CAMERA)
    holder.wait_for_line("claim: 0")
    daemon = by_hand(spawn)
    assert "(camera)" in only_line(daemon, "another program has the Kinect")
    holder.stop()
    only_line(daemon, "has let go")


@pytest.mark.long
def test_no_permission(without_service, spawn):
    # libfreenect, which the guest has, opens the Kinect to everyone.
    run("chmod", "o=r", *Path("/dev/bus/usb").glob("*/*"))
    assert "udev rules" in only_line(by_hand(spawn, OUTSIDER), "no permission to open /dev/bus/usb")


@pytest.mark.long
def test_with_too_few_nodes_the_first_kinect_keeps_running(plug, spawn):
    plug("kinect", "--serial", "A")
    reader = Reader(spawn, wait_for_node("kinect0-depth"), "gray16le")
    reader.picture()
    wait_for_node("kinect0-ir")
    plug("kinect", "--serial", "B")
    wait_for_node("kinect1-depth-view")

    wait_for_node("kinect1-ir")
    on_demand = Path("/dev/v4l2loopback").exists()
    assert video_streams("kinect1")["ir"]["driver"] == ("loopback" if on_demand else "uvc")
    reader.picture()
