"""Fixtures for the guest tests. All tests share one boot, so each begins by undoing the last."""

import itertools
import os
import re
import shutil
from pathlib import Path

import pytest

from support import (
    NODES, OVERRIDES, SETTINGS, STATE, Journal, Model, Process, run, stop_and_unload, systemctl,
)

DATA = Path("/mnt/shared/data")
RESULTS = Path("/mnt/work/results")
# Where a test may leave files without tidying up after itself.
SCRATCH_SETTINGS = [Path("/run/modprobe.d"), OVERRIDES]

tests_begun = itertools.count()


def pytest_addoption(parser):
    parser.addoption("--part", choices=["short", "rest"], help="only what CI runs, or only what it leaves")
    parser.addoption("--no-skips", action="store_true", help="a skipped test fails the run")


def pytest_collection_modifyitems(config, items):
    part = config.getoption("--part")
    release = int(Path("/etc/debian_version").read_text().split(".")[0])
    turns = itertools.count(release)

    def is_short(item):
        if item.get_closest_marker("long"):
            return False
        return not item.get_closest_marker("once") or next(turns) % 2 == 0

    left = [item for item in items if part and is_short(item) != (part == "short")]
    config.hook.pytest_deselected(items=left)
    items[:] = [item for item in items if item not in left]
    items.sort(key=lambda item: not item.get_closest_marker("first"))


def pytest_sessionfinish(session):
    skipped = session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped")
    if skipped and session.config.getoption("--no-skips"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_sessionstart():
    if not Path("/mnt/job").is_mount():
        pytest.exit("these tests change the whole system; run them with tools/test --guest 12|13")


def results_folder(test):
    folder = RESULTS / re.sub(r"[^\w.-]+", "-", test.name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    report = (yield).get_result()
    fixtures = getattr(item, "funcargs", {})
    if report.failed and "journal" in fixtures:
        report.sections.append(("journal", fixtures["journal"].everything()))
        report.sections += [("process", each.report()) for each in fixtures.get("processes", [])]
        # pytest prints it only when the whole run has ended.
        parts = [report.longreprtext, *(f"--- {title}\n{text}" for title, text in report.sections)]
        (results_folder(item) / "failure.txt").write_text("\n".join(parts))


@pytest.fixture(scope="session")
def installed_settings(tmp_path_factory):
    copy = tmp_path_factory.mktemp("installed") / "settings"
    run("cp", "--archive", SETTINGS, copy)
    return copy


def restore_fresh_installation(installed_settings):
    stop_and_unload()
    unit_was_changed = OVERRIDES.exists()
    for folder in (SETTINGS, STATE, *SCRATCH_SETTINGS):
        shutil.rmtree(folder, ignore_errors=True)
    for link in NODES.glob("*"):
        link.unlink()
    run("cp", "--archive", installed_settings, SETTINGS)
    if unit_was_changed:
        run("systemctl", "daemon-reload")
    systemctl("reset-failed", check=False)
    systemctl("start")


@pytest.fixture(autouse=True)
def journal(installed_settings):
    """Gives each test a running daemon with no state and default settings, and then its log."""
    if next(tests_begun) > 0:
        restore_fresh_installation(installed_settings)
    return Journal()


@pytest.fixture(autouse=True)
def processes(journal):
    """Ends what the test started: other programs first, then the models, which get to object."""
    started = []
    yield started
    models = [process for process in started if isinstance(process, Model)]
    for process in reversed(started):
        if process not in models:
            process.stop()
    for model in models:
        model.stop()
    for model in models:
        model.unplug()


@pytest.fixture
def spawn(processes):
    """spawn(*command, user=None) starts a Process that ends with the test."""

    def start(*command, user=None):
        processes.append(Process(*command, user=user))
        return processes[-1]

    return start


@pytest.fixture
def plug(processes):
    """plug(model, *options) attaches a Model until its unplug() or the end of the test."""

    def start(model, *options):
        processes.append(Model(model, *options))
        return processes[-1]

    return start


@pytest.fixture
def modetest(spawn, tmp_path):
    """modetest(display, size) shows its pattern until it is stopped."""
    keyboard = tmp_path / "keyboard"  # It ends at the first key.
    os.mkfifo(keyboard)

    def start(display, size):
        display.wait_until("connected")
        mode = f"{display.connector}:{size[0]}x{size[1]}"
        return spawn("sh", "-c", f"exec modetest -M evdi -D {display.device} -s {mode} <>{keyboard}")

    return start


@pytest.fixture(scope="session")
def data():
    """The folder of recordings from real devices."""
    if not DATA.is_dir():
        pytest.skip("needs the recordings in ../shared/data")
    return DATA


@pytest.fixture
def results(request):
    """A folder for pictures and logs, which the host sees in build/guest-RELEASE/results."""
    return results_folder(request.node)
