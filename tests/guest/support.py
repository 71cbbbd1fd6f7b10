"""What guest tests share. Emulation is slow and uneven, so wait for conditions, never for time."""

import json
import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from pathlib import Path

DEADLINE = 120  # Seconds. Only a failing test waits this long.
POLL = 0.2

NODES = Path("/dev/plugbridge")
SETTINGS = Path("/etc/plugbridge")
STATE = Path("/var/lib/plugbridge")
OVERRIDES = Path("/run/systemd/system/plugbridge.service.d")
PACKAGE = Path("/mnt/job/plugbridge.deb")

MEMBER = "member"  # An ordinary user in the groups video and audio.
OUTSIDER = "outsider"  # An ordinary user in neither.


def _command_line(command, user):
    prefix = ["setpriv", "--reuid", user, "--regid", user, "--init-groups", "--reset-env"]
    return [*(prefix if user else []), *map(str, command)]


def run(*command, user=None, check=True, text=True, timeout=DEADLINE, stdin=None):
    """Runs a command to its end and returns the CompletedProcess, with stdout and stderr."""
    source = {"stdin": subprocess.DEVNULL} if stdin is None else {"input": stdin}
    result = subprocess.run(
        _command_line(command, user), capture_output=True, text=text, timeout=timeout, **source
    )
    if check and result.returncode != 0:
        said = f"{result.stdout[-2000:] if text else ''}{result.stderr[-4000:]}"
        raise AssertionError(f"{' '.join(result.args)} exited with {result.returncode}:\n{said}")
    return result


def wait_for(condition, what, timeout=DEADLINE):
    """Returns the first true value of condition(). `what` completes "waiting for ..."."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up after {timeout} s waiting for {what}")
        time.sleep(POLL)
    return value


class Process:
    """A program in the background. `lines` grows with its standard output."""

    def __init__(self, *command, user=None):
        self.name = " ".join(map(str, command))
        self.lines = []
        self._errors = tempfile.TemporaryFile()
        self._child = subprocess.Popen(
            _command_line(command, user),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            errors="replace",
        )
        self.pid = self._child.pid
        self._reader = threading.Thread(target=self._collect, daemon=True)
        self._reader.start()

    def _collect(self):
        for line in self._child.stdout:
            self.lines.append(line.rstrip("\n"))

    @property
    def running(self):
        return self._child.poll() is None

    @property
    def errors(self):
        """Leaves the file's offset alone, since the program writes there."""
        file = self._errors.fileno()
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace")

    def wait_for_line(self, pattern, start=0, timeout=DEADLINE):
        """The first match of a regular expression in lines[start:]."""

        def search():
            more_may_come = self._reader.is_alive()
            matches = (re.search(pattern, line) for line in self.lines[start:])
            match = next(filter(None, matches), None)
            assert match or more_may_come, f"no '{pattern}' came from {self.report()}"
            return match

        return wait_for(search, f"'{pattern}' from {self.name}", timeout)

    def send_signal(self, number):
        self._child.send_signal(number)

    def wait(self, timeout=DEADLINE):
        """Waits for the program to end by itself, and returns its status."""
        status = self._child.wait(timeout)
        self._reader.join(timeout=5)
        return status

    def stop(self, number=signal.SIGTERM, timeout=30):
        """Ends the program, by force if it ignores the signal, and returns its status."""
        self.send_signal(number)
        try:
            return self.wait(timeout)
        except subprocess.TimeoutExpired:
            self.send_signal(signal.SIGKILL)
            return self.wait()

    def report(self):
        return "\n".join([f"$ {self.name}", *self.lines[-40:], *self.errors.splitlines()[-20:]])


class Model(Process):
    """A device model on the kernel's bus. It exits with an error if a driver mistreated it."""

    def __init__(self, model, *options):
        super().__init__("plugbridge-sim", "plug", model, *options)

    def unplug(self):
        status = self.stop()
        assert status == 0, f"the model exited with {status}:\n{self.report()}"


def systemctl(verb, *options, check=True):
    """Applies a verb to the service and returns what systemctl printed."""
    return run("systemctl", verb, *options, "plugbridge.service", check=check).stdout.strip()


def override_service(*settings):
    """Adds lines to the unit's [Service] section until the end of the test."""
    OVERRIDES.mkdir(exist_ok=True)
    (OVERRIDES / "test.conf").write_text("\n".join(["[Service]", *settings, ""]))
    run("systemctl", "daemon-reload")


def daemon_pid():
    """Zero while the daemon is not running."""
    return int(systemctl("show", "--value", "--property=MainPID"))


def stop_and_unload():
    """Stops the daemon and unloads v4l2loopback, whose nodes and formats outlive it."""
    run("udevadm", "settle")  # A pending event would start the service again.
    systemctl("stop", "plugbridge-modules@*.service")
    run("systemctl", "stop", "plugbridge-uvc.service", check=False)  # It keeps cameras for a while.
    run("udevadm", "settle")  # udev opens each node that changes.
    run("modprobe", "--remove", "v4l2loopback")


def loopback_labels():
    """The label of each v4l2loopback node by its number, lowest first."""
    names = Path("/sys/devices/virtual/video4linux").glob("video*/name")
    labels = {int(name.parent.name.removeprefix("video")): name.read_text().strip() for name in names}
    return dict(sorted(labels.items()))


def status():
    return json.loads(run("plugbridge", "status", "--json").stdout)


def present_units():
    return {device["name"] for device in status()["devices"] if device["present"]}


def wait_for_node(name):
    """The path of /dev/plugbridge/NAME, once it leads to a node."""
    wait_for((NODES / name).exists, NODES / name)
    return NODES / name


class Journal:
    """What has been logged since this was made."""

    def __init__(self):
        self._since = f"@{time.time():.6f}"

    def daemon(self):
        return self._read("--unit=plugbridge.service", "--output=cat")

    def everything(self):
        """The last lines. With --since, journalctl's own --lines would give the first."""
        return "\n".join(self._read("--output=short-precise", "--no-hostname").splitlines()[-300:])

    def wait_for(self, pattern, timeout=DEADLINE):
        """The first match of a regular expression in the daemon's log."""
        return wait_for(lambda: re.search(pattern, self.daemon()), f"'{pattern}' in the log", timeout)

    def _read(self, *options):
        return run("journalctl", "--quiet", "--since", self._since, *options).stdout
