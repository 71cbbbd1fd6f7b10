"""Runs the code in docs/recipes.md. That which needs a screen is left to tests/recipes."""

import signal
import struct
import wave

import cv2
import numpy as np
import pytest

from desktop import Desktop
from display import Display
from manual import (
    MILLIMETRES, Terminal, has_the_colours, has_the_distances, plug_kinect_facing_the_scene, recipes,
    sections,
)
from support import run, wait_for

RUN_HERE = ["ffmpeg", "GStreamer", "OpenCV", "ALSA", "PipeWire"]
NEED_A_SCREEN = ["A window", "Chromium"]
FRAMES = 30
MICROPHONE_TONES = [250, 500, 750, 1000]  # Hz.
MUSIC_TONES = [400, 1200]
MUSIC_RATE = 44100


def last_picture(film):
    reader = cv2.VideoCapture(str(film), cv2.CAP_FFMPEG)
    for _ in range(FRAMES):
        assert reader.grab()
    return reader.retrieve()[1][..., ::-1]


def last_depth(raw):
    return np.frombuffer(raw, "<u2").reshape(FRAMES, 480, 640)[-1]


def has_the_tones(path, tones):
    """Whether a tenth of a second of a growing WAV file has a tone in each channel, and little else."""
    header, _, data = path.read_bytes().partition(b"data") if path.exists() else (b"", b"", b"")
    if not data:
        return False
    channels, rate, bits = struct.unpack_from("<6xHI6xH", header.partition(b"fmt ")[2])
    assert channels == len(tones)
    count = max(len(data) - 4, 0) // (bits // 8 * channels * rate // 10) * channels * rate // 10
    tenths = np.frombuffer(data[4:], f"<i{bits // 8}", count).reshape(-1, rate // 10, channels)
    power = abs(np.fft.rfft(tenths, axis=1)) ** 2
    wanted = power[:, np.array(tones) // 10, np.arange(channels)]
    return (wanted > 0.9 * power.sum(axis=1)).all(axis=1).any()


def write_music(path):
    seconds = np.arange(2 * MUSIC_RATE)[:, None] / MUSIC_RATE
    with wave.open(str(path), "wb") as music:
        music.setparams((len(MUSIC_TONES), 2, MUSIC_RATE, 0, "NONE", ""))
        music.writeframes((16000 * np.sin(2 * np.pi * seconds * MUSIC_TONES)).astype("<i2").tobytes())


@pytest.mark.long
def test_the_video_recipes(plug, spawn, tmp_path):
    assert list(sections("recipes.md")) == RUN_HERE + NEED_A_SCREEN, "every recipe needs a test"
    plug_kinect_facing_the_scene(plug, tmp_path)

    terminal = Terminal(spawn)
    colour, depth = recipes("ffmpeg")
    terminal.run(colour)
    assert has_the_colours(last_picture(terminal.folder / "color.mkv"))
    terminal.run(depth)
    unpack = ["ffmpeg", "-i", terminal.folder / "depth.mkv", "-fps_mode", "passthrough", "-f", "rawvideo"]
    run(*unpack, tmp_path / "unpacked")
    assert has_the_distances(last_depth((tmp_path / "unpacked").read_bytes()))

    terminal = Terminal(spawn)
    colour, depth = recipes("GStreamer")
    terminal.run(colour)
    assert has_the_colours(last_picture(terminal.folder / "color.mkv"))
    terminal.run(depth)
    assert has_the_distances(last_depth((terminal.folder / "depth.raw").read_bytes()))

    program, _ = recipes("OpenCV")
    (terminal.folder / "recipe.py").write_text(program)
    assert abs(int(terminal.run("python3 recipe.py").split()[0]) - MILLIMETRES[-1]) <= 1
    assert has_the_colours(cv2.imread(str(terminal.folder / "color.png"))[..., ::-1])
    assert has_the_distances(cv2.imread(str(terminal.folder / "depth.png"), cv2.IMREAD_UNCHANGED))


def record_the_microphones(terminal, command):
    room = terminal.folder / "room.wav"
    recorder = terminal.start(command)

    def heard():
        assert recorder.running, recorder.report()
        return has_the_tones(room, MICROPHONE_TONES)

    wait_for(heard, f"the microphones' tones from {command}")
    recorder.stop(signal.SIGINT)
    room.unlink()


@pytest.mark.long
def test_the_microphone_recipes(plug, spawn):
    plug("kinect-1473", "--firmware-loaded")
    wait_for(lambda: "kinect0" in run("plugbridge", "list").stdout, "the Kinect")
    run("plugbridge", "set", "kinect0", "audio-buffer=500")  # Emulation stalls.
    arecord, ffmpeg, _ = recipes("ALSA")
    for command in (arecord, ffmpeg):
        record_the_microphones(Terminal(spawn), command)

    desktop = Desktop(spawn)
    desktop.wait_for_names("sources")
    pw_record, _ = recipes("PipeWire")
    record_the_microphones(Terminal(spawn, *desktop.command()), pw_record)


@pytest.mark.long
def test_the_speaker_recipes(plug, spawn, modetest, tmp_path):
    sound = tmp_path / "heard.wav"

    def play(terminal, command):
        """Each player gets a new adapter, which has heard nothing."""
        model = plug("trigger6", "--sound", sound)
        pattern = modetest(Display(screen=None), (800, 600))
        model.wait_for_line("output0 on")
        assert desktop.wait_for_names("sinks") == ["alsa_output.trigger0.monitor"]
        write_music(terminal.folder / "music.wav")
        assert not has_the_tones(sound, MUSIC_TONES)

        def heard():
            terminal.run(command)
            return has_the_tones(sound, MUSIC_TONES)

        wait_for(heard, f"the music from {command}")
        pattern.stop()
        model.unplug()
        wait_for(lambda: desktop.names("sinks") == [], "the output to go")

    desktop = Desktop(spawn)
    for heading in ("ALSA", "PipeWire"):
        play(Terminal(spawn, *desktop.command()), recipes(heading)[-1])
