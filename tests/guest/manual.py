"""The code in the manual's pages, and a scene by which to judge what that code records."""

import re
from pathlib import Path

import numpy as np

from cameras import KINECT_STREAMS
from kinect_parts import millimetres
from support import MEMBER, run, wait_for_node

DOCS = Path(__file__).resolve().parents[2] / "docs"

# The scene's quarters in reading order.
COLOURS = np.array([(200, 40, 40), (40, 200, 40), (40, 40, 200), (200, 200, 40)])
DISPARITIES = np.array([600, 700, 800, 900])
MILLIMETRES = millimetres(DISPARITIES)
COLOUR_TOLERANCE = 6  # A mix-up of limited and full range is off by 10 or more.


def sections(page):
    """The fenced code under each heading that has any, as (language, text)."""
    parts = re.split(r"^## (.*)\n", (DOCS / page).read_text(), flags=re.MULTILINE)[1:]
    blocks = [re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL) for text in parts[1::2]]
    return {heading: code for heading, code in zip(parts[::2], blocks) if code}


def recipes(heading):
    """Each shell command and each other program under a heading of the recipes."""
    found = []
    for language, text in sections("recipes.md")[heading]:
        found += text.replace("\\\n", "").splitlines() if language == "sh" else [text]
    return found


class Terminal:
    """An ordinary user's shell, in an empty folder. `prefix` is a command that sets its environment."""

    def __init__(self, spawn, *prefix):
        self.folder = Path(run("mktemp", "--directory", user=MEMBER).stdout.strip())
        self._spawn = spawn
        self._shell = [*prefix, "env", "--chdir", self.folder, "bash", "-c"]

    def run(self, line):
        return run(*self._shell, line, user=MEMBER).stdout

    def start(self, line):
        return self._spawn(*self._shell, f"exec {line}", user=MEMBER)


def scene_options(folder):
    """Writes the scene, and returns the options with which a Kinect model films it."""

    def spread(quarters):
        return np.reshape(quarters, (2, 2, -1)).repeat(240, axis=0).repeat(320, axis=1)

    grbg = np.tile([[1, 0], [2, 1]], (240, 320))[..., None]
    np.take_along_axis(spread(COLOURS), grbg, axis=2).astype("u1").tofile(folder / "color")
    spread(DISPARITIES).astype("<u2").tofile(folder / "depth")
    return ["--color", folder / "color", "--depth", folder / "depth"]


def plug_kinect_facing_the_scene(plug, folder):
    plug("kinect", *scene_options(folder))
    for stream in KINECT_STREAMS:
        wait_for_node(f"kinect0-{stream}")
    run("udevadm", "settle")


def _middles(frame):
    return frame[120::240, 160::320].reshape(4, -1).squeeze().astype(int)


def has_the_colours(rgb):
    return rgb.shape == (480, 640, 3) and abs(_middles(rgb) - COLOURS).max() <= COLOUR_TOLERANCE


def has_the_distances(depth):
    return depth.shape == (480, 640) and abs(_middles(depth) - MILLIMETRES).max() <= 1
