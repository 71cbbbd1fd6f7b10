"""Times of capture, as readers of v4l2loopback get them."""

import time

import cv2
import numpy as np
import pytest

from cameras import buffers_from, read_buffers, stream_command, video_streams
from manual import Terminal, recipes, scene_options
from support import daemon_pid, run, wait_for, wait_for_node

DEPTH_PERIOD = 2_002_155 / 60e6  # Seconds, by a real Kinect's clock.
SECONDS_TO_MEET = 10  # For the daemon to find the rate of the camera's clock.


def times_from(reader):
    return [seconds for _, seconds in buffers_from(reader)]


@pytest.mark.once
def test_the_streams_of_one_exposure_have_one_timestamp(plug, spawn):
    plug("cubeeye")
    nodes = [wait_for_node(f"cubeeye0-{stream}") for stream in ("depth", "amplitude")]
    amplitude = spawn("stdbuf", "-oL", *stream_command(nodes[1], 0))
    wait_for(lambda: len(times_from(amplitude)) > 2, "amplitude frames")
    times = [seconds for _, seconds in read_buffers(nodes[0], 12)]
    assert times == sorted(set(times))
    # Under emulation a reader may miss frames. Two clocks would agree to the microsecond on none.
    wait_for(lambda: len({*times_from(amplitude)} & {*times}) > len(times) / 2, "the same times in amplitude")


@pytest.mark.long
def test_lost_frames_are_gaps_in_times_that_rise_through_a_crash(plug, spawn):
    plug("kinect", "--fault", "short@iso/3000-3200")
    node = wait_for_node("kinect0-depth")
    run("plugbridge", "set", "kinect0", "lost-packets=drop")
    reader = spawn("stdbuf", "-oL", *stream_command(node, 0))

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
def test_times_keep_to_the_exposures_of_a_clock_that_drifts_and_wraps(plug, spawn, tmp_path, results):
    plug("kinect", "--clock-ppm=200", "--clock-wrap=30", *scene_options(tmp_path))
    plugged = time.monotonic()
    reader = spawn("v4l2-ctl", "--device", wait_for_node("kinect0-depth"), "--verbose", "--stream-mmap")
    time.sleep(max(plugged + 45 - time.monotonic(), 0))  # The model keeps real time.
    reader.stop()
    times = np.array(times_from(reader))
    times = times[times > times[0] + SECONDS_TO_MEET]
    assert times[0] < plugged + 28 and times[-1] > plugged + 40, "the wrap was not seen"

    # Over those seconds the camera's clock, taken at its word, would be 2.4 ms off or more.
    period = DEPTH_PERIOD / (1 + 200e-6)
    late = (times - times[0] + period / 2) % period - period / 2
    (results / "spread").write_text(f"{np.ptp(late) * 1000:.2f} ms in {len(times)} frames\n")
    np.savetxt(results / "late", np.c_[times - plugged, late * 1000], "%.3f")
    assert np.ptp(late) < 0.002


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
