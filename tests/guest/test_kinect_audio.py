"""The Kinect's microphones, motor and firmware, on the real snd-aloop and with others' clients."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from desktop import Desktop
from kinect_parts import PERIOD, SIGNAL, is_the_signal, kinect_parts, made_up_firmware, signal_from
from support import MEMBER, run, status, systemctl, wait_for

NATIVE = ["--format=S32_LE", "--channels=4", "--rate=16000"]
# Emulation stalls for longer than the usual buffers last.
ARECORD = ["arecord", "--quiet", "--file-type=raw", "--buffer-time=2000000"]


def details():
    devices = status()["devices"]
    return devices[0]["details"] if devices else {}


def wait_for_detail(key, value):
    wait_for(lambda: details().get(key) == value, f"{key} to be {value}")


def cards():
    return [path.read_text().strip() for path in sorted(Path("/proc/asound").glob("card*/id"))]


class Recorder:
    def __init__(self, spawn, path, *command, sample="<i4", channels=4, user=None):
        self._path, self._sample, self._channels = path, np.dtype(sample), channels
        self.process = spawn(*command, path, user=user)

    def frames(self):
        """From the first sound on."""
        raw = self._path.read_bytes() if self._path.exists() else b""
        count = len(raw) // self._sample.itemsize // self._channels * self._channels
        frames = np.frombuffer(raw, self._sample, count).reshape(-1, self._channels)
        sounding = np.flatnonzero(frames.any(axis=1))
        return frames[sounding[0] if len(sounding) else len(frames):].astype(np.int64)

    def wait_for(self, count):
        def enough():
            assert self.process.running, self.process.report()
            return len(self.frames()) >= count

        wait_for(enough, f"{count} frames in {self._path.name}")
        return self.frames()[:count]


def test_from_boot_loader_to_arecord(plug, spawn, journal, tmp_path):
    model = plug("kinect", "--echo-channel")
    journal.wait_for("need Microsoft's firmware")
    run("plugbridge", "set", "kinect0", "audio-buffer=2000")
    run("plugbridge", "firmware", "install", made_up_firmware(tmp_path / "audios.bin"))
    wait_for_detail("audio_firmware", "xbox")
    journal.wait_for("audio is at kinect0")  # snd-aloop is loaded only now.

    hints = tmp_path / "hints.conf"
    hints.write_text("defaults.namehint.showall off\n")
    listed = ["env", f"ALSA_CONFIG_PATH=/usr/share/alsa/alsa.conf:{hints}"]
    assert "kinect0" in run(*listed, "arecord", "-L").stdout.splitlines()
    assert "kinect0" not in run("aplay", "-L").stdout.splitlines()
    assert "led green" not in model.lines, "nobody records yet"

    first = Recorder(spawn, tmp_path / "first", *ARECORD, "--device=kinect0", *NATIVE)
    assert (first.wait_for(32000) == signal_from(0, 32000)).all()
    model.wait_for_line("led green")

    # Others join it, each in a format of its own.
    converted = ["--device=kinect0", "--format=S16_LE", "--channels=4", "--rate=48000"]
    second = Recorder(spawn, tmp_path / "second", *ARECORD, *converted, sample="<i2")
    alone = ["--device=kinect0-aec", "--format=S16_LE", "--channels=1", "--rate=16000"]
    echo = Recorder(spawn, tmp_path / "echo", *ARECORD, *alone, sample="<u2", channels=1)
    spectrum = abs(np.fft.rfft(second.wait_for(48000), axis=0))
    assert list(spectrum.argmax(axis=0)) == [250, 500, 750, 1000]
    assert (np.diff(echo.wait_for(8000)[:, 0]) % PERIOD == 1).all()

    # Too much in reserve makes the cable's clock run fast, at both of its ends.
    run("plugbridge", "set", "kinect0", "audio-buffer=50")
    cables = Path("/proc/asound/plugbridge/cable#1")
    wait_for(lambda: cables.read_text().split("Cable")[1].count("99800") == 2, "the rate shift")

    lines = len(model.lines)
    for recorder in (first, second, echo):
        recorder.process.stop()
    model.wait_for_line("led off", start=lines)

    # With the usual reserve a stall may leave a gap, but costs no sample.
    usual = Recorder(spawn, tmp_path / "usual", *ARECORD, "--device=kinect0", *NATIVE).wait_for(32000)
    assert is_the_signal(usual[usual.any(axis=1)])


@pytest.mark.once
def test_libfreenects_firmware_is_found_and_a_silent_recording_is_explained(plug, spawn, journal, tmp_path):
    def silences():
        findings = json.loads(run("plugbridge", "doctor", "--json", check=False).stdout)["findings"]
        return [each["message"] for each in findings if each["id"] == "kinect-silent"]

    plug("kinect")
    journal.wait_for("need Microsoft's firmware")
    assert "firmware install" in details()["microphones"]
    folder = Path("/usr/local/share/libfreenect")
    folder.mkdir()
    try:
        made_up_firmware(folder / "audios.bin")
        wait_for_detail("audio_firmware", "xbox")
    finally:
        shutil.rmtree(folder)
    wait_for(lambda: "kinect0" in run("arecord", "-L").stdout.splitlines(), "the PCM")

    Recorder(spawn, tmp_path / "present", *ARECORD, "--device=kinect0", *NATIVE).wait_for(256)
    assert silences() == []
    Recorder(spawn, tmp_path / "absent", *ARECORD, "--device=kinect3", *NATIVE)
    [message] = wait_for(silences, "doctor to see the recording")
    assert "kinect3" in message and "not plugged in" in message


@pytest.mark.long  # It keeps real time, which a guest beside another cannot.
def test_sound_runs_unbroken_at_the_default_buffer(plug, tmp_path):
    plug("kinect", "--firmware-loaded")
    wait_for_detail("audio_firmware", "xbox")
    # Nothing polls meanwhile, which on the one emulated processor would be the cause of stalls.
    run(*ARECORD, "--device=kinect0", *NATIVE, "--duration=8", tmp_path / "sound")
    frames = np.fromfile(tmp_path / "sound", "<i4").reshape(-1, 4).astype(np.int64)
    edges = np.flatnonzero(np.diff(np.concatenate(([False], frames.any(axis=1), [False]))))
    start, end = max(edges.reshape(-1, 2), key=lambda stretch: stretch[1] - stretch[0])
    assert end - start >= 2 * 16000, "40 buffers' worth without a gap"
    assert is_the_signal(frames[start:end])


@pytest.mark.long
def test_a_desktop_lists_a_source_while_it_is_plugged_in(plug, spawn):
    model = plug("kinect-1473", "--firmware-loaded")
    wait_for_detail("audio_firmware", "xbox")
    run("plugbridge", "set", "kinect0", "audio-buffer=1000")
    desktop = Desktop(spawn)
    [source] = desktop.wait_for_names("sources")
    assert source == "alsa_input.kinect0.microphones"
    assert desktop.names("sinks") == []

    for key, value in (("rate", 16000), ("quantum", 2048)):
        desktop.run("pw-metadata", "--name", "settings", "0", f"clock.force-{key}", value)
    command = desktop.command("pw-record", f"--target={source}", "--format=s32", *NATIVE[1:])
    path = Path(desktop.folder, "sound.wav")
    spawn(*command, path, user=MEMBER)

    def has_the_signal():
        """PipeWire keeps 24 bits, and drops what comes during a stall."""
        raw = path.read_bytes().partition(b"data")[2][4:] if path.exists() else b""
        frames = np.frombuffer(raw, "<i4", len(raw) // 16 * 4).reshape(-1, 4)[-4096:].astype(np.int64)
        starts = np.flatnonzero((abs(SIGNAL - frames[0]) <= 512).all(axis=1)) if len(frames) == 4096 else []
        return any((abs(signal_from(start, 4096) - frames) <= 512).all() for start in starts)

    wait_for(has_the_signal, "the model's samples from pw-record")
    model.unplug()
    wait_for(lambda: desktop.names("sources") == [], "the source to go")


@pytest.mark.once
def test_the_uac_firmware_leaves_the_microphones_to_the_kernel(plug, spawn, tmp_path):
    run("plugbridge", "firmware", "install", made_up_firmware(tmp_path / "UACFirmware", b"UACFirmware"))
    model = plug("kinect-k4w")
    wait_for_detail("audio_firmware", "uac")
    wait_for(lambda: "Audio" in cards(), "snd-usb-audio's card")
    run("udevadm", "settle")
    recorder = Recorder(spawn, tmp_path / "sound", *ARECORD, "--device=hw:Audio", *NATIVE)
    assert is_the_signal(recorder.wait_for(4000))
    run("plugbridge", "set", "kinect0", "tilt=7")
    model.wait_for_line("^tilt 7$")
    wait_for_detail("tilt_degrees", 7)

    # A power manager that overrides the udev rule cannot put the parts to sleep either.
    parts = kinect_parts()
    assert [(part / "power/control").read_text() for part in parts] == ["on\n"] * 2
    recorder.process.stop()
    for part in parts:
        (part / "power/autosuspend_delay_ms").write_text("0")
        (part / "power/control").write_text("auto")
    run("plugbridge", "set", "kinect0", "tilt=0")
    wait_for_detail("tilt_degrees", 0)
    assert [(part / "power/runtime_suspended_time").read_text() for part in parts] == ["0\n"] * 2


@pytest.mark.long
def test_the_users_own_loopback_cards_come_first_and_unchanged():
    def load(*options):
        run("udevadm", "settle")
        run("modprobe", "--remove", "snd-aloop")
        run("modprobe", "snd-aloop", *options)
        return {name: int(Path("/proc/asound", name).readlink().name[4:]) for name in cards()}

    ours = {"plugbridge": 16, **{f"plugbridge{number}": 16 + number for number in range(1, 5)}}
    systemctl("stop")
    try:
        assert load() == {"Loopback": 0, **ours}
        two_cards = load("enable=1,1", "index=3,5", "id=Mine", "pcm_substreams=2")
        assert two_cards == {"Mine": 3, "Loopback": 5, **ours}
        assert len(list(Path("/proc/asound/Mine/pcm0p").glob("sub*"))) == 2
    finally:
        run("udevadm", "settle")
        run("modprobe", "--remove", "snd-aloop")
