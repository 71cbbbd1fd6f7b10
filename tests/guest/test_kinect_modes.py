"""The camera's other modes and its geometry, judged by libfreenect, ffmpeg and OpenCV."""

import json
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

from support import OUTSIDER, run, status, systemctl, wait_for, wait_for_node
from video import Reader

LARGE = (1280, 1024)
POINT = np.dtype([("xyz", "<f4", 3), ("rgb", "u1", 3)])


@pytest.fixture
def bayer(data):
    return data / "kinect/bayer_grbg_640x480_door.raw"


@pytest.fixture
def disparity(data):
    return data / "kinect/depth_u16le_640x480_block2.raw"


@pytest.fixture
def kinect(plug, bayer, disparity):
    model = plug("kinect", "--color", bayer, "--depth", disparity, "--serial", "B00123")
    wait_for_node("kinect0-ir")
    return model


def stream(name):
    return next(each for each in status()["devices"][0]["streams"] if each["name"] == name)


def change(*settings):
    run("plugbridge", "set", "kinect0", *settings)


def close(reader, name):
    reader.stop()
    wait_for(lambda: stream(name)["readers"] == 0, f"the reader of {name} to be gone")


def reopened(name, size):
    """The node, once it has been made again in another size."""

    def offers_size():
        query = ["v4l2-ctl", "--device", f"/dev/plugbridge/kinect0-{name}", "--get-fmt-video"]
        return "{}/{}".format(*size) in run(*query, check=False).stdout

    wait_for(offers_size, f"{name} to change its size")
    return wait_for_node(f"kinect0-{name}")


def demosaiced(mosaic):
    return cv2.cvtColor(mosaic, cv2.COLOR_BayerGB2RGB)


@pytest.mark.long
def test_every_mode_gives_ffmpeg_what_it_gives_libfreenect(
    kinect, spawn, data, bayer, disparity, results, tmp_path
):
    def theirs(name, kind, *shape):
        return np.fromfile(tmp_path / name, kind).reshape(shape)

    def same_colour(yuyv):
        limited = np.dstack([16 + uyvy[..., 1] * (219 / 255), 128 + (uyvy[..., 0] - 128.0) * (224 / 255)])
        return np.abs(yuyv - limited).max() <= 1

    def same_infrared(yuyv, levels):
        return np.abs(yuyv[..., 0] - (16 + levels * (219 / 1023))).max() <= 1 and (yuyv[..., 1] == 128).all()

    systemctl("mask", "--runtime", "--now")
    try:
        run(sys.executable, Path(__file__).with_name("freenect_modes.py"), "B00123", tmp_path)
    finally:
        systemctl("unmask", "--runtime")
    systemctl("start")
    wait_for_node("kinect0-ir")

    # First the model: libfreenect must have got the recordings.
    scene = demosaiced(np.fromfile(bayer, "u1").reshape(480, 640))
    large = demosaiced(theirs("bayer-1280x1024", "u1", 1024, 1280))
    uyvy = theirs("uyvy", "u1", 480, 640, 2)
    infrared = theirs("ir-640x488", "<u2", 488, 640)
    raw = np.fromfile(disparity, "<u2").reshape(480, 640)
    registered = theirs("registered", "<u2", 480, 640)
    assert cv2.PSNR(cv2.resize(large[:960], (640, 480), interpolation=cv2.INTER_AREA), scene) > 25
    u, v = (uyvy[:, first::2, 0].repeat(2, axis=1) for first in (0, 1))
    assert cv2.PSNR(cv2.cvtColor(np.dstack([uyvy[..., 1], v, u]), cv2.COLOR_YCrCb2RGB), scene) > 25
    assert ((infrared[:480] == 4) == (raw == 2047)).all()
    assert (theirs("depth-10-bit", "<u2", 480, 640) == np.minimum(raw, 1023)).all()
    assert registered.tobytes() == (data / "kinect/derived_block2_registered_mm_unitA_u16le.raw").read_bytes()

    # Infrared is first, so colour waits for it.
    change("ir-levels=linear")
    first = Reader(spawn, wait_for_node("kinect0-ir"), "yuyv422", size=(640, 488))
    assert same_infrared(first.picture(), infrared)
    cv2.imwrite(str(results / "ir.png"), first.picture()[..., 0])
    change("color-mode=uyvy")
    colour = Reader(spawn, wait_for_node("kinect0-color"), "yuyv422")
    wait_for(lambda: "until ir is closed" in stream("color")["notice"], "colour to say why it waits")
    colour.placeholder()
    cv2.imwrite(str(results / "waiting.png"), colour.placeholder()[..., 0])
    close(first, "ir")
    assert same_colour(colour.picture())

    change("color-mode=bayer")
    colour.wait_for(lambda frame: not same_colour(frame), "another picture")
    change("color-mode=compressed")
    colour.wait_for(same_colour, "the same picture, compressed")
    refused = run("plugbridge", "set", "kinect0", "color-mode=bayer-1280x1024", check=False)
    assert refused.returncode == 1 and "close the program" in refused.stderr
    close(colour, "color")

    change("color-mode=bayer-1280x1024", "ir-mode=1280x1024", "ir-format=y16")
    colour = Reader(spawn, reopened("color", LARGE), "rgb24", size=LARGE)
    assert cv2.PSNR(colour.picture(), large) > 33
    close(colour, "color")
    second = Reader(spawn, reopened("ir", LARGE), "gray16le", size=LARGE)
    assert (second.picture() == theirs("ir-1280x1024", "<u2", 1024, 1280)).all()
    close(second, "ir")

    change("depth-mode=compressed", "depth-values=raw")
    depth = Reader(spawn, wait_for_node("kinect0-depth"), "gray16le")
    assert (depth.picture() == raw).all()
    change("depth-values=registered")
    depth.wait_for(lambda frame: (cv2.absdiff(frame, registered) <= 1).mean() > 0.999, "registered depth")


