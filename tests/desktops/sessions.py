"""Wayland desktops in a real login session, with virtio-gpu as the machine's own graphics card."""

import fcntl
import pwd
import re
from pathlib import Path

from support import MEMBER, run, wait_for

TERMINAL = 7  # On the first six, logind starts a login prompt, which takes the terminal.
VT_ACTIVATE = 0x5606
RUNTIME = Path(f"/run/user/{pwd.getpwnam(MEMBER).pw_uid}")
# Mesa's AVX2 gathers crash under QEMU 7.2.
SAFE_MESA = ["GALLIUM_OVERRIDE_CPU_CAPS=sse4.1", "LP_NATIVE_VECTOR_WIDTH=128"]


def unplug_built_in_monitor():
    """As in a laptop with its lid shut: the card is there, but all windows go to the adapter's monitor."""
    connector = wait_for(lambda: next(Path("/sys/class/drm").glob("card*-Virtual-*"), None), "virtio-gpu")
    (connector / "status").write_text("off")
    run("udevadm", "settle")


class Session:
    """A subclass gives the compositor's command and its way to change a mode."""

    def __init__(self, spawn, display, folder):
        self._spawn = spawn
        self.display = display
        self.folder = folder
        self.log = folder / "desktop.log"
        run("systemctl", "--global", "--runtime", "mask", "pipewire", "pipewire-pulse", "wireplumber",
            "filter-chain")
        with open("/dev/tty0", "wb", buffering=0) as console:
            fcntl.ioctl(console, VT_ACTIVATE, TERMINAL)
        run("systemd-run", "--unit=desktop", "--collect", f"--uid={MEMBER}", "--property=PAMName=login",
            f"--property=TTYPath=/dev/tty{TERMINAL}", "--property=StandardInput=tty",
            f"--property=StandardOutput=file:{self.log}", "--property=StandardError=inherit",
            "--property=TimeoutStopSec=5", "--setenv=XDG_SESSION_TYPE=wayland",
            "env", *SAFE_MESA, *self.command())

    def running(self):
        return run("systemctl", "is-active", "desktop", check=False).returncode == 0

    def wait_for(self, condition, what):
        def checked():
            assert self.running(), f"the desktop has ended:\n{self.log.read_text()[-3000:]}"
            return condition()

        return wait_for(checked, what)

    def stop(self):
        run("systemctl", "stop", "desktop", check=False)
        for socket in [*RUNTIME.glob("wayland-*"), *RUNTIME.glob("sway-ipc*")]:
            socket.unlink(missing_ok=True)

    def client(self, *command):
        socket = self.wait_for(lambda: next(RUNTIME.glob("wayland-?"), None), "the desktop's socket")
        return ["env", f"XDG_RUNTIME_DIR={RUNTIME}", f"WAYLAND_DISPLAY={socket.name}",
                f"DBUS_SESSION_BUS_ADDRESS=unix:path={RUNTIME}/bus", *command]

    def start(self, *command):
        return self._spawn(*self.client(*command), user=MEMBER)


class Sway(Session):
    flags = ["--unsupported-gpu"]

    def command(self):
        settings = self.folder / "sway.conf"
        keep_sizes = 'for_window [title=".*"] floating enable\ndefault_floating_border none\n'
        settings.write_text("xwayland disable\nswaybg_command -\n" + keep_sizes)
        # wlroots copies between cards only buffers of a stated layout, which software rendering on
        # virtio-gpu does not give. So sway draws on the adapter's card itself.
        return [f"WLR_DRM_DEVICES={self.display.node}", "WLR_RENDERER=pixman",
                "sway", *self.flags, "--config", settings]

    def set_mode(self, size):
        socket = next(RUNTIME.glob("sway-ipc*"))
        run("swaymsg", "--socket", socket, "output", self.display.connector, "mode", size, user=MEMBER)


class KWin(Session):
    def command(self):
        return ["kwin_wayland", "--drm", "--no-lockscreen", "--no-global-shortcuts", "--no-kactivities"]

    def set_mode(self, size):
        change = f"output.{self.display.connector}.mode.{size}@60"
        run(*self.client("QT_QPA_PLATFORM=wayland", "kscreen-doctor", change), user=MEMBER)


class Mutter(Session):
    def command(self):
        return ["mutter", "--wayland", "--no-x11"]

    def set_mode(self, size):
        listing = run(*self.client("gdctl", "show", "--modes"), user=MEMBER).stdout
        mode = re.search(rf"{size}@[\d.]+", listing)[0]
        monitor = ["--monitor", self.display.connector, "--mode", mode]
        run(*self.client("gdctl", "set", "--logical-monitor", "--primary", *monitor), user=MEMBER)
