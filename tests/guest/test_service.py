"""The installed service under stress: priority within its sandbox, and the watchdog."""

import ctypes
import os
from pathlib import Path

import pytest

from support import daemon_pid, override_service, status, systemctl, wait_for, wait_for_node

PTRACE_SEIZE, PTRACE_INTERRUPT = 0x4206, 0x4207
ALL_CHILDREN = 0x40000000  # waitpid's __WALL.


def threads():
    """Pairs of name and id."""
    names = Path(f"/proc/{daemon_pid()}/task").glob("*/comm")
    return [(name.read_text().strip(), int(name.parent.name)) for name in names]


def wait_for_threads(*names):
    wait_for(lambda: set(names) <= dict(threads()).keys(), f"the threads {names}")


def names_where(condition):
    return {name for name, thread in threads() if condition(thread)}


def is_real_time(thread):
    return os.sched_getscheduler(thread) & ~os.SCHED_RESET_ON_FORK == os.SCHED_RR


def is_raised(thread):
    return os.getpriority(os.PRIO_PROCESS, thread) < 0


def test_the_usb_and_sound_threads_alone_have_priority(plug):
    plug("kinect", "--firmware-loaded")
    wait_for_threads("usb", "sound")
    wait_for(lambda: names_where(is_real_time) == {"usb", "sound"}, "real-time priority")
    assert status()["priority"] == "real-time"

    override_service("LimitRTPRIO=0")
    systemctl("restart")
    wait_for(lambda: names_where(is_raised) == {"usb", "sound"}, "a lower niceness in its place")
    assert (status()["priority"], names_where(is_real_time)) == ("raised", set())


@pytest.mark.long
def test_one_frozen_thread_gets_the_daemon_restarted(plug, journal):
    override_service("WatchdogSec=12", "LimitCORE=0")
    systemctl("restart")
    plug("wiimote")
    wait_for_node("wiimote0-points")
    daemon, thread = daemon_pid(), dict(threads())["wiimote"]
    ptrace = ctypes.CDLL(None).ptrace
    for request in (PTRACE_SEIZE, PTRACE_INTERRUPT):
        assert ptrace(request, thread, None, None) == 0
    os.waitpid(thread, ALL_CHILDREN)

    journal.wait_for("no answer from the thread wiimote;")
    assert daemon_pid() == daemon and status()["devices"], "the main loop answers all the while"
    journal.wait_for("Watchdog timeout")
    wait_for(lambda: os.waitpid(thread, ALL_CHILDREN | os.WNOHANG)[0], "the thread to end")
    wait_for(lambda: daemon_pid() not in (0, daemon), "a new daemon")
    wait_for(lambda: systemctl("is-active", check=False) == "active", "it to be ready")
