#!/usr/bin/python3
"""Streams a Kinect model's colour, depth and sound beside four busy processes for each core.

It prints what was lost, and fails if the daemon had priority and lost anything. Build, and run it as root.
"""

import argparse
import array
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

BUILD = Path(__file__).resolve().parents[2] / "build"
BUSY_PER_CORE = 4
PICTURES = {"color": "y4m", "depth": "raw"}
FRAME_TIME = 1 / 30
SAMPLE_RATE, CHANNELS = 16000, 4
WAV_HEADER = 44
NO_PRIORITY = ["prlimit", "--rtprio=0", "--nice=0",
               "setpriv", "--bounding-set=-sys_nice", "--inh-caps=-sys_nice"]


def start(stack: ExitStack, *command: str | Path, **options: Any) -> Any:
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.terminate)
    return process


def status(env: dict[str, str]) -> Any:
    command = [str(BUILD / "plugbridge"), "--bus", "session", "status", "--json"]
    return json.loads(subprocess.run(command, env=env, capture_output=True).stdout or "{}")


def wait_until_streaming(env: dict[str, str]) -> None:
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        streams = [stream for device in status(env).get("devices", []) for stream in device["streams"]]
        if sum(stream["frames"] > 60 for stream in streams) > len(PICTURES):
            return
        time.sleep(0.5)
    sys.exit("the Kinect model does not stream")


def frame_counts(file: Path, begin: float, end: float) -> tuple[int, int]:
    """How many came, and how many the holes between their times of capture have room for."""
    times = [stamp for stamp in map(float, file.read_text().split()) if begin <= stamp <= end]
    gaps = (later - earlier for earlier, later in zip([begin, *times], [*times, end]))
    return len(times), sum(max(round(gap / FRAME_TIME) - 1, 0) for gap in gaps)


def sample_counts(file: Path, first: int, last: int) -> tuple[int, int]:
    """How many came, and how many of them break the count that the model puts in their low half."""
    samples = array.array("i", file.read_bytes()[WAV_HEADER:])[first * CHANNELS:last * CHANNELS:CHANNELS]
    return len(samples), sum((later - earlier) % 65536 != 1 for earlier, later in zip(samples, samples[1:]))


def stream_under_load(folder: Path, seconds: int, prefix: list[str]) -> tuple[Any, Any, float, float]:
    """The status before and after, and the times between which the load was on."""
    for name, extension in PICTURES.items():
        (folder / f"kinect0-{name}.{extension}").symlink_to(os.devnull)  # The disk is not on trial.
    with ExitStack() as stack:
        bus = start(stack, "dbus-daemon", "--session", "--print-address", stdout=subprocess.PIPE, text=True)
        env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": bus.stdout.readline().strip()}
        start(stack, *prefix, BUILD / "plugbridged", "--simulate", "kinect:firmware-loaded",
              "--streams", "color,depth,audio", "--files", folder, "--state", folder, "--config", folder,
              "--bus", "session", env=env)
        wait_until_streaming(env)
        for _ in range(BUSY_PER_CORE * len(os.sched_getaffinity(0))):
            start(stack, "timeout", str(seconds + 30), "sh", "-c", "while :; do :; done")
        before, begin = status(env), time.monotonic()
        time.sleep(seconds)
        end, after = time.monotonic(), status(env)
    return before, after, begin, end


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--no-priority", action="store_true", help="deny the daemon its priority")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prefix = NO_PRIORITY if options.no_priority else []
        before, after, begin, end = stream_under_load(folder, options.seconds, prefix)
        first, last = ({stream["name"]: stream for stream in report["devices"][0]["streams"]}
                       for report in (before, after))
        print(f"priority: {after['priority']}")
        lost = 0
        for stream in PICTURES:
            came, missing = frame_counts(folder / f"kinect0-{stream}.timestamps", begin, end)
            dropped = last[stream]["dropped"] - first[stream]["dropped"]
            print(f"{stream}: {came} frames, {missing} missing, {dropped} counted as dropped")
            lost += missing + dropped
        came, breaks = sample_counts(folder / "kinect0-audio.wav", first["audio"]["frames"],
                                     last["audio"]["frames"])
        # Sound comes in blocks of 16 ms, so the count at either end may be one short.
        missing = max(round((end - begin - 2 * 0.016) * SAMPLE_RATE) - came, 0)
        print(f"sound: {came} samples on each channel, {missing} missing, {breaks} breaks")

    counters = after["devices"][0]["counters"]
    overruns = counters["usb_overruns"] - before["devices"][0]["counters"]["usb_overruns"]
    print(f"USB thread: at worst {counters['usb_worst_lateness_us'] / 1000:.1f} ms late, {overruns} overruns")
    if not options.no_priority and after["priority"] == "ordinary":
        sys.exit("the daemon could not get priority; run this as root")
    if not options.no_priority and lost + missing + breaks + overruns > 0:
        sys.exit("something was lost")


if __name__ == "__main__":
    main()
