"""tidy.py CACHE BUILD FILE...: runs clang-tidy in parallel, on what has not passed before.

It checks those of BUILD's translation units that are one of the files or, in a unity build, include
one. A pass is remembered under a digest of the unit, the project's headers that it includes, its
compile command, the checks and clang-tidy's version. Run it from the top of the checkout.
"""

import functools
import hashlib
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CACHE, BUILD = map(Path, sys.argv[1:3])
CLANG_TIDY = ["clang-tidy-19", "--quiet", "-p", str(BUILD)]
PROJECT_INCLUDE = re.compile(r'^\s*#\s*include\s+"([^"]+)"', re.MULTILINE)
UNITY_INCLUDE = re.compile(r"^#include<(.+)>", re.MULTILINE)


def members(unit: Path) -> list[Path]:
    if BUILD not in unit.parents:
        return [unit]
    return [Path(os.path.relpath(BUILD / name)) for name in UNITY_INCLUDE.findall(unit.read_text())]


@functools.cache
def direct_includes(file: Path) -> list[Path]:
    names = PROJECT_INCLUDE.findall(file.read_text())
    places = [folder / name for name in names for folder in (Path(), file.parent, BUILD)]
    return [Path(os.path.normpath(place)) for place in places if place.is_file()]


def inputs_of(source: Path) -> list[Path]:
    found = {folder / ".clang-tidy" for folder in source.parents}
    pending = members(source)
    while pending:
        file = pending.pop()
        if file not in found:
            found.add(file)
            pending += direct_includes(file)
    return sorted(file for file in found if file.is_file())


def compile_commands() -> dict[Path, str]:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    return {Path(os.path.relpath(BUILD / entry["file"])): entry["command"] for entry in entries}


def passes(source: Path, setup: str) -> bool:
    content = b"".join(file.read_bytes() for file in inputs_of(source))
    receipt = CACHE / hashlib.sha256(setup.encode() + content).hexdigest()
    if receipt.exists():
        return True
    result = subprocess.run([*CLANG_TIDY, str(source)], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
        return False
    receipt.touch()
    return True


def main() -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    version = subprocess.check_output([CLANG_TIDY[0], "--version"], text=True)
    commands = compile_commands()
    sources = {Path(name) for name in sys.argv[3:] if name.endswith(".cpp")}
    units = [unit for unit in commands if sources.intersection(members(unit))]
    for source in sorted(sources.difference(*map(members, units))):
        print(f"{source}: not tidied, because this build does not compile it")

    def check(unit: Path) -> bool:
        return passes(unit, version + commands[unit])

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(check, units))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
