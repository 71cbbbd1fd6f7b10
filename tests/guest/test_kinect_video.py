"""The Kinect's pictures, from the model through libusb, the daemon and v4l2loopback to real clients."""

import signal
import time
from pathlib import Path

import cv2
import numpy as np
import pytest

from kinect_parts import millimetres, wait_for_parts
from support import NODES, daemon_pid, run, systemctl, wait_for, wait_for_node
from video import Reader

ARMCHAIR = np.s_[265:320, 155:185]  # Rows and columns in the "door" frame.


@pytest.fixture
def recordings(data):
    return data / "kinect/bayer_grbg_640x480_door.raw", data / "kinect/depth_u16le_640x480_block2.raw"


def projector_on(model):
    return [line for line in model.lines if line.startswith("projector")][-1:] == ["projector on"]


def camera_driver():
    """The driver that has the camera's interface, if any."""
    for device in Path("/sys/bus/usb/devices").glob("*/idProduct"):
        if device.read_text().strip() == "02ae":
            link = device.parent / f"{device.parent.name}:1.0/driver"
            return link.resolve().name if link.exists() else None
    return None


def read_depth(spawn, client="ffmpeg"):
    return Reader(spawn, wait_for_node("kinect0-depth"), "gray16le", client)


@pytest.mark.long
@pytest.mark.parametrize("client", ["ffmpeg", "gstreamer", "opencv"])
def test_clients_read_real_frames(plug, spawn, recordings, results, client):
    bayer, disparity = recordings
    plug("kinect", "--color", bayer, "--depth", disparity)
    depth_reader = read_depth(spawn, client)
    colour_reader = Reader(spawn, wait_for_node("kinect0-color"), "rgb24", client)
    depth, colour = depth_reader.picture(), colour_reader.picture()
    cv2.imwrite(str(results / "color.png"), colour[..., ::-1])

    assert np.abs(depth - millimetres(np.fromfile(disparity, "<u2").reshape(480, 640))).max() <= 1
    # OpenCV names a Bayer pattern after its second row, so its GB is V4L2's GRBG.
    expected = cv2.cvtColor(np.fromfile(bayer, "u1").reshape(480, 640), cv2.COLOR_BayerGB2RGB)
    assert cv2.PSNR(colour, expected) > 33
    red, green, blue = colour[ARMCHAIR].mean(axis=(0, 1))
    assert red > 1.5 * green and red > 1.5 * blue


@pytest.mark.long
def test_plugged_in_before_the_daemon_and_given_back_after_it(plug, spawn):
    model = plug("kinect")
    model.wait_for_line("plugged")
    wait_for_node("kinect0-depth")
    wait_for_parts(3)
    systemctl("stop")
    assert camera_driver() == "kinect"  # gspca_kinect

    systemctl("start")
    read_depth(spawn).picture()
    assert camera_driver() == "usbfs"
    assert projector_on(model)

    systemctl("stop")
    wait_for(lambda: not projector_on(model), "the projector to go off")
    assert camera_driver() == "kinect"


def test_a_reader_stays_through_a_replug_a_restart_and_a_crash(plug, spawn, results):
    model = plug("kinect")
    reader = Reader(spawn, wait_for_node("kinect0-color"), "rgb24")
    reader.picture()

    model.unplug()
    reader.placeholder()
    cv2.imwrite(str(results / "unplugged.png"), reader.placeholder())
    plug("kinect")
    reader.picture()

    systemctl("stop")
    reader.placeholder()
    systemctl("start")
    reader.picture()

    crashed = daemon_pid()
    run("kill", "-KILL", crashed)
    wait_for(lambda: daemon_pid() not in (0, crashed), "the daemon to come back")
    frames = reader.frames
    wait_for(lambda: reader.frames > frames + 20, "more frames than placeholders would make")
    reader.picture()


