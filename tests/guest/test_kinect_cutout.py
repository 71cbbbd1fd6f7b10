"""Runs the commands with which the Kinect's page begins, and those of the cutout's page."""

import re

import numpy as np
import pytest
from PIL import Image

from cameras import is_old_module, video_streams
from manual import (
    COLOUR_TOLERANCE, COLOURS, DOCS, Terminal, has_the_distances, plug_kinect_facing_the_scene, sections,
)
from support import OUTSIDER, run, wait_for, wait_for_node
from video import Reader

GREEN = (0, 255, 0)
SAND = (220, 190, 140)


def wait_for_quarters(reader, colours, what):
    def shows(rgb):
        return abs(rgb[120::240, 160::320].reshape(4, 3).astype(int) - colours).max() <= COLOUR_TOLERANCE

    return reader.wait_for(shows, what)


def test_the_cutouts_commands(plug, spawn, tmp_path, results):
    """The scene's quarters are 0.7, 0.9, 1.2 and 1.8 m away."""
    turn_on, green, picture, mask = (code for _, code in sections("devices/kinect-cutout.md")["Using it"])
    plug_kinect_facing_the_scene(plug, tmp_path)
    terminal = Terminal(spawn)
    Image.new("RGB", (800, 450), SAND).save(terminal.folder / "beach.jpg")
    last_quarter = np.uint8([[0, 0], [0, 255]]).repeat(240, axis=0).repeat(320, axis=1)
    Image.fromarray(last_quarter).save(terminal.folder / "microphone.png")

    terminal.run(turn_on)
    terminal.run(green)
    reader = Reader(spawn, wait_for_node("kinect0-cutout"), "rgb24", step=3)
    wait_for_quarters(reader, [*COLOURS[:2], GREEN, GREEN], "green behind the nearest metre")
    terminal.run(picture)
    terminal.run(mask)
    last = wait_for_quarters(reader, [*COLOURS[:2], SAND, COLOURS[3]], "the picture and the mask")
    Image.fromarray(last).save(results / "cutout.png")

    refused = run("plugbridge", "cutout", "mask", "kinect0", "--remove", user=OUTSIDER, check=False)
    assert refused.returncode == 1 and "video" in refused.stderr
    terminal.run("plugbridge cutout mask kinect0 --remove")
    wait_for_quarters(reader, [*COLOURS[:2], SAND, SAND], "the mask to go")


@pytest.mark.long
def test_with_every_static_node_taken_the_cutout_comes_through_uvc(plug, spawn, tmp_path):
    plug_kinect_facing_the_scene(plug, tmp_path)
    plug("cubeeye")
    for stream in ("depth", "amplitude", "depth-view"):
        wait_for_node(f"cubeeye0-{stream}")
    run("plugbridge", "set", "kinect0", "cutout=true", "cutout-background=green")
    reader = Reader(spawn, wait_for_node("kinect0-cutout"), "rgb24", step=3)
    wait_for_quarters(reader, [*COLOURS[:3], GREEN], "green behind 1.5 m")
    assert video_streams()["cutout"]["driver"] == ("uvc" if is_old_module() else "loopback")


@pytest.mark.once
def test_the_first_commands_of_the_kinects_page(plug, spawn, tmp_path):
    opening = (DOCS / "devices/kinect.md").read_text().partition("\n## ")[0]
    watch, snapshot, cutout = re.findall(r"^    (.*)", opening, re.MULTILINE)
    plug_kinect_facing_the_scene(plug, tmp_path)
    terminal = Terminal(spawn, "env", "SDL_VIDEODRIVER=dummy", "SDL_AUDIODRIVER=dummy")

    player = terminal.start(watch)
    wait_for(lambda: video_streams()["depth-view"]["frames"] > 10 and "640x480" in player.errors, "ffplay")
    assert player.running, player.report()
    player.stop()
    terminal.run(snapshot)
    assert has_the_distances(np.array(Image.open(terminal.folder / "depth.png")))
    terminal.run(cutout)
    wait_for_node("kinect0-cutout")
