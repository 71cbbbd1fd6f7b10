"""Trigger adapters as monitors for modetest, Weston and Xorg, and as a sound card for aplay."""

import itertools
import math
import os
import random
import shutil
import signal
import wave
from pathlib import Path

import pytest

from display import Compositor, Display, Pointer, adapter, has_cursor_at, restart_driver, start_weston
from support import MEMBER, daemon_pid, run, wait_for

HD = (1280, 720)
SMALL = (800, 600)
LOSSY = 35  # dB.
BLOCK_BYTES = 1920


def wait_for_format(text):
    wait_for(lambda: text in [stream["format"] for stream in adapter()["streams"]], text)


def measure_encoding(display, encoding, size):
    before = display.shown()
    run("plugbridge", "set", "trigger0", f"encoding={encoding}")
    wait_for_format(f"{encoding.upper()} {size[0]}x{size[1]}@60")
    wait_for(lambda: (display.shown() != before).any(), "another picture")
    return display.wait_for_picture(size, LOSSY)


def card_count():
    return int(Path("/sys/devices/evdi/count").read_text())


@pytest.fixture
def lit_desktop(plug, spawn, tmp_path):
    """A Trigger 6, its display, and the Weston that it shows."""
    screen = tmp_path / "screen.png"
    model = plug("trigger6", "--screen", screen)
    display = Display(screen)
    display.wait_until("connected")
    weston = start_weston(spawn, display, tmp_path, f"[output]\nname={display.connector}\nmode=640x480\n")
    display.wait_for_picture((640, 480))
    return model, display, weston


@pytest.mark.long
def test_a_desktop_that_slept_through_a_replug_is_shown_again(plug, lit_desktop):
    model, display, weston = lit_desktop
    weston.send_signal(signal.SIGSTOP)
    model.unplug()
    display.wait_until("disconnected")
    model = plug("trigger6", "--screen", display.screen)
    display.wait_until("connected")
    weston.send_signal(signal.SIGCONT)
    model.wait_for_line("output0 on", timeout=40)
    display.wait_for_picture((640, 480))


@pytest.mark.long
def test_a_monitor_waits_for_the_next_desktop_after_one_has_ended(plug, lit_desktop):
    model, display, weston = lit_desktop
    weston.stop()
    model.unplug()
    display.wait_until("disconnected")

    plug("trigger6", "--screen", display.screen)
    display.wait_until("connected")
    with pytest.raises(AssertionError, match="gave up"):
        display.wait_until("disconnected", timeout=10)  # A desktop that is there gets 3 s.


def test_modetest_on_trigger6_in_each_encoding_and_after_swap_and_replug(plug, modetest, tmp_path, results):
    screen, monitor = tmp_path / "screen.png", tmp_path / "monitor"
    monitor.write_text("4k")
    model = plug("trigger6", "--screen", screen, "--monitor", monitor)
    display = Display(screen)
    display.wait_until("connected")
    edid = display.probe()[0]
    assert b"Model 4k" in edid and len(edid) == 256
    offered = run("modetest", "-M", "evdi", "-D", display.device, "-c").stdout
    assert "3840x2160 30.00" in offered and "3840x2160 60.00" not in offered

    pattern = modetest(display, (1920, 1080))
    display.wait_for_picture((1920, 1080))
    shutil.copy(screen, results / "rgb.png")
    details = adapter()["details"]
    assert (details["chip"], details["board"], details["monitor0"]) == ("Trigger 6", "D9058HV", "Model 4k")
    for encoding in ("yuv", "jpeg"):
        measured = measure_encoding(display, encoding, (1920, 1080))
        (results / f"{encoding}-decibels").write_text(f"{measured:.1f}\n")
    pattern.stop()
    display.wait_for_black()

    monitor.write_text("720p")
    wait_for(lambda: b"Model 720p" in display.probe()[0], "the other monitor")
    run("plugbridge", "set", "trigger0", "encoding=auto")
    cards = card_count()
    model.unplug()
    display.wait_until("disconnected")
    plug("trigger6", "--screen", screen)
    modetest(display, SMALL)
    display.wait_for_picture(SMALL)
    assert card_count() == cards

    # A second adapter beside the first, on USB 2.
    plug("trigger6", "--screen", tmp_path / "slow.png", "--monitor", "4k", "--usb2")
    slow = Display(tmp_path / "slow.png", unit="trigger1")
    modetest(slow, (1920, 1080))
    slow.wait_for_picture((1920, 1080), LOSSY)
    assert "3840x2160" not in slow.probe()[1]