@pytest.mark.long
def test_opencv_loads_the_calibration_and_finds_the_cloud_in_the_pictures(kinect, tmp_path):
    def lens(name):
        file = tmp_path / f"{name}.yaml"
        printed = run("plugbridge", "calibration", f"kinect0-{name}", "--format=opencv", user=OUTSIDER)
        file.write_text(printed.stdout)
        storage = cv2.FileStorage(str(file), cv2.FILE_STORAGE_READ)
        assert storage.getNode("image_width").real() == 640
        return [storage.getNode(key).mat() for key in ("camera_matrix", "distortion_coefficients")]

    def pixels_of(points, name):
        pixels, _ = cv2.projectPoints(points.astype(float), np.zeros(3), np.zeros(3), *lens(name))
        return pixels.reshape(-1, 2)

    def cloud():
        run("plugbridge", "snapshot", "kinect0", tmp_path / "cloud.ply", "--skip=1")
        return np.frombuffer((tmp_path / "cloud.ply").read_bytes().split(b"end_header\n", 1)[1], POINT)

    def snapshot(name):
        run("plugbridge", "snapshot", f"kinect0-{name}", tmp_path / "picture.png", "--skip=1")
        return cv2.imread(str(tmp_path / "picture.png"), cv2.IMREAD_UNCHANGED)

    colour = snapshot("color")[..., ::-1]
    for values in ("mm", "registered"):
        change(f"depth-values={values}")
        streams = json.loads(run("plugbridge", "calibration", "kinect0").stdout)["streams"]
        depth, points = snapshot("depth"), cloud()
        rows, columns = np.nonzero(depth)
        assert np.allclose(points["xyz"][:, 2] * 1000, depth[rows, columns], atol=0.01)
        sample = np.s_[::50]
        xyz = points["xyz"][sample]
        assert np.allclose(pixels_of(xyz, "depth"), np.c_[columns, rows][sample], atol=0.01)

        shift = np.subtract(streams["depth"]["position_mm"], streams["color"]["position_mm"]) / 1000
        x, y = np.rint(pixels_of(xyz + shift, "color")).astype(int).T
        same = (points["rgb"][sample] == colour[y.clip(0, 479), x.clip(0, 639)]).all(axis=1)
        assert same.mean() > 0.98