@pytest.mark.long
def test_the_projector_is_on_only_while_depth_is_read(plug, spawn):
    model = plug("kinect")
    depth = wait_for_node("kinect0-depth")
    run("v4l2-ctl", "--device", wait_for_node("kinect0-color"), "--stream-mmap", "--stream-count=10")
    assert "projector on" not in model.lines

    readers = [
        spawn("v4l2-ctl", "--device", node, "--stream-mmap")
        for node in (depth, wait_for_node("kinect0-depth-view"))
    ]
    wait_for(lambda: projector_on(model), "the projector to go on")
    # Programs that list cameras open and close them in bursts, which must not be taken for a reader leaving.
    run("sh", "-c", f"for i in $(seq 50); do : <{depth}; done")
    wait_for(lambda: all("<<<<<" in reader.errors for reader in readers), "both readers to get frames")
    readers[1].stop()
    time.sleep(3)
    assert "projector off" not in model.lines

    readers[0].stop()
    wait_for(lambda: not projector_on(model), "the projector to go off", timeout=3)


@pytest.mark.long
def test_a_frozen_reader_holds_up_nobody(plug, spawn):
    plug("kinect")
    frozen = read_depth(spawn)
    frozen.picture()
    frozen.process.send_signal(signal.SIGSTOP)
    view = Reader(spawn, wait_for_node("kinect0-depth-view"), "yuyv422")
    wait_for(lambda: view.frames > 40, "the other node to go on")
    view.picture()
    frozen.process.send_signal(signal.SIGCONT)
    frozen.picture()


@pytest.mark.long
def test_one_kinect_with_all_nodes_read_stays_under_40_mb(plug, spawn, results):
    plug("kinect")
    nodes = [wait_for_node(f"kinect0-{name}") for name in ("color", "depth", "depth-view")]
    readers = [spawn("v4l2-ctl", "--device", node, "--stream-mmap") for node in nodes]
    wait_for(lambda: all(reader.errors.count("<") > 60 for reader in readers), "frames on every node")
    infrared = spawn("v4l2-ctl", "--device", wait_for_node("kinect0-ir"), "--stream-mmap")
    readers[0].stop()
    wait_for(lambda: infrared.errors.count("<") > 60, "infrared frames once colour is closed")

    status = Path(f"/proc/{daemon_pid()}/status").read_text()
    peak_kib = int(status.split("VmHWM:")[1].split()[0])
    (results / "peak-resident-kib").write_text(f"{peak_kib}\n")
    assert peak_kib * 1024 < 40e6


@pytest.mark.long
def test_an_idle_kinect_hardly_wakes_the_daemon(plug, results):
    """Placeholders, the accelerometer and the watchdog are due about twice a second between them."""

    def totals():
        threads = list(Path(f"/proc/{pid}/task").iterdir())
        texts = [(thread / "status").read_text() for thread in threads]
        wake_ups = sum(int(text.split("\nvoluntary_ctxt_switches:")[1].split()[0]) for text in texts)
        nanoseconds = sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads)
        return np.array([time.monotonic(), wake_ups, nanoseconds / 1e9])

    def wake_ups_a_second():
        before = totals()
        time.sleep(12)
        seconds, wake_ups, busy = totals() - before
        (results / "idle").write_text(f"{wake_ups / seconds:.1f}/s, {busy / seconds:.3%} of a core\n")
        return wake_ups / seconds

    plug("kinect").wait_for_line("plugged")
    wait_for_node("kinect0-depth-view")
    run("udevadm", "settle")
    pid = daemon_pid()
    wait_for(lambda: wake_ups_a_second() < 4, "the start-up to be over")


@pytest.mark.long
def test_nodes_are_cameras_to_udev_and_go_with_the_daemon(plug):
    plug("kinect")
    node = wait_for_node("kinect0-color")
    wait_for(lambda: "CAPABILITIES=:capture:" in run("udevadm", "info", node).stdout, "udev to see a camera")
    assert int(node.resolve().name.removeprefix("video")) < 64
    wait_for_parts(3)
    systemctl("stop")
    assert not list(NODES.iterdir())
