"""Drivers that others wrote must get real frames and sound out of the Kinect model, bit for bit."""

import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest

from kinect_parts import USB_DEVICES, is_the_signal, made_up_firmware, wait_for_parts
from support import OUTSIDER, Process, run, systemctl, wait_for

PIXELS = 640 * 480
FRAMES = 5


@pytest.fixture(autouse=True)
def without_daemon(journal):
    """Stopping is not enough: udev starts the service whenever a Kinect appears."""
    systemctl("mask", "--runtime", "--now")
    yield
    systemctl("unmask", "--runtime")


@pytest.fixture
def color(data):
    return data / "kinect/bayer_grbg_640x480_door.raw"


@pytest.fixture
def depth(data):
    return data / "kinect/depth_u16le_640x480_block2.raw"


@pytest.fixture
def gspca():
    """gspca(*parameters) loads the kernel's driver. Later tests get it with its defaults."""

    def unload():
        run("udevadm", "settle")
        run("modprobe", "--remove", "gspca_kinect")

    def load(*parameters):
        unload()
        run("modprobe", "gspca_kinect", *parameters)

    yield load
    unload()


def gspca_node():
    """The camera's video node, once the kernel's driver has bound it."""
    pattern = "*/video4linux/video*"
    node = wait_for(lambda: next(USB_DEVICES.glob(pattern), None), "gspca_kinect to bind")
    run("udevadm", "settle")
    return Path("/dev") / node.name


def capture(pixel_format, frame_bytes, file):
    run(
        "v4l2-ctl",
        f"--device={gspca_node()}",
        f"--set-fmt-video=width=640,height=480,pixelformat={pixel_format}",
        "--stream-mmap",
        f"--stream-count={FRAMES}",
        f"--stream-to={file}",
    )
    return np.fromfile(file, np.uint8).reshape(FRAMES, frame_bytes)


@pytest.mark.once
def test_libfreenect_gets_the_recorded_frames(plug, color, depth, tmp_path):
    model = plug("kinect", "--color", color, "--depth", depth, "--serial", "B00123")
    gspca_node()

    client = Path(__file__).with_name("freenect_client.py")
    run(sys.executable, client, "B00123", FRAMES, tmp_path)

    for name, recording in (("video", color), ("depth", depth)):
        frames = np.fromfile(tmp_path / name, np.uint8).reshape(FRAMES, -1)
        assert (frames == np.fromfile(recording, np.uint8)).all(), name
    model.wait_for_line("projector off")
    assert model.lines[0] == "plugged"
    assert [line for line in model.lines if "projector" in line] == ["projector on", "projector off"]


@pytest.mark.long
@pytest.mark.parametrize("product", ["kinect", "kinect-1473 --firmware-loaded"])
def test_libfreenect_tilts_lights_and_listens(plug, tmp_path, product):
    model = plug(*product.split())
    wait_for_parts(3 if product == "kinect" else 2)
    made_up_firmware(tmp_path / "audios.bin")
    client = Path(__file__).with_name("freenect_head.py")
    said = run("env", f"LIBFREENECT_FIRMWARE_PATH={tmp_path}", sys.executable, client, tmp_path).stdout

    [report] = [json.loads(line) for line in said.splitlines() if line.startswith("{")]
    angle = math.radians(-12)
    gravity = [0, 9.81 * math.cos(angle), 9.81 * math.sin(angle)]
    assert report["acceleration"] == pytest.approx(gravity, abs=0.02)
    model.wait_for_line("^led red$")
    frames = np.fromfile(tmp_path / "sound", "<i4").reshape(-1, 4, 256).transpose(0, 2, 1).reshape(-1, 4)
    assert is_the_signal(frames)


@pytest.mark.long
def test_gspca_gets_the_recorded_color_frame(gspca, plug, color, depth, tmp_path):
    gspca()
    model = plug("kinect", "--color", color, "--depth", depth)

    assert (capture("GRBG", PIXELS, tmp_path / "frames") == np.fromfile(color, np.uint8)).all()

    model.unplug()
    wait_for(lambda: not list(USB_DEVICES.glob("*/video4linux")), "the camera to leave the bus")


@pytest.mark.long
def test_gspca_gets_the_recorded_depth_frame_in_10_bits(gspca, plug, color, depth, tmp_path):
    gspca("depth_mode=1")
    model = plug("kinect", "--color", color, "--depth", depth)

    packed = capture("Y10B", PIXELS * 10 // 8, tmp_path / "frames")

    bits = np.unpackbits(packed).reshape(FRAMES, PIXELS, 10)
    frames = bits @ (1 << np.arange(9, -1, -1, dtype=np.uint16))
    assert (frames == np.minimum(np.fromfile(depth, "<u2"), 1023)).all()
    model.unplug()


FLASH_WRITER = """
import ctypes
usb = ctypes.CDLL("libusb-1.0.so.0")
usb.libusb_open_device_with_vid_pid.restype = ctypes.c_void_p
usb.libusb_init(None)
camera = ctypes.c_void_p(usb.libusb_open_device_with_vid_pid(None, 0x045E, 0x02AE))
command = bytes.fromhex("474d 0000 0d00 0000")
assert usb.libusb_control_transfer(camera, 0x40, 0, 0, 0, command, len(command), 30000) == len(command)
"""


@pytest.mark.long
def test_the_program_loads_its_module_and_reports_what_goes_wrong():
    def refusal():
        result = run("plugbridge-sim", "plug", "kinect", user=OUTSIDER, check=False)
        assert result.returncode == 1
        return result.stderr.splitlines()

    [line] = refusal()
    assert "Permission denied" in line and "as root" in line
    run("modprobe", "--remove", "vhci-hcd")
    [line] = refusal()
    assert "vhci-hcd is not loaded" in line and "as root" in line

    model = Process("plugbridge-sim", "plug", "kinect")
    try:
        gspca_node()
        run(sys.executable, "-c", FLASH_WRITER)
        model.wait_for_line("^violation: opcode 13")
    finally:
        status = model.stop()
    assert status == 1
    assert "opcode 13" in model.errors


@pytest.mark.long
def test_the_program_ends_when_the_kernel_detaches_the_model(spawn):
    model = spawn("plugbridge-sim", "plug", "kinect")
    gspca_node()

    Path("/sys/devices/platform/vhci_hcd.0/detach").write_text("0")

    assert model.wait() == 1
    assert "the kernel detached the model" in model.errors
