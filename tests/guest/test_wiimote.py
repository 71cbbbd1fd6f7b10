"""Wii Remotes on uhid and a DolphinBar on USB, beside the kernel's hid-wiimote and read by others' tools."""

import re
import signal
from pathlib import Path

import evdev
from evdev import ecodes

from points import Points, show
from support import NODES, daemon_pid, present_units, run, status, wait_for, wait_for_node

NO_DOT = (1023, 1023)


def kernel_node(name):
    """One of hid-wiimote's own input devices."""
    for event in Path("/sys/bus/hid/drivers/wiimote").glob("*/input/*/event*"):
        if (event.parent / "name").read_text().strip() == name:
            return f"/dev/input/{event.name}"
    return None


def kernel_dots(device):
    axes = [device.absinfo(code).value for code in range(ecodes.ABS_HAT0X, ecodes.ABS_HAT3Y + 1)]
    return set(zip(axes[::2], axes[1::2])) - {NO_DOT}


def daemon_holds(node):
    descriptors = f"/proc/{daemon_pid()}/fd"
    return run("find", descriptors, "-lname", node, check=False).stdout  # Some close as it looks.


def udev_classes(name):
    properties = run("udevadm", "info", "--query=property", NODES / name).stdout
    return set(re.findall(r"^ID_INPUT_(\w+)=1$", properties, re.MULTILINE))


def test_kernel_driver_sees_the_same_dots_and_does_not_stop_ours(plug, spawn, tmp_path):
    control = tmp_path / "control"
    model = plug("wiimote", "--scene", "dark", "--control", control)
    points = Points("wiimote0-points")
    camera_node = wait_for(lambda: kernel_node("Nintendo Wii Remote IR"), "hid-wiimote to bind")
    wait_for(lambda: daemon_holds(camera_node), "the daemon to hold the kernel's IR node")
    evtest = spawn("stdbuf", "-oL", "evtest", NODES / "wiimote0-points")
    evtest.wait_for_line("Testing")

    camera = evdev.InputDevice(camera_node)
    for name, shift in [("extended", 0), ("basic", 40), ("full", 80)]:
        run("plugbridge", "set", "wiimote0", f"format={name}")
        places = {(400 + shift, 300 + shift), (620 + shift, 310 + shift), (90 + shift, 600 + shift)}
        show(control, places)
        points.wait_for(places)
        wait_for(lambda: kernel_dots(camera) == places, f"the kernel to see {places} in the {name} format")
    evtest.wait_for_line(r"\(ABS_MT_POSITION_X\), value 620$")
    evtest.wait_for_line(r"\(ABS_MT_PRESSURE\), value 255$")

    (battery,) = Path("/sys/class/power_supply").glob("wiimote_battery_*/capacity")
    disturbances = [
        camera.close,
        lambda: evdev.InputDevice(kernel_node("Nintendo Wii Remote Accelerometer")).close(),
        battery.read_text,
        lambda: control.write_text("attach\n"),
    ]
    for number, disturb in enumerate(disturbances):
        disturb()
        for y in (100, 120):
            show(control, {(100 + 20 * number, y)})
            points.wait_for({(100 + 20 * number, y)})

    assert status()["devices"][0]["details"]["battery_percent"] == 80
    model.unplug()
    points.wait_for(set())


def test_libinput_takes_pointer_and_touch_and_leaves_the_rest(plug, spawn, tmp_path):
    control = tmp_path / "control"
    plug("wiimote", "--plus", "--scene", "dark", "--control", control)
    wait_for_node("wiimote0-points")
    run("plugbridge", "set", "wiimote0", "pointer=on", "touch=on", "buttons=on")
    run("udevadm", "settle")
    assert udev_classes("wiimote0-points") == set()
    assert udev_classes("wiimote0-pointer") == {"MOUSE", "GUN"}
    assert udev_classes("wiimote0-touch") == {"TOUCHSCREEN"}
    assert udev_classes("wiimote0-buttons") == set()

    libinput = spawn("stdbuf", "-oL", "libinput", "debug-events")
    libinput.wait_for_line(r"DEVICE_ADDED +plugbridge wiimote0-pointer .* cap:p\b")
    libinput.wait_for_line(r"DEVICE_ADDED +plugbridge wiimote0-touch .* cap:t\b")
    show(control, [(400, 300), (620, 310)])
    libinput.wait_for_line(r"POINTER_MOTION_ABSOLUTE .* 50\.\d+/ *55\.\d+")
    libinput.wait_for_line(r"TOUCH_DOWN .* 39\.\d+/ *60\.\d+")
    control.write_text("hold b\n")
    libinput.wait_for_line(r"BTN_LEFT .* pressed")
    assert not [line for line in libinput.lines if re.search("wiimote0-(points|buttons)", line)]

    # A killed daemon's links must not come to name other devices.
    run("kill", f"-{signal.SIGKILL.value}", daemon_pid())
    wait_for(lambda: not (NODES / "wiimote0-touch").is_symlink(), "the stale link to go")
    wait_for(lambda: "tracking" in run("plugbridge", "status", check=False).stdout, "tracking to resume")


def test_remotes_join_and_leave_a_dolphinbar(plug, tmp_path):
    control = tmp_path / "control"
    model = plug("dolphinbar", "--remotes", "0", "--scene", "dark", "--control", control)
    model.wait_for_line("plugged")
    readers = []
    for slot, leds in enumerate(["1000", "0100", "0010", "0001"]):
        control.write_text(f"{slot} join\n")
        readers.append(Points(f"wiimote{slot}-points"))
        model.wait_for_line(f"slot {slot}: leds {leds}")
    for slot, reader in enumerate(readers):
        show(control, {(100 + slot, 100)}, slot)
        reader.wait_for({(100 + slot, 100)})

    control.write_text("0 leave\n2 leave\n")
    wait_for(lambda: present_units() == {"wiimote1", "wiimote3"}, "two remotes to leave")
    assert readers[0].places() == readers[2].places() == set()
    control.write_text("2 join\n")
    for slot in (1, 2, 3):
        show(control, {(100 + slot, 200)}, slot)
        readers[slot].wait_for({(100 + slot, 200)})

    model.unplug()
    wait_for(lambda: not present_units(), "the other remotes to go with the bar")
