"""The recipes that need a screen, judged by what that screen shows."""

import json
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

from cameras import DRIVERS, choose_driver, video_streams
from manual import COLOUR_TOLERANCE, COLOURS, Terminal, plug_kinect_facing_the_scene, recipes
from support import MEMBER, loopback_labels, run, wait_for, wait_for_node
from video import Reader

DISPLAY = ":7"
START_SECONDS = 540
SECONDS_BETWEEN_LOOKS = 10  # A look takes the only processor from the program.
LEAST_QUARTER_PIXELS = 10_000
ENVIRONMENT = [
    # Mesa's AVX2 gathers crash under QEMU 7.2.
    "GALLIUM_OVERRIDE_CPU_CAPS=sse4.1", "LP_NATIVE_VECTOR_WIDTH=128",
    # OBS looks for updates at every start. A proxy of no known kind stops it before it asks for any host.
    "all_proxy=none://none",
]
CHROMIUM_FLAGS = [
    "--use-fake-ui-for-media-stream",  # Answers "allow". The cameras are not fakes.
    "--disable-background-networking", "--disable-component-update", "--no-first-run",
    "--host-resolver-rules='MAP * ~NOTFOUND'",
    # Under emulation a child process takes longer to start than Chromium waits.
    "--ipc-connection-timeout=900", "--enable-features=NetworkServiceInProcess2", "--disable-hang-monitor",
    "--disable-features=OptimizationGuideOnDeviceModel,WebUIOmniboxPopup,WebUIOmniboxAimPopup",
    "--disable-gpu", "--disable-extensions", "--password-store=basic", "--window-size=900,700",
]


def rgb_to_ycbcr(red, blue):
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])


# OBS decodes a camera as BT.709, though the node says BT.601.
COLOURS_IN_OBS = np.linalg.solve(rgb_to_ycbcr(0.2126, 0.0722), rgb_to_ycbcr(0.299, 0.114) @ COLOURS.T).T


def shows_the_scene(rgb, colours=COLOURS):
    """Whether the four colours each fill a large area, in their order, anywhere and at any size."""
    pixels = rgb[::4, ::4].astype(np.int16)
    areas = [np.argwhere((abs(pixels - colour) <= COLOUR_TOLERANCE).all(axis=2)) for colour in colours]
    if min(map(len, areas)) * 16 < LEAST_QUARTER_PIXELS:
        return False
    centres = np.array([np.median(area, axis=0) for area in areas])
    return (centres > centres.mean(axis=0)).tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


@pytest.fixture(params=DRIVERS)
def terminal(request, plug, spawn, tmp_path):
    choose_driver(request.param)
    screen = ["-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"]
    spawn("Xvfb", DISPLAY, *screen, "-displayfd", "1").wait_for_line(DISPLAY[1:])
    plug_kinect_facing_the_scene(plug, tmp_path)
    assert video_streams()["color"]["driver"] == request.param
    return Terminal(spawn, "env", f"DISPLAY={DISPLAY}", *ENVIRONMENT)


@pytest.fixture
def wait_for_the_scene(results):
    def wait(program, colours=COLOURS):
        def on_screen():
            assert program.running, program.report()
            time.sleep(SECONDS_BETWEEN_LOOKS)
            screenshot = ImageGrab.grab(xdisplay=DISPLAY)
            screenshot.save(results / "screen.png", compress_level=1)
            return shows_the_scene(np.asarray(screenshot), colours)

        wait_for(on_screen, f"the scene from {program.name}", START_SECONDS)

    return wait


@pytest.mark.parametrize("command", recipes("A window"), ids=lambda command: command.split()[0])
def test_a_window(terminal, wait_for_the_scene, command):
    wait_for_the_scene(terminal.start(command))


def test_chromium(terminal, wait_for_the_scene):
    page, command = recipes("Chromium")
    (terminal.folder / "camera.html").write_text(page)
    wait_for_the_scene(terminal.start(" ".join([command, *CHROMIUM_FLAGS])))


def configure_obs(folder, node):
    """A small, slow canvas with one source."""
    camera = {"name": "Kinect", "id": "v4l2_input", "settings": {"device_id": str(node), "input": 0}}
    scene = {"name": "Scene", "id": "scene", "settings": {"items": [{"name": "Kinect", "visible": True}]}}
    files = {
        "global.ini": "[General]\nFirstRun=true\nConfirmOnExit=false\n",
        "basic/profiles/Untitled/basic.ini":
            "[Video]\nBaseCX=640\nBaseCY=480\nOutputCX=640\nOutputCY=480\nFPSType=1\nFPSInt=1\n",
        "basic/scenes/Untitled.json": json.dumps({"current_scene": "Scene", "sources": [camera, scene]}),
    }
    for name, text in files.items():
        path = folder / "obs-studio" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    run("chown", "--recursive", MEMBER, folder)


def test_obs_shows_a_camera_and_keeps_its_virtual_one(terminal, spawn, wait_for_the_scene):
    configure_obs(terminal.folder, wait_for_node("kinect0-color").resolve())
    wait_for_the_scene(terminal.start("env XDG_CONFIG_HOME=$PWD obs --startvirtualcam"), COLOURS_IN_OBS)

    [number] = [number for number, label in loopback_labels().items() if label == "OBS Virtual Camera"]
    # OBS encodes as BT.709 too, so its own camera has the first colours again.
    reader = Reader(spawn, Path(f"/dev/video{number}"), "rgb24")
    wait_for(lambda: reader.frames, "a frame from OBS", START_SECONDS)
    reader.wait_for(shows_the_scene, "the scene from OBS's own camera")
