"""Measures what a frame costs on each video driver, for docs/performance.md."""

from pathlib import Path

import numpy as np
import pytest

from cameras import DRIVERS, video_streams, wait_until_unread
from support import run, wait_for, wait_for_node

ROUNDS = 3
FRAMES = 100
# The kernel's threads carry the model's traffic too, which is the same on both drivers.
PARTS = {
    "daemon": "^plugbridged$",
    "service": "^plugbridge-uvc$",
    "kernel threads": "^vhci_|^kworker",
    "reader": "^v4l2-ctl$",
}


def clocks_of(names):
    """The files with the processor time of every thread of the processes whose names match."""
    pids = run("pgrep", names, check=False).stdout.split()
    return [file for pid in pids for file in Path("/proc", pid, "task").glob("*/schedstat")]


def nanoseconds(file):
    try:
        return int(file.read_text().split()[0])
    except OSError:  # An idle kworker has ended.
        return 0


def milliseconds_a_frame(spawn, driver):
    run("plugbridge", "set", "cubeeye0", f"video-driver={driver}")
    wait_for(lambda: all(each["driver"] == driver and each["node"]
                         for each in video_streams("cubeeye0").values()), f"nodes of {driver}")
    run("udevadm", "settle")
    reader = spawn("v4l2-ctl", "--device", wait_for_node("cubeeye0-amplitude"), "--stream-mmap")

    def read_until(count):
        wait_for(lambda: reader.errors.count("<") >= count, "frames")
        return reader.errors.count("<")

    read_until(10)
    clocks = [clocks_of(names) for names in PARTS.values()]
    first = read_until(20)
    before = [{file: nanoseconds(file) for file in files} for files in clocks]
    frames = read_until(first + FRAMES) - first
    spent = [sum(max(nanoseconds(file) - start, 0) for file, start in part.items()) for part in before]
    reader.stop()
    wait_until_unread("cubeeye0")
    return np.array(spent) / frames / 1e6


@pytest.mark.long
def test_processor_cost(plug, spawn, results):
    plug("cubeeye", "--wall", 1000)
    wait_for_node("cubeeye0-amplitude")
    rounds = np.array([[milliseconds_a_frame(spawn, driver) for driver in DRIVERS] for _ in range(ROUNDS)])
    with (results / "cost").open("w") as report:
        for driver, costs in zip(DRIVERS, rounds.transpose(1, 2, 0)):
            for part, each in zip([*PARTS, "all"], [*costs, costs.sum(axis=0)]):
                print(f"{driver}, {part}: {np.median(each):.2f} ms a frame "
                      f"({each.min():.2f} to {each.max():.2f})", file=report)
    assert (rounds[:, DRIVERS.index("uvc")] > 0).all(), "a part was not found"
