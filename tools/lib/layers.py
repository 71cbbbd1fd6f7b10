"""layers.py: checks that includes point one way, and that each device stays in its own folders.

Run it from the top of the checkout. docs/architecture.md explains the layers.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

INCLUDE = re.compile(r'^\s*#\s*include\s+"([^"]+/[^"]+)"', re.MULTILINE)
INDEPENDENT = ["decoders", "sinks", "sim"]
DAEMON_LAYERS = ["transport", "settings", "core", "recording", "bus", "cli", "devices", "programs"]
MOST_FILES_OUTSIDE_A_DEVICE = 3

Include = tuple[Path, Path]


def read_includes() -> list[Include]:
    tops = ["base", *INDEPENDENT, "daemon"]
    files = sorted(file for top in tops for file in Path(top).rglob("*.[ch]pp"))
    return [(file, Path(name)) for file in files for name in INCLUDE.findall(file.read_text())]


def rank(file: Path) -> int:
    top = file.parts[0]
    if top == "daemon":
        return 2 + DAEMON_LAYERS.index(file.parts[1])
    return 1 if top in INDEPENDENT else 0


def device_of(file: Path, devices: list[str]) -> str | None:
    return next((folder for folder in file.parts[:-1] if folder in devices), None)


def against_the_layers(includes: list[Include]) -> list[str]:
    def allowed(file: Path, header: Path) -> bool:
        if rank(file) == rank(header):
            return file.parts[0] == header.parts[0]
        return rank(header) < rank(file)

    return [f"{file}: may not include {header}" for file, header in includes if not allowed(file, header)]


def mutual_folders(includes: list[Include]) -> list[str]:
    in_daemon = [(file, header) for file, header in includes if file.parts[0] == "daemon"]
    edges = {(file.parent, header.parent): file for file, header in in_daemon}
    return [
        f"{one}/ and {other}/ include each other, as in {file} and {edges[other, one]}"
        for (one, other), file in edges.items()
        if one < other and (other, one) in edges
    ]


def scattered_devices(includes: list[Include]) -> list[str]:
    devices = [folder.name for folder in Path("daemon/devices").iterdir() if folder.is_dir()]
    outsiders = defaultdict(set)
    for file, header in includes:
        device = device_of(header, devices)
        if device and device_of(file, devices) != device:
            outsiders[device].add(str(file))
    return [
        f"{len(files)} files outside its folders include {device}: {', '.join(sorted(files))}"
        for device, files in outsiders.items()
        if len(files) > MOST_FILES_OUTSIDE_A_DEVICE
    ]


def main() -> int:
    includes = read_includes()
    faults = against_the_layers(includes) + mutual_folders(includes) + scattered_devices(includes)
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
