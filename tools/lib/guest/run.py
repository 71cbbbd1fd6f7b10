"""The part of tools/guest that drives QEMU.

A run resumes a saved guest instead of booting one. States are stacked, each made when first
needed: the image, then "booted", then one for each package that has been installed on top.
"""

import argparse
import fcntl
import hashlib
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from machine import GuestError, Machine, Share

HERE = Path(__file__).resolve().parent
SOURCE_DIR = HERE.parents[2]
SETUP_SECONDS = 900
INSTALLED_STATES_KEPT = 8
CONSOLE_LINES_SHOWN = 60
# The statuses that timeout(1) gives to the same two cases.
TIMED_OUT = 124
GUEST_FAILED = 125


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def make_overlay(disk: Path, backing: Path) -> None:
    kind = backing.suffix.lstrip(".")
    command = ["qemu-img", "create", "-q", "-f", "qcow2", "-F", kind, "-b", str(backing)]
    subprocess.run([*command, str(disk)], check=True)


class Guest:
    """One run. `job` is a scratch folder that both sides see."""

    def __init__(self, image: Path, work: Path, job: Path) -> None:
        self.image = image
        self.job = job
        data = SOURCE_DIR.parent / "shared" / "data"
        # A saved state expects the same devices every time, so absent data is shared as well.
        self.shares = [
            Share("job", job, "/mnt/job", writable=True),
            Share("work", work, "/mnt/work", writable=True),
            Share("source", SOURCE_DIR, "/mnt/source", writable=False),
            Share("data", data if data.is_dir() else job, "/mnt/shared/data", writable=False),
        ]
        self.mounted = self.shares if data.is_dir() else self.shares[:-1]

    def booted(self) -> Path:
        qemu = subprocess.check_output(["qemu-system-x86_64", "--version"])
        recipe = [(HERE / name).read_bytes() for name in ("machine.py", "warm-up")]
        state = self.image / f"booted-{digest(qemu, *recipe)}"
        return self._derive(state, None, "warm-up", "booting this image for the first time")

    def installed(self, package: Path) -> Path:
        booted = self.booted()
        recipe = (HERE / "install-package").read_bytes()
        state = booted / f"installed-{digest(package.read_bytes(), recipe)}"
        self._derive(state, booted, "install-package", "installing the package")
        by_last_use = sorted(booted.glob("installed-*/"), key=lambda path: path.stat().st_mtime)
        for old in by_last_use[:-INSTALLED_STATES_KEPT]:
            shutil.rmtree(old, ignore_errors=True)
        return state

    def run(
        self, state: Path, layer: Path | None, gpu: bool, may_sleep: bool, command: list[str], seconds: float
    ) -> int:
        starter = "/mnt/source/tools/lib/guest/run-script"
        if may_sleep:
            starter = "cp /mnt/source/tools/lib/guest/run-on-copies /run/; bash /run/run-on-copies"
        (self.job / "command").write_text("".join(f"{word}\0" for word in command))
        with (self.job / "stdout").open("w+b") as out, (self.job / "stderr").open("w+b") as err:

            def relay() -> None:
                for written, stream in ((out, sys.stdout), (err, sys.stderr)):
                    stream.buffer.write(written.read())
                    stream.flush()

            with self._start(state, self.job / "disk.qcow2", gpu) as machine:
                if gpu:
                    self._set_up(machine, "echo 1 >/sys/bus/pci/rescan")
                if layer:
                    shutil.copy(layer, self.job / "layer.raw")
                    self._set_up(machine, "/mnt/source/tools/lib/guest/add-layer")
                try:
                    return machine.run(starter, seconds, relay)
                finally:
                    relay()

    def last_words(self) -> str:
        logs = [self.job / "console.log", self.job / "qemu.log"]
        text = "".join(log.read_text(errors="replace") for log in logs if log.exists())
        return "\n".join(text.splitlines()[-CONSOLE_LINES_SHOWN:])

    def _derive(self, state: Path, parent: Path | None, script: str, activity: str) -> Path:
        """Makes `state` by running `script` on `parent`, unless another run has done so."""
        state.mkdir(exist_ok=True)
        state.touch()
        with (state / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (state / "complete").exists():
                print(f"guest: {activity}", file=sys.stderr)
                with self._start(parent, state / "disk.qcow2") as machine:
                    self._set_up(machine, f"/mnt/source/tools/lib/guest/{script}")
                    places = " ".join(share.place for share in self.mounted)
                    self._set_up(machine, f"umount {places}")
                    machine.save(state / "memory")
                (state / "complete").touch()
        return state

    @contextmanager
    def _start(self, state: Path | None, disk: Path, gpu: bool = False) -> Iterator[Machine]:
        make_overlay(disk, state / "disk.qcow2" if state else self.image / "disk.raw")
        memory = state / "memory" if state else None
        with Machine(self.image, disk, memory, self.shares, self.job / "console.log", gpu) as machine:
            commands = [f"date --set=@{time.time():.0f} >/dev/null"]
            commands += [share.mount_command() for share in self.mounted]
            self._set_up(machine, "; ".join(commands))
            yield machine

    @staticmethod
    def _set_up(machine: Machine, command: str) -> None:
        if machine.run(command, SETUP_SECONDS) != 0:
            raise GuestError(f"this failed in the guest: {command}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", type=Path, required=True)
    parser.add_argument("--package", type=Path, required=True)
    parser.add_argument("--timeout", type=float, required=True)
    parser.add_argument("--no-install", action="store_true")
    parser.add_argument("--gpu", action="store_true")
    parser.add_argument("--may-sleep", action="store_true")
    parser.add_argument("--layer", type=Path)
    parser.add_argument("script", type=Path)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    with tempfile.TemporaryDirectory(prefix="plugbridge-guest-") as job:
        guest = Guest(options.image, options.script.parent, Path(job))
        package = Path(shutil.copy(options.package, guest.job / "plugbridge.deb"))
        try:
            state = guest.booted() if options.no_install else guest.installed(package)
            command = [f"./{options.script.name}", *options.arguments]
            return guest.run(state, options.layer, options.gpu, options.may_sleep, command, options.timeout)
        except (GuestError, OSError) as error:
            print(f"{guest.last_words()}\nguest: {error}", file=sys.stderr)
            return TIMED_OUT if isinstance(error, TimeoutError) else GUEST_FAILED
        except KeyboardInterrupt:
            return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main())
