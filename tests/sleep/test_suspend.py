"""System sleep with uvcvideo cameras, for which vhci-hcd would refuse it."""

from pathlib import Path

import pytest

from cameras import KINECT_STREAMS, attached_cameras, plug_uvc_kinect
from support import NODES, daemon_pid, override_service, run, systemctl, wait_for, wait_for_node
from video import Reader

POWER = Path("/sys/power")


@pytest.fixture
def cameras(plug, spawn):
    """A Kinect's cameras, one of them being read. The kernel suspends every device and wakes it again."""
    override_service("Restart=no", "WatchdogSec=0")
    plug_uvc_kinect(plug).unplug()  # The model is on vhci-hcd too.
    Reader(spawn, NODES / "kinect0-depth", "gray16le").placeholder()
    (POWER / "mem_sleep").write_text("s2idle")
    (POWER / "pm_test").write_text("devices")
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("1")


def statistic(name):
    return (POWER / "suspend_stats" / name).read_text().strip()


def suspend():
    """As a desktop does."""
    before = statistic("success"), statistic("fail")
    run("systemctl", "suspend")
    wait_for(lambda: (statistic("success"), statistic("fail")) != before, "the kernel to try")
    assert statistic("fail") == before[1], f"{statistic('last_failed_dev')} refused"
    wait_for(lambda: "suspend" not in run("systemctl", "list-jobs").stdout, "systemd to finish")


def check_the_cameras(plug, spawn):
    plug("kinect")

    def is_linked(stream):
        card = run("v4l2-ctl", "--device", NODES / f"kinect0-{stream}", "--info", check=False).stdout
        return f"plugbridge kinect0-{stream}\n" in card

    wait_for(lambda: all(map(is_linked, KINECT_STREAMS)), "each link to lead to its camera")
    Reader(spawn, wait_for_node("kinect0-depth"), "gray16le").picture()


def test_the_cameras_go_for_the_sleep_and_come_back(cameras, plug, spawn):
    with pytest.raises(OSError, match="busy"):  # Without the hook.
        (POWER / "state").write_text("mem")
    assert statistic("last_failed_dev").startswith("vhci_hcd")
    suspend()
    check_the_cameras(plug, spawn)


def test_a_daemon_that_hangs_keeps_nobody_awake(cameras, plug, spawn):
    pid = daemon_pid()
    run("kill", "-STOP", pid)
    try:
        suspend()
        wait_for(lambda: len(attached_cameras()) == len(KINECT_STREAMS), "the cameras to be back")
    finally:
        run("kill", "-CONT", pid)
    check_the_cameras(plug, spawn)


def test_nor_does_a_dead_daemon_with_a_service_that_hangs(cameras, plug, spawn):
    systemctl("kill", "--signal=KILL")
    run("systemctl", "kill", "--signal=STOP", "plugbridge-uvc.service")
    assert "kinect0-depth" in attached_cameras()
    suspend()
    check_the_cameras(plug, spawn)
