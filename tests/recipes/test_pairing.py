"""`plugbridge pair` against the real bluetoothd, on an emulated controller."""

import shutil
from pathlib import Path

import pytest

from bluetooth_air import REMOTE, Air
from support import MEMBER, present_units, run, wait_for


@pytest.fixture
def air():
    made = []

    def start(**options):
        run("systemctl", "reload", "dbus")  # BlueZ's policy was laid over a running guest.
        run("modprobe", "--all", "hci_vhci", "hidp", "uhid")
        made.append(Air(**options))
        run("systemctl", "start", "bluetooth")
        wait_for(lambda: "Controller" in run("bluetoothctl", "list", check=False).stdout, "the adapter", 30)
        return made[-1]

    yield start
    run("systemctl", "stop", "bluetooth")
    for each in made:
        each.close()
    for adapter in Path("/var/lib/bluetooth").glob("*"):
        shutil.rmtree(adapter)


@pytest.mark.parametrize("inquiries, has_ids", [("both", True), ("limited", False), ("general", True)])
def test_a_remote_is_paired_trusted_and_connected_in_time(air, results, inquiries, has_ids):
    remote = air(inquiries=inquiries, has_ids=has_ids)
    said = run("plugbridge", "pair", "--timeout=20", user=MEMBER).stdout
    (results / "said.txt").write_text(said)
    assert remote.connected_at - remote.paired_at < 5
    facts = run("bluetoothctl", "info", "00:1F:32:00:00:01").stdout
    assert all(f"{fact}: yes" in facts for fact in ("Paired", "Trusted", "Connected"))
    wait_for(lambda: present_units() == {"wiimote0"}, "the daemon to take the remote", 30)

    if inquiries == "both":
        run("bluetoothctl", "disconnect", "00:1F:32:00:00:01")
        assert "Forgetting the earlier pairing" in run("plugbridge", "pair", "--timeout=30").stdout


def test_the_wrong_buttons_are_named(air):
    air(pin=REMOTE)
    result = run("plugbridge", "pair", "--timeout=20", check=False)
    assert result.returncode == 1 and "not 1+2" in result.stderr


def test_other_pads_are_left_alone(air):
    pad = air(name="BD Remote Control")
    result = run("plugbridge", "pair", "--timeout=1", check=False)
    assert "Passing over BD Remote Control" in result.stdout and "no Wii Remote answered" in result.stderr
    assert pad.paired_at is None
