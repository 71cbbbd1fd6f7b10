"""What any program may expect of a webcam, on either video driver."""

import re
from pathlib import Path

import cv2
import numpy as np
import pytest

from cameras import (
    DRIVERS, KINECT_STREAMS, choose_driver, is_old_module, read_buffers, video_streams, wait_until_unread,
)
from manual import Terminal, has_the_colours, has_the_distances, plug_kinect_facing_the_scene, scene_options
from support import run, status, stop_and_unload, systemctl, wait_for, wait_for_node

FIRST_READ = """
import cv2
for name, convert in ("color", 1), ("depth", 0):
    camera = cv2.VideoCapture("/dev/plugbridge/kinect0-" + name, cv2.CAP_V4L2)
    camera.set(cv2.CAP_PROP_CONVERT_RGB, convert)
    cv2.imwrite(name + ".png", camera.read()[1])
    camera.release()
"""


def is_the_scene(path, stream):
    picture = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return has_the_distances(picture) if stream == "depth" else has_the_colours(picture[..., ::-1])


def ffmpeg_grabs_the_scene(node, stream, folder):
    run("ffmpeg", "-y", "-f", "v4l2", "-i", node, "-frames:v", 1, folder / "grab.png")
    return is_the_scene(folder / "grab.png", stream)


@pytest.mark.parametrize("driver", ["loopback", pytest.param("uvc", marks=pytest.mark.long)])
def test_a_first_frame_is_live(plug, tmp_path, driver):
    choose_driver(driver)
    plug_kinect_facing_the_scene(plug, tmp_path)
    node = wait_for_node("kinect0-depth")
    assert video_streams()["depth"]["driver"] == driver
    for _ in range(2):
        wait_until_unread()  # Or the sensor would still be running.
        assert ffmpeg_grabs_the_scene(node, "depth", tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("driver", DRIVERS)
def test_every_programs_first_frame_is_live(plug, spawn, tmp_path, driver):
    choose_driver(driver)
    plug_kinect_facing_the_scene(plug, tmp_path)
    nodes = {stream: wait_for_node(f"kinect0-{stream}") for stream in ("color", "depth")}

    def gstreamer_grabs_the_scene(stream):
        wait_until_unread()
        pixels = "GRAY16_LE" if stream == "depth" else "RGB"
        size = "video/x-raw,width=640"  # GStreamer takes the largest.
        stages = f"num-buffers=1 ! {size} ! videoconvert ! video/x-raw,format={pixels} ! filesink".split()
        run("gst-launch-1.0", "v4l2src", f"device={nodes[stream]}", *stages, f"location={tmp_path}/first")
        if stream == "depth":
            return has_the_distances(np.fromfile(tmp_path / "first", "<u2").reshape(480, 640))
        return has_the_colours(np.fromfile(tmp_path / "first", "u1").reshape(480, 640, 3))

    for stream, node in nodes.items():
        assert gstreamer_grabs_the_scene(stream)
        wait_until_unread()
        for _ in range(3):
            assert ffmpeg_grabs_the_scene(node, stream, tmp_path)
        # Later modules never forget that a node has had a frame, and GStreamer shows an empty one.
        if driver == "uvc" or is_old_module():
            assert gstreamer_grabs_the_scene(stream)

    wait_until_unread()
    terminal = Terminal(spawn)
    (terminal.folder / "first.py").write_text(FIRST_READ)
    terminal.run("python3 first.py")
    for stream in nodes:
        assert is_the_scene(terminal.folder / f"{stream}.png", stream)


@pytest.mark.long
def test_a_program_that_uses_read_gets_pictures(plug, tmp_path):
    plug_kinect_facing_the_scene(plug, tmp_path)
    node = wait_for_node("kinect0-depth")
    for _ in range(2):
        wait_until_unread()
        with node.open("rb", buffering=0) as camera:
            frame = camera.read(640 * 480 * 2)
            if not frame and not is_old_module():
                frame = camera.read(640 * 480 * 2)
        assert has_the_distances(np.frombuffer(frame, "<u2").reshape(480, 640))

    if not is_old_module():  # The manual's way to keep buffers there.
        slow = "queue leaky=downstream max-size-buffers=1 ! identity sleep-time=200000 ! fakesink"
        run("gst-launch-1.0", *f"v4l2src device={node} io-mode=rw num-buffers=20 ! {slow}".split())


@pytest.mark.long
def test_a_second_kinect_gets_uvcvideo_where_v4l2loopback_is_out_of_nodes(plug, tmp_path):
    plug_kinect_facing_the_scene(plug, tmp_path)
    plug("kinect", "--serial", "SECOND", *scene_options(tmp_path))
    for stream in KINECT_STREAMS:
        wait_for_node(f"kinect1-{stream}")
    drivers = {stream: each["driver"] for stream, each in video_streams("kinect1").items()}
    # The old module has seven nodes for the eight streams.
    assert sorted(drivers.values()) == ["loopback"] * 3 + ["uvc" if is_old_module() else "loopback"]
    last = max(drivers, key=drivers.get)
    assert len(read_buffers(wait_for_node(f"kinect1-{last}"), 3)) >= 2


@pytest.mark.long
def test_the_number_of_buffers_follows_the_modules_option_or_is_diagnosed(plug):
    stop_and_unload()
    Path("/run/modprobe.d").mkdir(exist_ok=True)
    Path("/run/modprobe.d/buffers.conf").write_text("options v4l2loopback max_buffers=16\n")
    systemctl("start")
    plug("cubeeye")
    node = wait_for_node("cubeeye0-depth")

    def indices(wanted):
        report = run("v4l2-ctl", "-d", node, "--verbose", f"--stream-mmap={wanted}", "--stream-count=10")
        return set(re.findall(r"dqbuf: (\d+)", report.stdout + report.stderr))

    assert len(indices(6)) >= 6
    wait_until_unread("cubeeye0")
    indices(1)
    wait_until_unread("cubeeye0")
    if is_old_module():
        assert "with 1 buffer" in run("plugbridge", "doctor", check=False).stdout
        times = [time for _, time in read_buffers(node, 5)]
        assert len(times) == 5 and times == sorted(times)
        wait_until_unread("cubeeye0")
        run("plugbridge", "set", "cubeeye0", "video-driver=uvc")
        wait_for(lambda: "video_warning" not in status()["devices"][0]["details"], "the cure to work")
    else:
        assert len(indices(6)) >= 6
