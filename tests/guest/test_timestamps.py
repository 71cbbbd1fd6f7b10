"""Times of capture, as readers of v4l2loopback get them."""

import time

import cv2
import numpy as np
import pytest

from cameras import video_streams
from manual import Terminal, recipes, scene_options
from support import daemon_pid, run, wait_for, wait_for_node

DEPTH_PERIOD = 2_002_155 / 60e6  # Seconds, by a real Kinect's clock.


def read_times(spawn, node):
    entries = ["-show_entries", "packet=pts_time,size", "-of", "csv=p=0"]
    return spawn("stdbuf", "-oL", "ffprobe", "-v", "error", "-f", "v4l2", "-probesize", "32", *entries, node)


def times_from(reader):
    """Without the empty buffer that may come first."""
    packets = [line.split(",") for line in reader.lines]
    return [float(seconds) for seconds, size in packets if int(size) > 0]


@pytest.mark.once
def test_the_streams_of_one_exposure_have_one_timestamp(plug, spawn):
    plug("cubeeye")
    nodes = [wait_for_node(f"cubeeye0-{stream}") for stream in ("depth", "amplitude")]
    amplitude = read_times(spawn, nodes[1])
    wait_for(lambda: len(times_from(amplitude)) > 2, "amplitude frames")
    depth = read_times(spawn, nodes[0])
    wait_for(lambda: len(times_from(depth)) >= 12, "depth frames")
    depth.stop()
    times = times_from(depth)
    assert times == sorted(set(times))
    # Under emulation a reader may miss frames. Two clocks would agree to the microsecond on none.
    wait_for(lambda: len({*times_from(amplitude)} & {*times}) > len(times) / 2, "the same times in amplitude")


@pytest.mark.long
def test_lost_frames_are_gaps_in_times_that_rise_through_a_crash(plug, spawn):
    plug("kinect", "--fault", "short@iso/3000-3200")
    node = wait_for_node("kinect0-depth")
    run("plugbridge", "set", "kinect0", "lost-packets=drop")
    reader = read_times(spawn, node)

    def read_more(count):
        wanted = len(times_from(reader)) + count
        wait_for(lambda: len(times_from(reader)) > wanted, "frames")

    wait_for(lambda: video_streams()["depth"]["dropped"] >= 10, "the fault")
    read_more(10)
    assert np.diff(times_from(reader)).max() > 10 * DEPTH_PERIOD

    crashed = daemon_pid()
    run("kill", "-KILL", crashed)
    wait_for(lambda: daemon_pid() not in (0, crashed), "the daemon to come back")
    read_more(20)
    assert np.diff(times_from(reader)).min() > 0


@pytest.mark.long
def test_times_follow_the_cameras_clock_through_a_wrap(plug, spawn, tmp_path):
    """pipeline-core holds them to 2 ms. Here the emulator itself falls behind by more than that."""
    plug("kinect", "--clock-ppm=200", "--clock-wrap=30", *scene_options(tmp_path))
    plugged = time.monotonic()
    reader = read_times(spawn, wait_for_node("kinect0-depth"))
    wait_for(lambda: max(times_from(reader), default=0) > plugged + 40, "frames after the wrap")
    reader.stop()
    times = np.array(times_from(reader))
    assert times[0] < plugged + 28 and times[-1] < time.monotonic()
    assert np.diff(times).min() > 0

    # Arrivals scatter by milliseconds. Exposures are whole periods apart.
    for side in (times[times < plugged + 29], times[times > plugged + 35]):
        off_beat = (np.diff(side) + DEPTH_PERIOD / 2) % DEPTH_PERIOD - DEPTH_PERIOD / 2
        assert np.median(np.abs(off_beat)) < 50e-6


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
