"""The commands of docs/usbip.md, with both machines in one guest."""

import signal
from pathlib import Path

import numpy as np
import pytest

from display import Display
from kinect_parts import USB_DEVICES, is_the_signal, made_up_firmware
from manual import has_the_colours, has_the_distances, scene_options, sections
from model_server import ADDRESS, ModelServer
from support import daemon_pid, run, status, wait_for, wait_for_node
from video import Reader

PAGE = sections("usbip.md")
KINECT_AUDIO, KINECT_CAMERA, KINECT_MOTOR = 0x02AD, 0x02AE, 0x02B0
GADGET = Path("/sys/kernel/config/usb_gadget/serial")


@pytest.fixture(autouse=True)
def attach_loop(spawn):
    run("modprobe", "vhci-hcd")
    [(_, loop)] = PAGE["Where plugbridge is"]
    spawn("env", f"REMOTE={ADDRESS[0]}", "bash", "-c", loop)


@pytest.fixture
def serve(spawn, tmp_path):
    servers = []

    def start(*model):
        servers.append(ModelServer(spawn, tmp_path, *model))
        return servers[-1]

    yield start
    for server in servers:
        server.close()
        assert server.model.stop() == 0, server.model.report()


def firmwares():
    return [device["details"].get("audio_firmware") for device in status()["devices"]]


def test_a_kinect_from_its_boot_loader(serve, spawn, tmp_path):
    run("plugbridge", "firmware", "install", made_up_firmware(tmp_path / "audios.bin"))
    server = serve("kinect", *scene_options(tmp_path))
    wait_for(lambda: firmwares() == ["xbox"], "the audio part to return")
    assert sorted(server.imported) == [KINECT_AUDIO, KINECT_AUDIO, KINECT_CAMERA, KINECT_MOTOR]
    assert [device["name"] for device in status()["devices"]] == ["kinect0"]

    run("plugbridge", "set", "kinect0", "tilt=7", "audio-buffer=1000")
    server.model.wait_for_line("^tilt 7$")
    native = ["--format=S32_LE", "--channels=4", "--rate=16000", "--file-type=raw", "--buffer-time=2000000"]
    raw = run("arecord", "--device=kinect0", *native, "--duration=6", text=False).stdout
    frames = np.frombuffer(raw, "<i4").reshape(-1, 4).astype(np.int64)
    sound = frames[frames.any(axis=1)]
    assert len(sound) > 8000 and is_the_signal(sound)

    depth = Reader(spawn, wait_for_node("kinect0-depth"), "gray16le")
    assert has_the_distances(depth.picture())
    Reader(spawn, wait_for_node("kinect0-color"), "rgb24").wait_for(has_the_colours, "the scene")

    daemon = daemon_pid()
    server.model.send_signal(signal.SIGSTOP)
    try:
        depth.placeholder()
    finally:
        server.model.send_signal(signal.SIGCONT)
    assert has_the_distances(depth.picture())
    assert daemon_pid() == daemon


def test_a_cubeeye(serve, spawn):
    serve("cubeeye", "--wall", 2000, "--noise", 0)
    depth = Reader(spawn, wait_for_node("cubeeye0-depth"), "gray16le").picture()
    assert abs(np.median(depth) - 2000) <= 5


def test_a_trigger6(serve, modetest, tmp_path):
    serve("trigger6", "--screen", tmp_path / "screen.png")
    display = Display(tmp_path / "screen.png")
    run("plugbridge", "set", "trigger0", "encoding=jpeg")
    modetest(display, (800, 600))
    assert display.wait_for_picture((800, 600), least=30) < float("inf")


def busid_of(product, controller):
    for device in USB_DEVICES.glob("*/idProduct"):
        if controller in str(device.resolve()) and device.read_text().strip() == product:
            return device.parent.name
    return None


def test_usbipd_offers_a_device_again_when_it_returns_as_another(tmp_path):
    def plug_gadget(product):
        (GADGET / "idProduct").write_text(f"0x{product}")
        (GADGET / "UDC").write_text("dummy_udc.0")

    run("modprobe", "--all", "dummy_hcd", "libcomposite")
    for folder in ("functions/acm.0", "configs/only.1"):
        (GADGET / folder).mkdir(parents=True)
    (GADGET / "configs/only.1/acm.0").symlink_to(GADGET / "functions/acm.0")
    (GADGET / "idVendor").write_text("0x1d6b")
    plug_gadget("0104")
    busid = wait_for(lambda: busid_of("0104", "dummy_hcd"), "the gadget")
    run("udevadm", "settle")

    [(_, loop)] = PAGE["Where the device is"]
    (tmp_path / "offer").write_text(loop)
    run("systemd-run", "--unit=usbipd", f"--setenv=BUSIDS={busid}", "bash", tmp_path / "offer")
    try:
        wait_for(lambda: busid_of("0104", "vhci_hcd"), "the gadget to be attached")
        (GADGET / "UDC").write_text("\n")
        plug_gadget("0105")
        wait_for(lambda: busid_of("0105", "vhci_hcd"), "the gadget to be attached again")
    finally:
        (GADGET / "UDC").write_text("\n")
        run("systemctl", "stop", "usbipd")
