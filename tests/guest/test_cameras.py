"""What any program may expect of a webcam, on either video driver."""

import re
from pathlib import Path

import cv2
import numpy as np
import pytest

from cameras import (
    DRIVERS, buffers_in, choose_driver, read_buffers, stream_command, video_streams, wait_until_unread,
)
from manual import Terminal, has_the_colours, has_the_distances, plug_kinect_facing_the_scene, recipes
from support import run, status, stop_and_unload, systemctl, wait_for, wait_for_node

FIRST_READ = """
import cv2
for name, convert in ("color", 1), ("depth", 0):
    camera = cv2.VideoCapture("/dev/plugbridge/kinect0-" + name, cv2.CAP_V4L2)
    camera.set(cv2.CAP_PROP_CONVERT_RGB, convert)
    cv2.imwrite(name + ".png", camera.read()[1])
    camera.release()
"""


def is_old_module():
    return not Path("/dev/v4l2loopback").exists()


def is_the_scene(path, stream):
    picture = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
    return has_the_distances(picture) if stream == "depth" else has_the_colours(picture[..., ::-1])


def ffmpeg_grabs_the_scene(node, stream, folder):
    wait_until_unread()  # Or the sensor would still be running.
    run("ffmpeg", "-y", "-f", "v4l2", "-i", node, "-frames:v", 1, folder / "grab.png")
    return is_the_scene(folder / "grab.png", stream)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_first_frame_is_live(plug, tmp_path, driver):
    choose_driver(driver)
    plug_kinect_facing_the_scene(plug, tmp_path)
    node = wait_for_node("kinect0-depth")
    assert video_streams()["depth"]["driver"] == driver
    for _ in range(2):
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
        stages = f"num-buffers=1 ! videoconvert ! video/x-raw,format={pixels} ! filesink".split()
        run("gst-launch-1.0", "v4l2src", f"device={nodes[stream]}", *stages, f"location={tmp_path}/first")
        if stream == "depth":
            return has_the_distances(np.fromfile(tmp_path / "first", "<u2").reshape(480, 640))
        return has_the_colours(np.fromfile(tmp_path / "first", "u1").reshape(480, 640, 3))

    for stream, node in nodes.items():
        assert gstreamer_grabs_the_scene(stream)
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


def test_the_streams_of_one_exposure_have_one_timestamp(plug, spawn):
    plug("cubeeye")
    nodes = [wait_for_node(f"cubeeye0-{stream}") for stream in ("depth", "amplitude")]
    amplitude = spawn("stdbuf", "-oL", *stream_command(nodes[1], 0))

    def amplitude_times():
        return {time for _, time in buffers_in("\n".join(amplitude.lines) + amplitude.errors)}

    wait_for(lambda: len(amplitude_times()) > 2, "amplitude frames")
    times = [time for _, time in read_buffers(nodes[0], 12)]
    assert times == sorted(set(times))
    # Under emulation a reader may miss frames. Two clocks would agree to the microsecond on none.
    wait_for(lambda: len(amplitude_times() & set(times)) > len(times) / 2, "the same times in amplitude")


def share_of_the_ball_that_is_near(bgr, millimetres):
    """Of the ball's blue pixels, those whose depth is within its range. The columns have no other blue."""
    bgr, millimetres = bgr[:, 100:430].astype(int), millimetres[:, 100:430]
    ball = millimetres[(bgr[..., 0] > 1.6 * bgr[..., 1]) & (bgr[..., 0] > 60) & (millimetres > 0)]
    assert len(ball) > 400
    return ((ball > 1900) & (ball < 2800)).mean()


@pytest.mark.long
def test_the_recipe_and_the_point_cloud_pair_colour_with_depth_on_the_moving_ball(plug, spawn):
    plug("kinect")
    wait_for_node("kinect0-depth-view")
    run("plugbridge", "set", "kinect0", "depth-values=registered")
    run("udevadm", "settle")
    terminal = Terminal(spawn)
    (terminal.folder / "pairs.py").write_text(recipes("OpenCV")[1])
    terminal.run("python3 pairs.py")
    names = [[f"{terminal.folder}/{kind}{number}.png" for kind in ("color", "depth")] for number in range(10)]
    pairs = [[cv2.imread(name, cv2.IMREAD_UNCHANGED) for name in pair] for pair in names]
    # Under emulation the module may overwrite a buffer before OpenCV has converted it.
    assert np.median([share_of_the_ball_that_is_near(*pair) for pair in pairs]) > 0.7

    run("plugbridge", "set", "kinect0", "color-mode=uyvy")
    terminal.run("plugbridge snapshot kinect0 room.ply")
    body = (terminal.folder / "room.ply").read_bytes().partition(b"end_header\n")[2]
    points = np.frombuffer(body, [("xyz", "<f4", 3), ("rgb", "u1", 3)])
    (x, _, z), (_, green, blue) = points["xyz"].T, points["rgb"].T.astype(int)
    ball = z[(blue > 1.6 * green) & (blue > 60) & (x / z > -0.41) & (x / z < 0.21)]
    assert len(ball) > 400 and ((ball > 1.9) & (ball < 2.8)).mean() > 0.7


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
        assert "with 1 buffer" in status()["devices"][0]["last_error"]
        assert "with 1 buffer" in run("plugbridge", "doctor", check=False).stdout
        times = [time for _, time in read_buffers(node, 5)]
        assert len(times) == 5 and times == sorted(times)
    else:
        assert len(indices(6)) >= 6


def processor_seconds(names):
    """Of every thread of the processes whose names match."""
    pids = run("pgrep", names, check=False).stdout.split()
    files = [file for pid in pids for file in Path("/proc", pid, "task").glob("*/schedstat")]
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9


@pytest.mark.long
@pytest.mark.parametrize("driver", DRIVERS)
def test_processor_cost(plug, spawn, results, driver):
    """Measures for docs/performance.md. The kernel's threads carry the model's traffic too."""
    choose_driver(driver)
    plug("cubeeye", "--wall", 1000)
    spawn("v4l2-ctl", "--device", wait_for_node("cubeeye0-amplitude"), "--stream-mmap")

    def totals(least_frames):
        wait_for(lambda: video_streams("cubeeye0")["amplitude"]["frames"] > least_frames, "frames")
        seconds = map(processor_seconds, ("^plugbridged$", "^plugbridge-uvc$", "^vhci_|^kworker"))
        return np.array([video_streams("cubeeye0")["amplitude"]["frames"], *seconds])

    before = totals(20)
    frames, *seconds = totals(before[0] + 150) - before
    daemon, service, kernel = np.array(seconds) / frames * 1000
    report = f"{driver}: daemon {daemon:.2f}, service {service:.2f}, kernel threads {kernel:.2f} ms a frame"
    (results / "cost").write_text(report + "\n")
    assert daemon > 0 and (service > 0) == (driver == "uvc")
