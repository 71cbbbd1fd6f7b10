"""Runs the echo canceller's recipe of docs/audio.md. The model's microphones hear nothing, so a link in
PipeWire stands in for the air between them and the speakers."""

import re
import shutil
import wave
from pathlib import Path

import numpy as np
import pytest

from desktop import Desktop
from manual import Terminal, sections
from support import MEMBER, run, wait_for

RATE = 16000
TALK_SECONDS = 12


def write_talk(path):
    """Noise in syllables, as steady noise would be suppressed whoever made it."""
    seconds = np.arange(TALK_SECONDS * RATE) / RATE
    samples = np.random.default_rng(1).normal(0, 3000, len(seconds)) * (seconds % 0.5 < 0.25)
    with wave.open(str(path), "wb") as talk:
        talk.setparams((1, 2, RATE, 0, "NONE", ""))
        talk.writeframes(samples.astype("<i2").tobytes())


def samples_in(path):
    raw = path.read_bytes().partition(b"data")[2][4:] if path.exists() else b""
    return np.frombuffer(raw, "<i2", len(raw) // 2).astype(float)


@pytest.mark.long
@pytest.mark.xfail(
    Path("/etc/debian_version").read_text().startswith("12."),
    reason="the canceller of PipeWire 0.3.65 chops the sound in a guest, and removes 17 dB at most",
    strict=True,
)
def test_the_echo_canceller_keeps_the_room_and_removes_the_far_end(plug, spawn, results):
    plug("kinect-1473", "--firmware-loaded")
    wait_for(lambda: "kinect0" in run("plugbridge", "list").stdout, "the Kinect")
    run("plugbridge", "set", "kinect0", "audio-buffer=1000")  # Emulation stalls.
    desktop = Desktop(spawn)
    desktop.wait_for_names("sources")
    for key, value in (("rate", RATE), ("quantum", 1600)):
        desktop.run("pw-metadata", "--name", "settings", "0", f"clock.force-{key}", value)
    desktop.run("pactl", "load-module", "module-null-sink", "sink_name=speakers", "channels=1")

    [(_, recipe)] = sections("audio.md")["A clean voice in calls"]
    Terminal(spawn, *desktop.command()).run(recipe)
    talk, call = Path(desktop.folder, "talk.wav"), Path(desktop.folder, "call.wav")
    write_talk(talk)
    mono = ["--channels=1", f"--rate={RATE}", "--format=s16"]
    spawn(*desktop.command("pw-record", "--target=kinect-voice", *mono, call), user=MEMBER)

    wait_for(lambda: abs(samples_in(call)).sum() > 0, "the microphones' sound")
    links = desktop.run("pw-link", "--links").stdout
    ears = re.findall(r"^alsa_input\.kinect0\.microphones:\S+\n +\|-> (\S+)", links, re.MULTILINE)
    assert len(ears) == 4, links
    for ear in ears:
        desktop.run("pw-link", "speakers:monitor_MONO", ear)

    # The model's tones never pause, so to the canceller somebody in the room would talk all the time.
    desktop.run("pactl", "set-source-mute", "alsa_input.kinect0.microphones", "1")

    def heard_of_talk_into(sink):
        """Its last third, by when the canceller has learnt the room."""
        start = len(samples_in(call))
        desktop.run("pw-play", f"--target={sink}", talk)
        wait_for(lambda: len(samples_in(call)) >= start + TALK_SECONDS * RATE, "the recording to catch up")
        return np.mean(samples_in(call)[start:][TALK_SECONDS * RATE * 2 // 3:TALK_SECONDS * RATE] ** 2)

    echo = heard_of_talk_into("kinect-speakers")
    voice = heard_of_talk_into("speakers")  # The canceller does not know of it, as of a voice in the room.
    shutil.copy(call, results)
    decibels = 10 * np.log10(voice / max(echo, 0.1))
    print(f"the echo is {decibels:.0f} dB below a voice of the same level")
    assert decibels > 20
