"""released_test.py BUILD: what release 0.1.0 stored still opens, and what it offered is still there."""

import gzip
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path
from xml.etree import ElementTree

BUILD = Path(sys.argv.pop(1)).resolve()
RELEASE = Path(__file__).resolve().parent / "0.1.0"
REPLAYED = json.loads((RELEASE / "replayed.json").read_text())
MODELS = "kinect,kinect-k4w:serial=K4W0001,cubeeye,wiimote,trigger6"
DEVICES = ["kinect0", "kinect1", "cubeeye0", "wiimote0", "trigger0"]
DEADLINE = 60
FRAME_BYTES = 640 * 480 * 2


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE, **options)
    assert result.returncode == 0, f"{command}: {result.stderr}"
    return result.stdout


def digest(content):
    return hashlib.sha256(content).hexdigest()[:16]


def old_json(name):
    return json.loads((RELEASE / "json" / f"{name}.json").read_text())


def missing_keys(old, new, path=""):
    """What `old` has and `new` lacks, or has as another type. Lists of named things pair up by name."""
    if isinstance(old, list) and old and isinstance(old[0], dict) and "name" in old[0]:
        old, new = ({each["name"]: each for each in side} for side in (old, new))
    numbers = (int, float)
    if old is not None and type(old) is not type(new) and not (type(old) in numbers and type(new) in numbers):
        return [f"{path} is no longer a {type(old).__name__}"]
    if not isinstance(old, dict):
        return []
    gone = [f"{path}/{key}" for key in old if key not in new]
    kept = [key for key in old if key in new]
    return gone + [fault for key in kept for fault in missing_keys(old[key], new[key], f"{path}/{key}")]


def bus_members(xml):
    return {
        (interface.get("name"), member.tag, member.get("name"), member.get("type"),
         tuple((argument.get("type"), argument.get("direction")) for argument in member.iter("arg")))
        for interface in ElementTree.fromstring(xml).iter("interface") for member in interface
        if interface.get("name").startswith("org.plugbridge")
    }


def offered_by(help_text):
    """Each command, argument and option, with the words that it takes."""
    # From CLI11 2.5 on, long options stand in a column of their own.
    entry = r"^(?: {2}| {10}(?=--))([-\w]+(?:, *[-\w]+)*)(.*(?:\n {20,}.*)*)"
    entries = re.findall(entry, help_text.split("Examples:")[0], re.MULTILINE)
    return {name.strip(): " ".join(text.split()) for names, text in entries for name in names.split(",")}


