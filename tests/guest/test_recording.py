"""Recordings through the sandboxed service and libusb, and a capture that the kernel made of libfreenect."""

import re
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from kinect_parts import wait_for_parts
from support import MEMBER, OUTSIDER, run, systemctl, wait_for, wait_for_node
from video import Reader

HERE = Path(__file__).parent
DEPTH_BYTES = COLOR_BYTES = 640 * 480 * 2


@pytest.fixture
def color(data):
    return data / "kinect/bayer_grbg_640x480_door.raw"


@pytest.fixture
def depth(data):
    return data / "kinect/depth_u16le_640x480_block2.raw"


def to_files(folder):
    """The options of a daemon of the test's own, which writes the camera's disparities as they are."""
    folder.mkdir()
    (folder / "plugbridge.toml").write_text('[kinect]\ndepth-values = "raw"\n')
    return ["--files", folder, "--file-format=raw", "--state", folder, "--config", folder, "--bus=none"]


def all_frames_are(file, frame):
    frames = np.fromfile(file, np.uint8).reshape(-1, frame.size)
    return len(frames) > 0 and (frames == frame).all()


def test_a_member_records_and_replays_while_ffmpeg_reads(plug, spawn, depth, tmp_path):
    model = plug("kinect", "--depth", depth)
    node = wait_for_node("kinect0-depth")
    run("plugbridge", "set", "kinect0", "depth-values=raw")
    reader = Reader(spawn, node, "gray16le")
    before = reader.picture()
    file = Path(run("mktemp", "--directory", user=MEMBER).stdout.strip()) / "fault.pcapng"

    refusal = run("plugbridge", "record", "kinect0", "-", user=OUTSIDER, check=False)
    assert (refusal.returncode, refusal.stdout) == (1, "")
    assert "needs root or the video group" in refusal.stderr

    recorder = spawn("plugbridge", "record", "kinect0", file, user=MEMBER)
    wait_for(lambda: file.exists() and file.stat().st_size > 40 * DEPTH_BYTES, "frames in the recording")
    assert recorder.stop(signal.SIGINT) == 0, recorder.report()
    assert (reader.picture() == before).all()
    assert re.search(rb'"descriptors":"1201[0-9a-f]{12}5e04ae02', file.read_bytes())  # The camera's ids.

    # The same ffmpeg gets the recording on the same node.
    model.unplug()
    reader.placeholder()
    run("udevadm", "settle")
    systemctl("stop")
    frames = reader.keep()
    run("plugbridged", "--replay", file, "--state", tmp_path, "--bus=none")
    wait_for(lambda: any((frame == before).all() for frame in frames), "the recorded picture")
    reader.stop()

    log = run("plugbridged", "--replay", file, *to_files(tmp_path / "out")).stderr
    assert "the driver did as it did then" in log
    assert all_frames_are(tmp_path / "out/kinect0-depth.raw", np.fromfile(depth, np.uint8))


def test_a_capture_of_libfreenect_replays(plug, spawn, color, depth, tmp_path):
    file = tmp_path / "freenect.pcap"
    run("modprobe", "usbmon")
    systemctl("mask", "--runtime", "--now")
    try:
        model = plug("kinect", "--color", color, "--depth", depth, "--serial", "B00123")
        wait_for_parts(3)
        capture = spawn("nice", "-n", "-15", sys.executable, HERE / "usbmon.py", file)
        capture.wait_for_line("capturing")
        run(sys.executable, HERE / "freenect_client.py", "B00123", 5, tmp_path)
        assert capture.stop() == 0, capture.report()
        model.unplug()
    finally:
        systemctl("unmask", "--runtime")

    log = run("plugbridged", "--replay", file, *to_files(tmp_path / "out")).stderr
    assert "under another driver" in log and "nominal" not in log
    assert all_frames_are(tmp_path / "out/kinect0-depth.raw", np.fromfile(depth, np.uint8))

    # The same Bayer frame, straight from a model.
    direct = tmp_path / "direct/kinect0-color.raw"
    spawn("plugbridged", f"--simulate=kinect:color={color}", "--streams=color", *to_files(direct.parent))
    wait_for(lambda: direct.exists() and direct.stat().st_size >= COLOR_BYTES, "the model's picture")
    assert all_frames_are(tmp_path / "out/kinect0-color.raw", np.fromfile(direct, np.uint8, COLOR_BYTES))