@pytest.mark.once
def test_modetest_on_trigger5_and_on_output_1_alone_and_beside_output_0(plug, modetest, tmp_path):
    first, second, monitor = tmp_path / "first.png", tmp_path / "second.png", tmp_path / "monitor"
    model = plug("trigger5", "--screen", first)
    display = Display(first)
    for size in (HD, SMALL):
        pattern = modetest(display, size)
        display.wait_for_picture(size)
        pattern.stop()
        display.wait_for_black()
    model.unplug()
    display.wait_until("disconnected")

    monitor.write_text("none")
    plug("trigger6-dual", "--screen", first, "--second-screen", second, "--monitor", monitor)
    other = Display(second, output=1)
    modetest(other, SMALL)
    other.wait_for_picture(SMALL)
    display.wait_until("disconnected")
    monitor.write_text("720p")
    modetest(display, HD)
    display.wait_for_picture(HD)
    other.wait_for_picture(SMALL)


def test_cursors_that_come_back_lie_in_another_card_or_are_too_large(plug, tmp_path):
    plug("trigger6", "--screen", tmp_path / "screen.png", "--monitor", "720p")
    display = Display(tmp_path / "screen.png")
    display.wait_until("connected")

    def shows(size, grey):
        return (display.shown() == grey).all(axis=2).sum() == size * size

    with open(display.node, "r+b", buffering=0) as card:
        compositor = Compositor(card.fileno())
        compositor.show_cursor(64, 100, 10)
        wait_for(lambda: shows(64, 100), "the first cursor")

        # A busy daemon reads several events at once.
        daemon = daemon_pid()
        os.kill(daemon, signal.SIGSTOP)
        try:
            compositor.show_cursor(64, 150, 20)
            compositor.show_cursor(64, 200, 30)
        finally:
            os.kill(daemon, signal.SIGCONT)
        wait_for(lambda: shows(64, 200), "the last cursor")

        run("modprobe", "vgem")
        other = next(Path("/sys/devices/platform/vgem/drm").glob("card*")).name
        with open(f"/dev/dri/{other}", "r+b", buffering=0) as owner:
            compositor.show_cursor(64, 50, 30, owner.fileno())
            wait_for(lambda: shows(64, 50), "the other card's cursor")
            compositor.hide_cursor()
            display.wait_for_black()

        # Once the daemon has given the cursor back, the next move paints it.
        compositor.show_cursor(128, 255, 40)
        corners = itertools.cycle([50, 40])
        wait_for(lambda: compositor.move_cursor(next(corners)) or shows(128, 255), "the large cursor")


def test_weston_on_both_chips(plug, spawn, tmp_path, results):
    screen = tmp_path / "screen.png"
    model = plug("trigger6", "--screen", screen, "--monitor", "720p")
    display = Display(screen)
    display.wait_until("connected")
    weston = start_weston(spawn, display, tmp_path)
    display.wait_for_picture(HD)
    shutil.copy(screen, results / "trigger6.png")
    seconds = restart_driver(model, display, lambda: display.wait_for_picture(HD))
    (results / "seconds-after-restart").write_text(f"{seconds}\n")
    for encoding in ("yuv", "jpeg"):
        (results / f"{encoding}-decibels").write_text(f"{measure_encoding(display, encoding, HD):.1f}\n")

    # The desktop outlives the adapter, and takes up the next.
    model.unplug()
    display.wait_until("disconnected")
    plug("trigger5", "--screen", screen, "--monitor", "720p")
    wait_for(lambda: adapter()["details"].get("chip") == "Trigger 5", "the second adapter")
    display.wait_for_picture(HD)
    shutil.copy(screen, results / "trigger5.png")
    assert weston.running


