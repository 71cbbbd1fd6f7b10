"""Usage: plot_input.py RECORDING.jsonl PICTURE.png

Draws the paths in an input device's recording: one for each contact, or one for a pointer.
"""

import json
import sys
from collections import defaultdict
from itertools import cycle
from pathlib import Path

from PIL import Image, ImageDraw

SIZE = (640, 480)
COLOURS = ["#ffb000", "#40c0ff", "#ff6090", "#70e070"]

Place = tuple[float, float]


def read_paths(recording: Path) -> list[list[Place]]:
    header, *frames = map(json.loads, recording.read_text().splitlines())
    multitouch = "ABS_MT_SLOT" in header["axes"]
    x_axis, y_axis = ("ABS_MT_POSITION_X", "ABS_MT_POSITION_Y") if multitouch else ("ABS_X", "ABS_Y")
    # Raw dots count from the bottom, and whatever moves a cursor from the top.
    upwards = "ABS_Y" not in header["axes"]

    slot = 0
    slots: dict[int, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    paths: dict[int, list[Place]] = defaultdict(list)
    for frame in frames:
        for code, value in frame["events"]:
            slot = value if code == "ABS_MT_SLOT" else slot
            slots[slot][code] = value
        for axes in slots.values():
            x, y = (axes[axis] / header["axes"][axis][1] for axis in (x_axis, y_axis))
            paths[axes["ABS_MT_TRACKING_ID"]].append((x * SIZE[0], (1 - y if upwards else y) * SIZE[1]))
    return [path for contact, path in paths.items() if contact >= 0]


def plot(recording: Path) -> Image.Image:
    picture = Image.new("RGB", SIZE, "black")
    for path, colour in zip(read_paths(recording), cycle(COLOURS)):
        ImageDraw.Draw(picture).line(path, fill=colour, width=3, joint="curve")
    return picture


if __name__ == "__main__":
    plot(Path(sys.argv[1])).save(sys.argv[2])
