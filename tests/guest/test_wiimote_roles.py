"""A Wii Remote as a gamepad for SDL and a head tracker for OpenCV."""

import json

import cv2
import numpy as np
import pytest

from points import Points, show
from sdl import Sdl
from support import run, wait_for, wait_for_node
from test_wiimote import kernel_node

PAD = "plugbridge wiimote0-gamepad"


def listed_joysticks():
    """As a game that starts now."""
    run("udevadm", "settle")
    with Sdl() as sdl:
        return sdl.joysticks()


def test_sdl_sees_one_pad_with_every_control_and_rumble(plug, tmp_path):
    control = tmp_path / "control"
    model = plug("wiimote", "--control", control)
    wait_for_node("wiimote0-points")
    wait_for(lambda: kernel_node("Nintendo Wii Remote IR"), "hid-wiimote to bind")
    kernels_own = wait_for(listed_joysticks, "SDL to list the kernel's joystick")
    run("plugbridge", "set", "wiimote0", "gamepad=on", "--save")
    run("plugbridge", "set", "wiimote0", "buttons=on", "pointer=on")
    wait_for_node("wiimote0-gamepad")
    assert listed_joysticks() == [PAD]
    with Sdl() as sdl:
        sdl.open(PAD)
        assert sdl.state() == {}
        for lines, expected in [
            ("hold a one minus up left", dict(a=1, x=1, back=1, up=1, left=1)),
            ("hold b two plus home down right", dict(b=1, y=1, start=1, guide=1, down=1, right=1)),
            ("hold\nattach\nsticks 1 0 0 0\ngrip c z", dict(leftx=1, leftshoulder=1, lefttrigger=1)),
            ("detach", {}),
            ("attach classic\nsticks 0 1 -1 0\ngrip", dict(lefty=-1, rightx=-1)),
            ("sticks 0 0 0 0\ngrip r zr", dict(rightshoulder=1, righttrigger=1)),
            ("sticks 0 0 0 0\ngrip", {}),
        ]:
            control.write_text(lines + "\n")
            wait_for(lambda: sdl.state() == expected, f"SDL to see {expected}", timeout=30)
        sdl.rumble(0x8000)
        model.wait_for_line("rumble on")
        seen = len(model.lines)
        sdl.rumble(0)
        model.wait_for_line("rumble off", start=seen)
    assert listed_joysticks() == [PAD], "the kernel's Classic Controller is no second pad"

    control.write_text("detach\n")
    run("plugbridge", "set", "wiimote0", "gamepad=off")
    wait_for(lambda: listed_joysticks() == kernels_own, "the kernel's joystick to be listed again")


@pytest.mark.once
def test_a_clone_without_ids_is_driven(plug, tmp_path):
    control = tmp_path / "control"
    plug("wiimote", "--clone", "--scene", "dark", "--control", control)
    points = Points("wiimote0-points")
    show(control, {(400, 300)})
    points.wait_for({(400, 300)})


def centres_of_light(frame):
    grey = cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
    count, labels = cv2.connectedComponents((grey > 0).astype(np.uint8))
    moments = [cv2.moments(grey * (labels == label)) for label in range(1, count)]
    return [(each["m10"] / each["m00"], each["m01"] / each["m00"]) for each in moments]


def rotation(yaw, pitch, roll):
    """In OpenCV's axes, whose y and z are opposite to the model's."""
    turns = [cv2.Rodrigues(np.radians(axis))[0] for axis in ([0, -yaw, 0], [-pitch, 0, 0], [0, 0, -roll])]
    return turns[0] @ turns[1] @ turns[2]


@pytest.mark.once
def test_opencv_recovers_the_pose_of_a_cap(plug, tmp_path, results):
    control = tmp_path / "control"
    plug("wiimote", "--scene", "dark", "--control", control)
    wait_for_node("wiimote0-points")
    run("plugbridge", "set", "wiimote0", "dots=on", "points=off")
    report = json.loads(run("plugbridge", "calibration", "wiimote0", "--json").stdout)
    assert report["field_of_view_degrees"]["horizontal"] == pytest.approx(42, abs=1)
    lens = report["streams"]["dots"]
    matrix = np.array([[lens["fx"], 0, lens["cx"]], [0, lens["fy"], lens["cy"]], [0, 0, 1]])
    cap = np.array([[0, 0, 0], [-40, -60, 100], [40, -60, 100]], np.float64)
    camera = cv2.VideoCapture(str(wait_for_node("wiimote0-dots").resolve()), cv2.CAP_V4L2)

    def picture_of(count):
        read, frame = camera.read()
        return [frame] if read and len(centres_of_light(frame)) == count else None

    errors = []
    for pose in [(0, 0, 0), (30, 0, 0), (-20, -15, 0), (10, 10, 15)]:
        control.write_text("dots\n")
        wait_for(lambda: picture_of(0), "a dark picture")
        control.write_text("head {} {} {}\n".format(*pose))
        (frame,) = wait_for(lambda: picture_of(3), "three dots")
        peak, *back = sorted(centres_of_light(frame), key=lambda centre: -centre[1])
        _, turns, _ = cv2.solveP3P(cap, np.array([peak, *sorted(back)]), matrix, None, cv2.SOLVEPNP_AP3P)
        # Three points fit several poses. As trackers do, take the one nearest to facing the camera.
        found = cv2.Rodrigues(min(turns, key=np.linalg.norm))[0]
        errors.append(np.degrees(np.linalg.norm(cv2.Rodrigues(found.T @ rotation(*pose))[0])))
    camera.release()
    cv2.imwrite(str(results / "cap.png"), frame)
    (results / "degrees.txt").write_text(f"{errors}\n")
    assert max(errors) < 2
