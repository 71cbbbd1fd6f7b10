"""The sound devices in PipeWire, which has several ways to lose a card."""

import signal

import pytest

from desktop import Desktop
from support import run, wait_for

MICROPHONES = "alsa_input.kinect0.microphones"
MONITOR = "alsa_output.trigger0.monitor"


def udev_knows(pcm):
    return f"PLUGBRIDGE_PCM={pcm}\n" in run("udevadm", "info", "--export-db").stdout


def test_devices_bear_their_units_names_and_are_on_even_if_the_desktop_finds_no_profile(plug, spawn):
    desktop = Desktop(spawn, finds_profiles=False)
    plug("kinect-1473", "--firmware-loaded")
    assert desktop.wait_for_names("sources") == [MICROPHONES]
    assert "Description: kinect0 microphones\n" in desktop.run("pactl", "list", "sources").stdout
    plug("trigger6")
    assert desktop.wait_for_names("sinks") == [MONITOR]
    assert "Description: trigger0 monitor\n" in desktop.run("pactl", "list", "sinks").stdout


@pytest.mark.long
def test_cards_that_udev_reports_twice_stay_and_keep_their_names(plug, spawn):
    """A desktop that starts just as a card comes hears of it twice at once, as of the adapter's here."""
    desktop = Desktop(spawn)
    plug("kinect-1473", "--firmware-loaded")
    desktop.wait_for_names("sources")

    desktop.wireplumber.send_signal(signal.SIGSTOP)
    plug("trigger6")
    wait_for(lambda: udev_knows("trigger0"), "the adapter's card")
    run("udevadm", "trigger", "--settle", "--subsystem-match=sound", "--sysname-match=card*")
    desktop.wireplumber.send_signal(signal.SIGCONT)

    assert desktop.wait_for_names("sinks") == [MONITOR]
    assert MICROPHONES in desktop.names("sources")