@pytest.mark.long
def test_weston_with_cursor_and_mode_change(plug, spawn, tmp_path, results):
    screen, monitor = tmp_path / "screen.png", tmp_path / "monitor"
    monitor.write_text("720p")
    plug("trigger6", "--screen", screen, "--monitor", monitor)
    display = Display(screen)
    display.wait_until("connected")
    places = [(100, 100), (1100, 600)]

    def cursors():
        return [place for place in places if has_cursor_at(display.shown(), place)]

    with Pointer(HD) as pointer:
        start_weston(spawn, display, tmp_path, "background-color=0xff003060\n")
        display.wait_for_picture(HD)
        for place in places:
            pointer.point_at(*place)
            wait_for(lambda: cursors() == [place], f"the cursor at {place}")
        shutil.copy(screen, results / "cursor.png")

        # Weston changes its mode only for another monitor.
        monitor.write_text("1080p")
        display.wait_for_picture((1920, 1080))


def test_xorg_with_cursor_mode_change_dpms_and_sound(plug, spawn, tmp_path, results):
    screen, sound, settings = tmp_path / "screen.png", tmp_path / "heard.wav", tmp_path / "xorg.conf"
    model = plug("trigger6", "--screen", screen, "--monitor", "720p", "--sound", sound)
    display = Display(screen)
    display.wait_until("connected")
    settings.write_text(
        f'Section "Device"\nIdentifier "adapter"\nDriver "modesetting"\nOption "kmsdev" "{display.node}"\n'
        'Option "AccelMethod" "none"\nEndSection\n'
        'Section "ServerFlags"\nOption "AutoAddGPU" "off"\nOption "AutoAddDevices" "off"\nEndSection\n'
    )
    xorg = spawn("Xorg", ":5", "-config", settings, "-noreset", "-extension", "GLX", "-displayfd", "1")
    xorg.wait_for_line("5")

    def client(*command):
        run("env", "DISPLAY=:5", *command)

    client("xsetroot", "-mod", "16", "16", "-fg", "#ff8000", "-bg", "#003060")
    display.wait_for_picture(HD)
    client("xrandr", "--size", "800x600")
    display.wait_for_picture(SMALL)

    # Xorg draws nothing unasked, so the picture that comes back is the one that the daemon kept.
    seconds = restart_driver(model, display, lambda: display.wait_for_picture(SMALL))
    (results / "seconds-after-restart").write_text(f"{seconds}\n")

    seen = len(model.lines)
    client("xset", "dpms", "force", "off")
    model.wait_for_line("output0 off", seen)
    display.wait_for_black()
    client("xset", "dpms", "force", "on")
    display.wait_for_picture(SMALL)

    # The adapter draws the cursor: it is on the monitor, but not in the framebuffer.
    client("xsetroot", "-cursor_name", "X_cursor")
    wait_for(lambda: display.wait_for_picture(SMALL, 30) < math.inf, "the cursor")
    shutil.copy(screen, results / "cursor.png")
    rows, columns = (display.shown() != display.source()[: SMALL[1]]).any(axis=2).nonzero()
    assert rows.max() - rows.min() < 20 and columns.max() - columns.min() < 20

    played = bytes(byte | 1 for byte in random.Random(1).randbytes(100 * BLOCK_BYTES))
    options = ["--quiet", "--format=dat", "--file-type=raw", "--buffer-time=2000000"]
    lead_in = bytes(10 * BLOCK_BYTES)  # dmix loses what is due before a slow player has mixed it.
    run("aplay", "-D", "trigger0", *options, stdin=lead_in + played, text=False, user=MEMBER)
    model.wait_for_line("sound off")
    with wave.open(str(sound)) as heard:
        assert heard.readframes(heard.getnframes()).strip(b"\0") == played
