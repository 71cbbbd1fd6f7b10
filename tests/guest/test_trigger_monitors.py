"""What the kernel makes of the EDIDs that a Trigger offers, and what is said when a monitor stays black."""

import json
from pathlib import Path

import pytest

from display import PREFERRED, SMALL_MODE, Compositor, Display, adapter, display_status
from manual import Terminal, sections
from support import run, wait_for

ULTRAWIDE = Path("/mnt/source/tests/unit/trigger/ultrawide.edid")
MONITOR_FAMILIES = 7


def frames():
    return display_status()["frames"]


def light(model, compositor, mode):
    seen, sent = len(model.lines), frames()
    compositor.set_mode(mode)
    rate = int(model.wait_for_line(rf"output0 on {mode.width}x{mode.height}@(\d+)", seen)[1])
    assert abs(rate - mode.rate) <= 1, mode
    wait_for(lambda: frames() > sent and display_status()["streaming"], f"a picture in {mode}")


def take_over(compositor):
    """The kernel's console may have lit the monitor. Returns the modes."""
    compositor.switch_off()
    wait_for(lambda: not display_status()["format"], "a dark monitor")
    return compositor.modes()


def preferred(modes):
    (mode,) = [mode for mode in modes if mode.type & PREFERRED]
    return mode


def test_an_ultrawide_lights_in_its_own_size(plug):
    model = plug("trigger6", "--monitor", ULTRAWIDE)
    display = Display(None)
    display.wait_until("connected")
    with open(display.node, "r+b", buffering=0) as card:
        compositor = Compositor(card.fileno(), None)
        modes = take_over(compositor)
        assert (preferred(modes).width, preferred(modes).height, preferred(modes).rate) == (3440, 1440, 50)
        for mode in modes:
            light(model, compositor, mode)


@pytest.mark.long
@pytest.mark.parametrize("chip", ["trigger6", "trigger5"])
def test_every_mode_that_is_offered_lights(plug, tmp_path, results, chip):
    monitor = tmp_path / "monitor"
    monitor.write_text("720p")
    model = plug(chip, "--monitor", monitor)
    display = Display(None)
    display.wait_until("connected")
    tried = set()
    with open(display.node, "r+b", buffering=0) as card, open(results / "defaults", "w") as report:
        compositor = Compositor(card.fileno(), None)
        for seed in range(MONITOR_FAMILIES):
            before = display.probe()[0]
            monitor.write_text(f"random-{seed}")
            wait_for(lambda: display.probe()[0] not in (before, b""), "the next monitor")
            panel = [int(side) for side in adapter()["details"]["monitor0"].split("x")]
            modes = take_over(compositor)
            best = preferred(modes)
            assert best.width <= panel[0] and best.height <= panel[1]
            for mode in modes:
                if (timing := mode._replace(type=0)) not in tried:
                    light(model, compositor, mode)
                    tried.add(timing)
            print(panel, f"{best.width}x{best.height}@{best.rate}", len(modes), len(tried), file=report)


@pytest.mark.once
def test_the_commands_at_the_top_of_the_page(plug, spawn, modetest):
    plug("trigger6", "--short-table", "--monitor", "4k")
    display = Display(None)
    page = sections("devices/trigger.md")
    status, extra_modes, encoding = (code[0][1] for code in page.values())
    terminal = Terminal(spawn)
    display.wait_until("connected")
    assert "3840x2160" not in display.probe()[1]
    terminal.run(extra_modes)
    wait_for(lambda: "3840x2160" in display.probe()[1], "the monitor's own size")
    terminal.run(encoding)
    modetest(display, (800, 600))
    wait_for(lambda: "YUV 800x600@60" in terminal.run(status), "the format")


def test_a_grab_that_fails_is_reported_and_passes(plug, journal):
    model = plug("trigger6-dual", "--second-monitor", "none", "--monitor", "720p")
    display = Display(None)
    display.wait_until("connected")

    def findings():
        report = json.loads(run("plugbridge", "doctor", "--json", check=False).stdout)
        return [each["id"] for each in report["findings"]]

    # evdi gives other cards no way to map its buffers, as some graphics drivers do not.
    other = Display(None, output=1)
    with open(display.node, "r+b", buffering=0) as card, open(other.node, "r+b", buffering=0) as owner:
        compositor = Compositor(card.fileno(), None)
        take_over(compositor)
        light(model, compositor, SMALL_MODE)
        compositor.set_mode(SMALL_MODE, owner.fileno())
        wait_for(lambda: "monitor-unreadable" in findings(), "the finding")
        assert not display_status()["streaming"]
        assert "picture cannot be read" in journal.everything()

        compositor.set_mode(SMALL_MODE)
        wait_for(lambda: display_status()["streaming"], "the picture")
        assert "monitor-unreadable" not in findings()


@pytest.mark.long
@pytest.mark.once
def test_an_adapter_that_stalls_on_rectangles_ends_up_showing_the_desktop(plug, modetest, tmp_path):
    plug("trigger6", "--screen", tmp_path / "screen.png", "--monitor", "720p", "--fails-on", "rectangles")
    display = Display(tmp_path / "screen.png")
    modetest(display, (800, 600))
    wait_for(lambda: "whole frames" in (display_status()["notice"] or ""), "the step down")
    display.wait_for_picture((800, 600))
