"""plugbridge's static video nodes, beside OBS's and the user's own."""

from pathlib import Path

import pytest

from support import loopback_labels, run, stop_and_unload

POOL = [
    "plugbridge kinect0-color",
    "plugbridge kinect0-depth",
    "plugbridge kinect0-depth-view",
    "plugbridge kinect0-ir",
    "plugbridge cubeeye0-depth-view",
    "plugbridge cubeeye0-depth",
    "plugbridge cubeeye0-amplitude",
]
OBS = "OBS Virtual Camera"
MAX_NODES = 8


def load(*arguments, file=None, options=None):
    """Loads the module afresh, and returns each node's label by its number, in order."""
    stop_and_unload()
    if file:
        Path("/run/modprobe.d").mkdir(exist_ok=True)
        Path("/run/modprobe.d", file).write_text(f"options v4l2loopback {options}\n")
    run("modprobe", "v4l2loopback", *arguments)
    run("udevadm", "settle")
    return loopback_labels()


def with_pool(*labels):
    on_demand = Path("/dev/v4l2loopback").exists()
    return [*labels, *([] if on_demand else POOL)][:MAX_NODES]


def can_capture(number):
    details = run("v4l2-ctl", "--device", number, "--info").stdout
    return "Video Capture" in details.split("Device Caps")[1]


def test_a_spare_for_obs_lies_below_our_nodes():
    nodes = load()
    assert list(nodes.values()) == with_pool(OBS)
    assert min(nodes) > 0, "video0 belongs to a real camera"
    assert max(nodes) < 64, "Firefox looks no further"
    assert not any(map(can_capture, nodes)), "Chromium needs exclusive caps"


@pytest.mark.long
def test_obs_loading_the_module_gets_its_node_and_we_get_ours():
    nodes = load("exclusive_caps=1", f"card_label={OBS}")
    assert list(nodes.values()) == with_pool(OBS)
    assert not any(map(can_capture, nodes))


@pytest.mark.long
@pytest.mark.parametrize("file", ["00-sorts-before-ours.conf", "zz-sorts-after-ours.conf"])
def test_the_users_own_nodes_come_first_and_unchanged(file):
    options = 'devices=2 video_nr=10,42 card_label="My cam","Jo\'s phone" exclusive_caps=0,1 max_buffers=6'
    nodes = load(file=file, options=options)
    assert list(nodes.values()) == with_pool("My cam", "Jo's phone")
    assert list(nodes)[:2] == [10, 42]
    assert can_capture(10) and not can_capture(42)
    assert Path("/sys/module/v4l2loopback/parameters/max_buffers").read_text() == "6\n"


@pytest.mark.long
def test_a_label_means_nothing_to_the_shell():
    labels = ["Cam(1)", "Jo's", "R&D;#2", "$HOME <`id`>"]
    nodes = load(file="labels.conf", options=f'devices=4 card_label={",".join(labels[:3])},"{labels[3]}"')
    assert list(nodes.values()) == with_pool(*labels)
    nodes = load(file="labels.conf", options="card_label='My cam' exclusive_caps=1")
    assert list(nodes.values()) == with_pool("My cam")


@pytest.mark.long
def test_a_user_who_wants_every_node_gets_them():
    nodes = load(f"devices={MAX_NODES}")
    assert list(nodes) == list(range(MAX_NODES))
    assert not any("plugbridge" in label for label in nodes.values())
