"""tidy.py CACHE FILE...: runs clang-tidy in parallel, on the files that have not passed before.

A pass is remembered under a digest of the file, the project's headers that it includes, its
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

BUILD = Path("build")
CLANG_TIDY = ["clang-tidy-19", "--quiet", "-p", str(BUILD)]
PROJECT_INCLUDE = re.compile(r'^\s*#\s*include\s+"([^"]+)"', re.MULTILINE)


@functools.cache
def direct_includes(file: Path) -> list[Path]:
    names = PROJECT_INCLUDE.findall(file.read_text())
    places = [folder / name for name in names for folder in (Path(), file.parent, BUILD)]
    return [Path(os.path.normpath(place)) for place in places if place.is_file()]


def inputs_of(source: Path) -> list[Path]:
    found = {folder / ".clang-tidy" for folder in source.parents}
    pending = [source]
    while pending:
        file = pending.pop()
        if file not in found:
            found.add(file)
            pending += direct_includes(file)
    return sorted(file for file in found if file.is_file())


def compile_commands() -> dict[Path, str]:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    return {Path(os.path.relpath(BUILD / entry["file"])): entry["command"] for entry in entries}


def passes(source: Path, setup: str, cache: Path) -> bool:
    content = b"".join(file.read_bytes() for file in inputs_of(source))
    receipt = cache / hashlib.sha256(setup.encode() + content).hexdigest()
    if receipt.exists():
        return True
    result = subprocess.run([*CLANG_TIDY, str(source)], capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
        return False
    receipt.touch()
    return True


def main() -> int:
    cache = Path(sys.argv[1])
    cache.mkdir(parents=True, exist_ok=True)
    version = subprocess.check_output([CLANG_TIDY[0], "--version"], text=True)
    commands = compile_commands()
    sources = [Path(name) for name in sys.argv[2:] if name.endswith(".cpp")]
    for source in sources:
        if source not in commands:
            print(f"{source}: not tidied, because this build does not compile it")

    def check(source: Path) -> bool:
        return passes(source, version + commands[source], cache)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        verdicts = list(pool.map(check, [source for source in sources if source in commands]))
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
