"""Cameras of the kernel's own uvcvideo, which plugbridge-uvc serves to vhci-hcd."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest

from cameras import (
    KINECT_STREAMS, attached_cameras, buffers_from, plug_uvc_kinect, stream_command, video_streams,
    wait_until_unread,
)
from support import NODES, run, stop_and_unload, systemctl, wait_for, wait_for_node
from video import Reader

SLEEP_HOOK = "/lib/systemd/system-sleep/plugbridge-uvc"
ATTACH = Path("/sys/devices/platform/vhci_hcd.0/attach")
# With any camera, uvcvideo answers STREAMON without buffers with EBUSY, before it asks the device anything.
UVCVIDEOS_OWN_FAILURE = "node->streamon(q.g_type()) != EINVAL"
# It also answers EACCES to a time while exposure is automatic, which Debian 12's v4l2-compliance predates.
LOCKED_EXPOSURE = r"control 'Exposure Time, Absolute'.*\n\s*fail: .* returned an error \(13\)"


def setting(key):
    return run("plugbridge", "get", "kinect0", key).stdout.strip()


def control(name, stream="color"):
    return int(run("v4l2-ctl", "-d", NODES / f"kinect0-{stream}", "-C", name).stdout.split()[1])


def set_control(assignment, stream="color"):
    run("v4l2-ctl", "-d", NODES / f"kinect0-{stream}", "-c", assignment)


def test_without_v4l2loopback_a_kinect_is_a_webcam_with_modes_and_controls(plug, spawn):
    stop_and_unload()
    Path("/run/modprobe.d").mkdir(exist_ok=True)
    Path("/run/modprobe.d/missing.conf").write_text("blacklist v4l2loopback\n")
    systemctl("start")
    plug("kinect")
    nodes = [wait_for_node(f"kinect0-{stream}") for stream in KINECT_STREAMS]
    assert {each["driver"] for each in video_streams().values()} == {"uvc"}
    assert re.search(r"video driver: +uvc", run("plugbridge", "status").stdout)
    numbers = [int(node.resolve().name.removeprefix("video")) for node in nodes]
    assert numbers == sorted(numbers), "desktops take the lowest for their default"
    assert "plugbridge kinect0-color" in run("v4l2-ctl", "-d", nodes[0], "--info").stdout
    assert ATTACH.owner() == "plugbridge-uvc" and ATTACH.stat().st_mode & 0o777 == 0o200

    set_control("sharpness=6")
    assert setting("sharpness") == "6"
    run("plugbridge", "set", "kinect0", "saturation=50")
    assert control("saturation") == 50

    large = run("ffmpeg", "-f", "v4l2", "-video_size", "1280x1024", "-i", nodes[0], "-frames:v", 1,
                "-f", "rawvideo", "-", text=False).stdout
    assert len(large) == 1280 * 1024 * 2 and len(set(large[::2])) > 50
    assert setting("color-mode") == "bayer-1280x1024"

    reader = Reader(spawn, nodes[-1], "gray16le")
    reader.picture()
    systemctl("stop")
    reader.placeholder()
    systemctl("start")
    reader.picture()

    # tests/sleep has the whole of this.
    try:
        run(SLEEP_HOOK, "pre")
        wait_for(lambda: not attached_cameras(), "the cameras to go for system sleep")
    finally:
        run(SLEEP_HOOK, "post")
    wait_for(lambda: len(attached_cameras()) == len(KINECT_STREAMS), "the cameras to be back")


@pytest.mark.once
def test_the_service_is_sandboxed():
    report = run("systemd-analyze", "security", "plugbridge-uvc.service").stdout
    assert float(re.search(r"Overall exposure level.*: ([\d.]+)", report)[1]) <= 2.0


@pytest.mark.long
def test_each_control_is_its_setting(plug):
    plug_uvc_kinect(plug)
    for assignment, stream, key, value in [
        ("auto_exposure=1", "color", "exposure", "33000"),
        ("exposure_time_absolute=125", "color", "exposure", "12500"),
        ("auto_exposure=3", "color", "exposure", "auto"),
        ("white_balance_automatic=0", "color", "white-balance", "hold"),
        ("power_line_frequency=0", "color", "flicker", "off"),
        ("saturation=150", "color", "saturation", "150"),
        ("tilt_absolute=-18000", "color", "tilt", "-5"),
        ("gain=12", "ir", "ir-brightness", "12"),
    ]:
        set_control(assignment, stream)
        assert setting(key) == value
        name, number = assignment.split("=")
        assert control(name, stream) == int(number)
    assert control("gain", "depth") == 12

    wait_until_unread()
    run("plugbridge", "set", "kinect0", "color-mode=bayer-1280x1024")
    query = ["v4l2-ctl", "-d", NODES / "kinect0-color", "--get-fmt-video"]
    wait_for(lambda: "1280/1024" in run(*query, check=False).stdout, "the setting's size as the default")


@pytest.mark.long
def test_gstreamer_may_keep_buffers(plug):
    plug_uvc_kinect(plug)
    colour, view = (f"v4l2src device={NODES}/kinect0-{name}" for name in ("color", "depth-view"))
    for pipeline in [
        f"{colour} num-buffers=60 ! queue leaky=downstream max-size-buffers=1 ! identity sleep-time=200000",
        f"{colour} num-buffers=15 ! queue ! videoconvert ! vp8enc deadline=1 cpu-used=16",
        f"{view} num-buffers=15 ! mix. {colour} num-buffers=15 ! compositor name=mix",
    ]:
        run("gst-launch-1.0", *pipeline.split(), "!", "fakesink")


@pytest.mark.long
def test_lost_frames_are_gaps_and_capture_times_are_metadata(plug, spawn, tmp_path):
    plug_uvc_kinect(plug, "--fault", "short@iso/3000-3200")
    run("plugbridge", "set", "kinect0", "lost-packets=drop")
    node = (NODES / "kinect0-depth").resolve()
    siblings = Path("/sys/class/video4linux", node.name, "device/video4linux")
    [metadata] = {each.name for each in siblings.iterdir()} - {node.name}
    headers = spawn("v4l2-ctl", "-d", f"/dev/{metadata}", "--stream-mmap", "--stream-count=10",
                    f"--stream-to={tmp_path}/headers")
    reader = spawn("stdbuf", "-oL", *stream_command(node, 0))
    wait_for(lambda: video_streams()["depth"]["dropped"] >= 10, "the fault")
    wait_for(lambda: (np.diff([number for number, _ in buffers_from(reader)]) > 10).any(), "a gap as long")

    assert headers.wait() == 0
    # struct uvc_meta_buf: when the kernel got the header, and then the header.
    entries = list(struct.iter_unpack("<QHBBIIH", (tmp_path / "headers").read_bytes()))
    ages = np.array([(arrival // 1000 - captured) % 2**32 for arrival, _, _, _, captured, _, _ in entries])
    assert len(ages) >= 10 and (ages > 0).all() and np.median(ages) < 2e6


@pytest.mark.long
def test_v4l2_compliance(plug, results):
    plug_uvc_kinect(plug)
    for stream in ("color", "depth"):
        command = ["v4l2-compliance", "-d", NODES / f"kinect0-{stream}", "--streaming=5", "--verbose"]
        report = run(*command, check=False, timeout=300).stdout
        (results / f"{stream}.txt").write_text(report)
        print(report)
        assert "Total for uvcvideo" in report
        failures = re.findall(r"fail: .*", re.sub(LOCKED_EXPOSURE, "", report))
        assert [line for line in failures if UVCVIDEOS_OWN_FAILURE not in line] == []
