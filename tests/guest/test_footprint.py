"""A device that is absent, or disabled, leaves no trace on the machine."""

from pathlib import Path

import pytest

from support import SETTINGS, present_units, run, status, stop_and_unload, systemctl, wait_for, wait_for_node

OUTPUT_MODULES = {"v4l2loopback", "snd_aloop", "evdi"}
PCMS = ("kinect", "trigger")


def loaded():
    return {line.split()[0] for line in Path("/proc/modules").read_text().splitlines()}


def listed_pcms():
    lines = (run("arecord", "-L").stdout + run("aplay", "-L").stdout).splitlines()
    return sorted(line for line in lines if line.startswith(PCMS))


def sound_cards():
    return sorted(path.name for path in Path("/proc/asound").glob("*") if path.is_symlink())


def start_as_after_boot():
    stop_and_unload()
    run("modprobe", "--remove", "--all", "snd-aloop", "evdi")
    run("rm", "-rf", "/run/plugbridge/sound")
    systemctl("start")


def usb_device(product):
    products = Path("/sys/bus/usb/devices").glob("*/idProduct")
    return next((file.parent for file in products if file.read_text() == f"{product}\n"), None)


def driver_of(device):
    return (device / f"{device.name}:1.0/driver").resolve().name


@pytest.mark.first  # evdi stays once it has a card, and removing its cards crashes 1.12.
def test_only_what_the_devices_so_far_need_is_loaded_and_listed(plug):
    start_as_after_boot()
    before = loaded()
    plug("wiimote")
    wait_for_node("wiimote0-points")
    assert not loaded() & OUTPUT_MODULES
    assert not (loaded() - before) & {"videodev", "snd", "drm"}
    assert (listed_pcms(), sound_cards()) == ([], [])

    run("modprobe", "v4l2loopback", "video_nr=10")
    wait_for(Path("/dev/video10").exists, "the node that the user asked for")
    run("udevadm", "settle")
    run("modprobe", "--remove", "v4l2loopback")

    # The daemon runs already, so its sandbox has to open to each new driver.
    plug("kinect-1473", "--firmware-loaded")
    wait_for_node("kinect0-depth")
    wait_for(lambda: "kinect0" in listed_pcms(), "the Kinect's PCM")

    def published():
        kinect = next(device for device in status()["devices"] if device["name"] == "kinect0")
        return any(stream["node"] for stream in kinect["streams"] if stream["type"] == "audio")

    wait_for(published, "the daemon to open its end of the cable")
    assert loaded() & OUTPUT_MODULES == {"v4l2loopback", "snd_aloop"}
    assert listed_pcms() == ["kinect0", "kinect0-aec"]
    assert sound_cards() == ["plugbridge", "plugbridge1"], "and none that could become the default"


@pytest.mark.once
def test_disabled_devices_stay_with_the_kernels_drivers(plug):
    drop_in = SETTINGS / "conf.d/mine.toml"
    drop_in.write_text("[kinect]\nenabled = false\n[cubeeye]\nenabled = no\n")
    stop_and_unload()
    plug("kinect")
    plug("cubeeye")
    wait_for(lambda: systemctl("is-active", check=False) == "active", "the service")
    wait_for(lambda: {each["kind"] for each in status()["disabled"]} == {"kinect", "cubeeye"}, "both")
    camera = wait_for(lambda: usb_device("02ae"), "the Kinect's camera")
    wait_for(lambda: list(camera.glob("*/video4linux/video*")), "gspca_kinect's node")
    run("udevadm", "settle")

    assert (driver_of(camera), present_units()) == ("kinect", set())
    assert "v4l2loopback" not in loaded()
    for node in usb_device("0200").glob("*/video4linux/video*"):
        assert Path("/dev", node.name).stat().st_mode & 0o777 == 0o660

    drop_in.write_text("[kinect]\nenabled = false\n")
    systemctl("reload")
    wait_for_node("cubeeye0-depth")
    assert (driver_of(camera), present_units()) == ("kinect", {"cubeeye0"})


@pytest.mark.long
def test_a_disabled_unit_goes_back_to_the_kernel_and_is_not_touched_again(plug):
    plug("kinect-1473")  # Only its audio part, which comes second, has a serial.
    wait_for_node("kinect0-depth")
    camera = usb_device("02ae")
    run("plugbridge", "set", "kinect0", "enabled=false", "--save")
    [node] = wait_for(lambda: list(camera.glob("*/video4linux/video*")), "gspca_kinect's node")
    made = node.stat().st_ino

    stop_and_unload()
    systemctl("start")
    wait_for(lambda: status()["disabled"], "the daemon to know it")
    assert (driver_of(camera), node.stat().st_ino) == ("kinect", made)
    assert "v4l2loopback" not in loaded()

    run("plugbridge", "set", "kinect0", "enabled=true")
    wait_for_node("kinect0-depth")
