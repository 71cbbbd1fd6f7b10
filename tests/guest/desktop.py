"""A desktop's servers for sound and cameras."""

import re

from support import MEMBER, run, wait_for

# Where a user's own scripts replace those of WirePlumber 0.4 and 0.5.
PROFILE_FINDERS = [
    ".config/wireplumber/scripts/policy-device-profile.lua",
    ".local/share/wireplumber/scripts/device/find-best-profile.lua",
]


class Desktop:
    """PipeWire with WirePlumber and its PulseAudio server, for an ordinary user."""

    def __init__(self, spawn, finds_profiles=True):
        folder = run("mktemp", "--directory", user=MEMBER).stdout.strip()
        for script in [] if finds_profiles else PROFILE_FINDERS:
            run("install", "-D", "/dev/null", f"{folder}/{script}", user=MEMBER)
        bus = f"unix:path={folder}/bus"
        self.folder = folder
        self._env = ["env", f"XDG_RUNTIME_DIR={folder}", f"HOME={folder}", f"DBUS_SESSION_BUS_ADDRESS={bus}"]
        session = spawn("dbus-daemon", "--session", "--print-address", "--address", bus, user=MEMBER)
        session.wait_for_line("unix")
        spawn(*self.command("pipewire"), user=MEMBER)
        wait_for(lambda: self.run("pw-cli", "info", "0", check=False).returncode == 0, "PipeWire")
        self.wireplumber = spawn(*self.command("wireplumber"), user=MEMBER)
        spawn(*self.command("pipewire-pulse"), user=MEMBER)

    def command(self, *words):
        return [*self._env, *words]

    def run(self, *words, **options):
        return run(*self.command(*words), user=MEMBER, **options)

    def objects(self, media_class):
        """The properties of each of PipeWire's objects of that class."""
        listing = self.run("pw-cli", "list-objects", check=False).stdout.split("\tid ")
        objects = [dict(re.findall(r'(\S+) = "(.*)"', entry)) for entry in listing]
        return [each for each in objects if each.get("media.class") == media_class]

    def wait_for_names(self, kind):
        """Asks PipeWire first: it forgets a new card's profiles if pactl quits while asking for them."""
        media_class = {"sources": "Audio/Source", "sinks": "Audio/Sink"}[kind]
        wait_for(lambda: "alsa_" in str(self.objects(media_class)), f"{kind} in PipeWire")
        return wait_for(lambda: self.names(kind), f"{kind} in pactl")

    def names(self, kind):
        """The cards' "sources" or "sinks" that a PulseAudio client sees. None if it sees no server."""
        listing = self.run("pactl", "list", "short", kind, check=False)
        names = [line.split("\t")[1] for line in listing.stdout.splitlines()]
        return [name for name in names if name.startswith("alsa_")] if listing.returncode == 0 else None