class StoredAndPrinted(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        for name in ("config", "state"):
            shutil.copytree(RELEASE / name, cls.folder / name)
        cls.env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": f"unix:path={cls.folder}/bus"}
        bus = cls.spawn("dbus-daemon", "--session", "--print-address",
                        f"--address=unix:path={cls.folder}/bus")
        bus.stdout.readline()
        cls.spawn(BUILD / "plugbridged", "--simulate", MODELS, "--config", "config", "--state", "state",
                  "--files", "out", "--streams", "none", "--bus", "session")
        # Details come as the devices start. Whatever is still missing then, the tests name.
        deadline = time.monotonic() + DEADLINE
        while time.monotonic() < deadline and not cls.has_started():
            time.sleep(0.2)

    @classmethod
    def has_started(cls):
        try:
            return not missing_keys(old_json("status"), cls.report("status"))
        except AssertionError:
            return False

    @classmethod
    def spawn(cls, *command):
        process = subprocess.Popen(command, env=cls.env, cwd=cls.folder, stdout=subprocess.PIPE)
        cls.addClassCleanup(process.communicate, timeout=DEADLINE)
        cls.addClassCleanup(process.terminate)
        return process

    @classmethod
    def command(cls, *arguments):
        return run(BUILD / "plugbridge", "--bus", "session", *arguments, env=cls.env, cwd=cls.folder)

    @classmethod
    def report(cls, *arguments):
        return json.loads(cls.command(*arguments, "--json"))

    def test_every_setting_keeps_its_value_origin_and_words(self):
        self.assertEqual(self.report("status")["settings_problems"], [])
        for device in DEVICES:
            old, new = old_json(f"get-{device}"), self.report("get", device)
            self.assertEqual(missing_keys(old, new), [])
            for key, entry in old.items():
                with self.subTest(device=device, key=key):
                    for field in ("value", "origin", "type", "unit"):
                        self.assertEqual(new[key][field], entry[field])
                    self.assertLessEqual(set(entry["words"]), set(new[key]["words"]))

    def test_units_keep_their_numbers_and_streams_their_formats(self):
        new = {device["name"]: device for device in self.report("status")["devices"]}
        for old in old_json("status")["devices"]:
            self.assertEqual(new[old["name"]]["serial"], old["serial"])
            formats = {stream["name"]: stream["format"] for stream in new[old["name"]]["streams"]}
            for stream in old["streams"]:
                if stream["type"] != "display":  # A monitor's mode is the desktop's choice.
                    self.assertEqual(formats[stream["name"]], stream["format"])

    def test_stored_state_is_neither_set_aside_nor_rewritten(self):
        for old in (RELEASE / "state").rglob("*.json"):
            new = self.folder / old.relative_to(RELEASE)
            self.assertEqual(missing_keys(json.loads(old.read_text()), json.loads(new.read_text())), [])
        self.assertEqual(list(self.folder.rglob("*.corrupt*")), [])

    def test_every_json_key_is_still_printed(self):
        for name in ("list", "status"):
            self.assertEqual(missing_keys(old_json(name), self.report(name)), [])

    def test_wrapping_up_a_recording_prints_the_same_keys(self):
        new = self.report("record", "cubeeye0", "new.pcapng", "--seconds", "1")
        self.assertEqual(missing_keys(old_json("record-cubeeye"), new), [])

    def test_camera_calibrations_are_the_same(self):
        for device in ("kinect0", "cubeeye0"):
            old, new = old_json(f"calibration-{device}"), self.report("calibration", device)
            new["streams"] = {name: new["streams"][name] for name in old["streams"]}
            self.assertEqual({key: new[key] for key in old}, old)
            for form in ("ros", "opencv"):
                printed = (RELEASE / "json" / f"calibration-{device}.{form}.yaml").read_text()
                self.assertEqual(self.command("calibration", device, "--format", form), printed)

    def test_every_bus_member_is_still_there(self):
        new = run("busctl", "--user", "introspect", "--xml-interface", "org.plugbridge.Daemon1",
                  "/org/plugbridge/Daemon1", env=self.env)
        old = bus_members((RELEASE / "dbus/introspect.xml").read_text())
        self.assertGreater(len(old), 5)
        self.assertEqual(old - bus_members(new), set())


class CommandLines(unittest.TestCase):
    def test_every_command_option_and_choice_is_still_offered(self):
        for file in sorted((RELEASE / "help").iterdir()):
            text = file.read_text()
            program, *command = re.search(r"Usage: (.*?) \[OPTIONS\]", text)[1].split()
            new = offered_by(run(BUILD / program, *command, "--help"))
            for name, description in offered_by(text).items():
                with self.subTest(file=file.name, name=name):
                    self.assertIn(name, new)
                    choices = re.search(r": ((?:[\w-]+, )*[\w-]+ or [\w-]+)( \(|$)", description)
                    for word in re.split(", | or ", choices[1]) if choices else []:
                        self.assertIn(word, re.findall(r"[\w-]+", new[name]))


class Recordings(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def replay(self, name, *changes, options=()):
        """A change replaces a setting in the file, so that the driver does what was never recorded."""
        content = gzip.decompress((RELEASE / "recordings" / f"{name}.pcapng.gz").read_bytes())
        for change in changes:
            self.assertIn(change[0], content)
            content = content.replace(*change)
        (self.folder / "recording").write_bytes(content)
        run(BUILD / "plugbridged", "--replay", "recording", "--config", "none", "--files", ".",
            "--state", "state", "--bus", "none", *options, cwd=self.folder)

    def assert_frames(self, name):
        content = (self.folder / f"{name}0-depth.raw").read_bytes()
        frames = [digest(content[at:at + FRAME_BYTES]) for at in range(0, len(content), FRAME_BYTES)]
        self.assertEqual(frames, REPLAYED[name])

    def assert_places(self, role):
        lines = (self.folder / f"wiimote0-{role}.jsonl").read_text().splitlines()[1:]
        events = [json.loads(line)["events"] for line in lines]
        places = [[value for name, value in each if name.endswith(("_X", "_Y"))] for each in events]
        places = [each for each in places if each]
        self.assertEqual([len(places), digest(json.dumps(places).encode())], REPLAYED[f"wiimote-{role}"])

    def test_a_kinect_gives_its_frames(self):
        self.replay("kinect")
        self.assert_frames("kinect")

    def test_a_kinect_gives_its_frames_to_a_driver_with_other_commands(self):
        self.replay("kinect", (b'"hole-filling":"true"', b'"hole-filling":"no"  '))
        self.assert_frames("kinect")

    def test_a_cubeeye_gives_its_frames(self):
        self.replay("cubeeye")
        self.assert_frames("cubeeye")

    def test_a_remote_gives_its_dots(self):
        self.replay("wiimote")
        self.assert_places("points")

    def test_a_remote_gives_its_dots_to_a_driver_with_other_commands(self):
        self.replay("wiimote", (b'"sensitivity":"4"', b'"sensitivity":"1"'))
        self.assert_places("points")

    def test_a_remotes_calibrations_place_pointer_and_pen_as_they_did(self):
        shutil.copytree(RELEASE / "state/wiimote", self.folder / "state/wiimote")
        self.replay("wiimote", (b'"pointer":"false"', b'"pointer":"true" '),
                    (b'"touch":"false"', b'"touch":"true" '), (b'"smoothing":"100"', b'"smoothing":"0"  '),
                    options=["--streams", "pointer,touch"])
        self.assert_places("pointer")
        self.assert_places("touch")

    def test_a_trigger_replays_and_shows_its_picture(self):
        self.replay("trigger6")
        run(BUILD / "plugbridge-sim", "render", "recording", "pictures", cwd=self.folder)
        picture = (self.folder / "pictures/output0-0001.png").read_bytes()
        self.assertEqual(digest(picture), REPLAYED["trigger6"])


if __name__ == "__main__":
    unittest.main(verbosity=2)
