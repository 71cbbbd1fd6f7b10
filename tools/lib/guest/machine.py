"""A QEMU guest that boots or resumes, runs shell commands, and saves its state."""

import json
import select
import shlex
import socket
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

POLL_SECONDS = 0.1
QEMU_SECONDS = 300

# Under emulation five-level paging and byte-wise "rep movsb" are slow, and libraries at fixed
# addresses (norandmaps) are translated once instead of once for each process.
CPU = "max,la57=off,erms=off,fsrm=off"
KERNEL_ARGUMENTS = (
    "root=/dev/vda rw console=ttyS0 quiet panic=-1 fsck.mode=skip "
    "mitigations=off norandmaps init_on_alloc=0 tsc=reliable no_timer_check"
)


class GuestError(Exception):
    """The guest itself failed, as opposed to a command in it."""


@dataclass(frozen=True)
class Share:
    """A host folder that the guest can mount."""

    tag: str
    folder: Path
    place: str
    writable: bool

    def qemu_option(self) -> str:
        folder = str(self.folder).replace(",", ",,")
        access = "" if self.writable else ",readonly=on"
        return f"local,path={folder},mount_tag={self.tag},security_model=none{access}"

    def mount_command(self) -> str:
        access = "cache=mmap" if self.writable else "cache=loose,ro"
        options = f"trans=virtio,version=9p2000.L,msize=512000,{access}"
        return f"mount --mkdir -t 9p -o {options} {self.tag} {self.place}"


class Channel:
    """Lines to and from QEMU over a socket pair."""

    def __init__(self) -> None:
        self.near, self.far = socket.socketpair()
        self._received = b""

    def send(self, line: str) -> None:
        self.near.sendall(line.encode() + b"\n")

    def receive(self, seconds: float, meanwhile: Callable[[], None] = lambda: None) -> bytes:
        deadline = time.monotonic() + seconds
        while b"\n" not in self._received:
            if time.monotonic() > deadline:
                raise TimeoutError(f"the guest did not finish within {seconds:g} s")
            meanwhile()
            if select.select([self.near], [], [], POLL_SECONDS)[0]:
                chunk = self.near.recv(4096)
                if not chunk:
                    raise GuestError("the guest stopped")
                self._received += chunk
        line, self._received = self._received.split(b"\n", 1)
        return line


class Machine:
    """Runs on `disk`, a qcow2 overlay, from a saved `memory` file or else from power-on."""

    def __init__(
        self, image: Path, disk: Path, memory: Path | None, shares: list[Share], console: Path,
        gpu: bool = False,
    ) -> None:
        self._agent = Channel()
        self._monitor = Channel()
        self._resumes = memory is not None
        command = [
            # QEMU must not outlive this program, however that ends.
            "setpriv", "--pdeathsig", "KILL",
            "qemu-system-x86_64", "-nodefaults", "-display", "none", "-no-reboot",
            # With two emulated processors the guest's kernel can crash at random. Each guest gets one.
            "-accel", "tcg", "-cpu", CPU, "-smp", "1", "-m", "2G",
            "-kernel", f"{image}/vmlinuz", "-initrd", f"{image}/initrd.img",
            "-append", KERNEL_ARGUMENTS,
            "-drive", f"file={disk},if=virtio,format=qcow2,cache=unsafe",
            "-device", "virtio-rng-pci",
            "-chardev", f"socket,id=agent,fd={self._agent.far.fileno()}",
            "-chardev", f"socket,id=monitor,fd={self._monitor.far.fileno()}",
            "-serial", f"file:{console}", "-serial", "chardev:agent",
            "-mon", "monitor,mode=control",
        ]
        for share in shares:
            command += ["-virtfs", share.qemu_option()]
        if gpu:
            # In a slot of its own, so that the devices of the saved state keep theirs.
            command += ["-device", "virtio-gpu-pci,addr=0x10"]
        if memory:
            command += ["-incoming", f"exec:cat {shlex.quote(str(memory))}"]
        ends = [self._agent.far, self._monitor.far]
        with console.with_name("qemu.log").open("ab") as log:
            self._qemu = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stderr=log,
                pass_fds=[end.fileno() for end in ends],
            )
        for end in ends:
            end.close()

    def __enter__(self) -> "Machine":
        self._ask("qmp_capabilities")
        if self._resumes:
            self._await_status("query-status", "running")
        else:
            self._agent.receive(2 * QEMU_SECONDS)
        return self

    def __exit__(self, *_: object) -> None:
        self._qemu.kill()
        self._qemu.wait()

    def run(
        self, command: str, seconds: float, meanwhile: Callable[[], None] = lambda: None
    ) -> int:
        """Runs one line of shell in the guest, with its output on the console."""
        self._agent.send(command)
        return int(self._agent.receive(seconds, meanwhile))

    def save(self, memory: Path) -> None:
        """Stops the guest for good. No share may be mounted."""
        unlimited = 1 << 40
        self._ask("migrate-set-parameters", {"max-bandwidth": unlimited})
        self._ask("migrate", {"uri": f"exec:cat > {shlex.quote(str(memory))}"})
        self._await_status("query-migrate", "completed")
        # Only a clean exit waits for the last bytes of the memory and the disk.
        self._monitor.send(json.dumps({"execute": "quit"}))
        self._qemu.wait(QEMU_SECONDS)

    def _ask(self, name: str, arguments: dict[str, Any] | None = None) -> Any:
        self._monitor.send(json.dumps({"execute": name, "arguments": arguments or {}}))
        while True:
            reply = json.loads(self._monitor.receive(QEMU_SECONDS))
            if "error" in reply:
                raise GuestError(f"QEMU refused {name}: {reply['error']['desc']}")
            if "return" in reply:
                return reply["return"]

    def _await_status(self, query: str, wanted: str) -> None:
        deadline = time.monotonic() + QEMU_SECONDS
        while (status := self._ask(query).get("status")) != wanted:
            if status == "failed" or time.monotonic() > deadline:
                raise GuestError(f"QEMU's {query} says {status}, not {wanted}")
            time.sleep(POLL_SECONDS)
