"""A Kinect that nobody reads through plugbridge is free for other programs, and is taken back after them."""

import signal

import numpy as np
import pytest

from kinect_parts import kinect_parts, millimetres
from support import run, status, wait_for, wait_for_node
from video import Reader

BUSY = "another program has the Kinect"
CAMTEST = ["stdbuf", "--output=L", "freenect-camtest"]


@pytest.fixture
def disparity(data):
    return data / "kinect/depth_u16le_640x480_block2.raw"


def unit():
    devices = status()["devices"]
    return devices[0] if devices else {"details": {}}


def wait_until_idle():
    def claimed():
        drivers = [part / f"{part.name}:1.0/driver" for part in kinect_parts()]
        return any(driver.resolve().name == "usbfs" for driver in drivers)

    wait_for(lambda: {"calibration", "motor"} <= unit()["details"].keys(), "the daemon to know the Kinect")
    wait_for(lambda: not claimed(), "the daemon to let go")


def shows_true_depth(reader, disparity):
    return np.abs(reader.picture() - millimetres(np.fromfile(disparity, "<u2").reshape(480, 640))).max() <= 1


@pytest.mark.parametrize("product", [
    pytest.param("kinect", marks=pytest.mark.once),
    pytest.param("kinect-1473 --firmware-loaded", marks=pytest.mark.long),
    pytest.param("kinect-k4w", marks=pytest.mark.long),
])
def test_libfreenect_and_ffmpeg_take_turns(plug, spawn, disparity, product):
    plug(*product.split(), "--depth", disparity)
    node = wait_for_node("kinect0-depth")
    wait_until_idle()

    camtest = spawn(*CAMTEST)
    camtest.wait_for_line("Received depth frame")
    reader = Reader(spawn, node, "gray16le", step=5)
    wait_for(lambda: BUSY in [stream["notice"] for stream in unit()["streams"]], "the reader to be told")
    reader.placeholder()
    assert BUSY in unit()["details"]["in_use"]
    camtest.wait_for_line("Received depth frame", start=len(camtest.lines))

    camtest.stop(signal.SIGKILL)  # Both streams are left running.
    assert shows_true_depth(reader, disparity)

    refused = run(*CAMTEST, check=False)
    assert refused.returncode != 0 and "LIBUSB_ERROR_BUSY" in refused.stdout + refused.stderr
    assert shows_true_depth(reader, disparity)

    reader.stop()
    wait_until_idle()
    spawn(*CAMTEST).wait_for_line("Received video frame")


@pytest.mark.once
def test_an_unconfigured_camera_is_named_and_configured(plug, spawn, disparity):
    plug("kinect", "--depth", disparity)
    node = wait_for_node("kinect0-depth")
    wait_until_idle()
    [camera] = [part for part in kinect_parts() if (part / "idProduct").read_text() == "02ae\n"]
    (camera / "bConfigurationValue").write_text("0")

    doctor = run("plugbridge", "doctor", "--json", check=False)
    assert doctor.returncode != 0 and "kinect-unconfigured" in doctor.stdout
    assert shows_true_depth(Reader(spawn, node, "gray16le", step=5), disparity)
    assert (camera / "bConfigurationValue").read_text() == "1\n"
