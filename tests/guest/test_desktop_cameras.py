"""The video nodes in PipeWire, which makes a camera only of a node that has pictures when it looks."""

import re

import pytest

from cameras import DRIVERS, KINECT_STREAMS, choose_driver
from desktop import Desktop
from support import (
    daemon_pid, loopback_labels, override_service, run, status, systemctl, wait_for, wait_for_node,
)
from video import Reader

STREAMS = ("amplitude", "depth", "depth-view")


def plug_camera(plug):
    """The links to its nodes, once udev has announced them."""
    plug("cubeeye")
    links = [wait_for_node(f"cubeeye0-{stream}") for stream in STREAMS]
    run("udevadm", "settle")
    return links


def start_desktop(spawn):
    desktop = Desktop(spawn)
    nodes = len(loopback_labels())
    wait_for(lambda: len(desktop.objects("Video/Device")) >= nodes, "PipeWire to probe the nodes")
    return desktop


def wait_for_cameras(desktop, links):
    def listed():
        return sorted(camera["object.path"] for camera in desktop.objects("Video/Source"))

    expected = sorted(f"v4l2:{link.resolve()}" for link in links)
    wait_for(lambda: listed() == expected, f"PipeWire's cameras to be {expected}")


def wait_for_default(desktop, name):
    wait_for(lambda: re.search(rf"\*.*{name}", desktop.run("wpctl", "status").stdout), f"{name} as default")


def nobody_reads():
    return all(stream["readers"] == 0 for stream in status()["devices"][0]["streams"])


def crash_for_good():
    """The links and nodes stay behind."""
    override_service("Restart=no")
    run("udevadm", "settle")  # A pending event would start the service again.
    run("kill", "-KILL", daemon_pid())
    wait_for(lambda: daemon_pid() == 0, "the daemon's end")


@pytest.mark.long
def test_a_running_desktop_lists_the_nodes_at_their_true_rate_until_the_daemon_stops(plug, spawn):
    desktop = start_desktop(spawn)
    links = plug_camera(plug)
    wait_for_cameras(desktop, links)
    wait_for(lambda: "cubeeye0-depth-view" in str(desktop.objects("Video/Source")), "a camera's name")

    v4l2_ctl = ["v4l2-ctl", "--device", links[-1]]
    run(*v4l2_ctl, "--set-parm=30", "--stream-mmap", "--stream-count=1")
    wait_for(lambda: "(15/1)" in run(*v4l2_ctl, "--get-parm", check=False).stdout, "the camera's own rate")

    wait_for(nobody_reads, "the daemon to see the reader gone")  # Or it keeps the camera for that reader.
    systemctl("stop")
    wait_for_cameras(desktop, [])


@pytest.mark.long
@pytest.mark.parametrize("driver", DRIVERS)
def test_the_default_camera_is_viewable_and_an_unplugged_one_leaves_the_list(plug, spawn, driver):
    choose_driver(driver)
    desktop = start_desktop(spawn)
    model = plug("cubeeye")
    links = [wait_for_node(f"cubeeye0-{stream}") for stream in STREAMS]
    wait_for_cameras(desktop, links)
    wait_for_default(desktop, "cubeeye0-depth-view")

    model.unplug()
    wait_for_cameras(desktop, [])
    assert all(link.exists() for link in links)
    kinect = plug("kinect")
    wait_for_cameras(desktop, [wait_for_node(f"kinect0-{stream}") for stream in KINECT_STREAMS])
    wait_for_default(desktop, "kinect0-color")

    kinect.unplug()
    plug("cubeeye")
    wait_for_cameras(desktop, links)
    wait_for_default(desktop, "cubeeye0-depth-view")


@pytest.mark.long
@pytest.mark.parametrize("keep_links", [True, False])
def test_nodes_that_a_desktop_first_saw_without_pictures_become_cameras(plug, spawn, keep_links):
    """Without links they are like new nodes that the desktop probed before their first frame."""
    links = plug_camera(plug)
    crash_for_good()
    for link in links:
        assert "Video Output" in run("v4l2-ctl", "--device", link, "--info").stdout
        if not keep_links:
            link.unlink()
    desktop = start_desktop(spawn)

    systemctl("start")
    wait_for_cameras(desktop, [wait_for_node(link.name) for link in links])


@pytest.mark.long
def test_a_node_that_is_being_read_stays_the_same_camera_through_a_restart(plug, spawn):
    links = plug_camera(plug)
    desktop = start_desktop(spawn)
    wait_for_cameras(desktop, links)
    reader = Reader(spawn, links[-1], "rgb24")
    reader.picture()

    def serials():
        return {camera["object.serial"] for camera in desktop.objects("Video/Source")}

    before = serials()
    systemctl("restart")
    wait_for(lambda: len(serials() - before) == len(links) - 1, "the nodes that nobody read to come back")
    reader.picture()
    assert len(serials() & before) == 1

    # To the daemon a reader that pauses is one that has gone.
    reader.stop()
    wait_for(nobody_reads, "the daemon to see the reader gone")
    run("udevadm", "settle")
    assert len(serials() & before) == 1
