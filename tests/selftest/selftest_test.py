"""selftest_test.py BUILD: `plugbridge selftest` passes each sound model, and names each sick one's fault."""

import json
import os
import pty
import shutil
import signal
import struct
import subprocess
import sys
import tarfile
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(sys.argv.pop(1)).resolve()
DEADLINE = 300


class SelfTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        address = f"unix:path={self.folder}/bus"
        self.env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": address}
        self.spawn("dbus-daemon", "--session", "--print-address", f"--address={address}").stdout.readline()

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=subprocess.PIPE, text=True,
                                   **options)
        self.addCleanup(process.communicate, timeout=DEADLINE)
        self.addCleanup(process.terminate)
        return process

    def start(self, *arguments, stdin=subprocess.DEVNULL):
        return self.spawn(BUILD / "plugbridge", "--bus", "session", *arguments, stdin=stdin,
                          stderr=subprocess.PIPE)

    def command(self, *arguments):
        return self.start(*arguments).communicate(timeout=DEADLINE)[0]

    def wait_for(self, condition):
        deadline = time.monotonic() + DEADLINE
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)

    def plug(self, *models):
        self.daemon = self.spawn(BUILD / "plugbridged", "--simulate", ",".join(models), "--files", "out",
                                 "--streams", "none", "--bus", "session", "--config", ".", "--state", "state")

        def started():
            devices = json.loads(self.command("list", "--json") or "[]")
            return len([each for each in devices if each["present"] and each["streams"]]) >= len(models)

        self.wait_for(started)

    def results(self, units):
        """Tests them side by side, as most of the time goes on waiting for frames."""
        running = {unit: self.start("selftest", unit, "--json") for unit in units}
        found = {}
        for unit, process in running.items():
            output, errors = process.communicate(timeout=DEADLINE)
            self.assertTrue(output, errors)
            found[unit] = json.loads(output)
            self.assertEqual(process.returncode, 0 if found[unit]["ok"] else 1)
        return found

    @staticmethod
    def steps(result, verdict):
        return {step["id"]: step for step in result["steps"] if step["result"] == verdict}

    def test_every_sound_model_passes_and_keeps_its_settings(self):
        (self.folder / "plugbridge.toml").write_text('[kinect]\ncolor-mode = "uyvy"\n')
        self.plug("kinect", "kinect-1473:serial=B1", "kinect-k4w:serial=C1", "cubeeye", "wiimote",
                  "dolphinbar", "trigger5", "trigger6", "trigger6-dual")
        units = [each["name"] for each in json.loads(self.command("list", "--json"))]
        self.command("set", "kinect0", "sharpness=5", "--save")
        self.command("set", "kinect0", "depth-mode=10-bit")
        before = {unit: self.command("get", unit, "--json") for unit in units}

        found = self.results(units)
        for unit, result in found.items():
            self.assertEqual(self.steps(result, "failed"), {}, unit)
            self.assertEqual(self.command("get", unit, "--json"), before[unit])
        self.assertRegex(found["kinect0"]["answers"]["compressed-colour"], "^shows the Bayer picture")
        self.assertNotIn("tilt", [step["id"] for step in found["kinect0"]["steps"]])
        self.daemon.terminate()
        self.assertEqual(self.daemon.wait(DEADLINE), 0, "a model objected to a command")

    def test_each_sick_model_fails_with_its_fault(self):
        (self.folder / "blind.raw").write_bytes(struct.pack("<H", 2047) * 640 * 480)
        (self.folder / "capped.raw").write_bytes(bytes(640 * 480))
        self.plug("kinect:depth=blind.raw:color=capped.raw", "cubeeye:damaged-frames",
                  "trigger6:monitor=none", "wiimote:fault=silence@interrupt/150-999999999")
        found = self.results(["kinect0", "cubeeye0", "trigger0", "wiimote0"])
        for unit, step, words in [
            ("kinect0", "depth-11-bit", "only 0% of the picture has a distance"),
            ("kinect0", "color-bayer", "the picture is flat"),
            ("cubeeye0", "depth-z", "frames were lost"),
            ("trigger0", "monitors", "display0: no monitor"),
            ("wiimote0", "format-full", "camera"),
        ]:
            self.assertIn(step, self.steps(found[unit], "failed"), found[unit])
            self.assertIn(words, self.steps(found[unit], "failed")[step]["message"])

    def test_a_report_masks_serials_and_has_pictures_only_on_request(self):
        self.plug("cubeeye:wall=2000:serial=I200SECRET01", "wiimote:address=00-1f-32-ab-cd-ef")

        def files(*options):
            self.command("selftest", "cubeeye0", "--json", "--report", "report.tar.gz", *options)
            with tarfile.open(self.folder / "report.tar.gz") as archive:
                return {entry.name.split("/", 1)[1]: archive.extractfile(entry).read() for entry in archive}

        plain = files()
        self.assertEqual(set(plain), {"selftest.json", "status.json", "settings.json", "doctor.json",
                                      "descriptors.txt", "versions.txt", "log.txt"})
        self.assertNotRegex(b"".join(plain.values()).decode(), "(?i)SECRET|ab.cd.ef")
        self.assertIn(b'"serial": "XXXXXXXXXXXX"', plain["status.json"])
        depth = next(step for step in json.loads(plain["selftest.json"])["steps"] if step["id"] == "depth-z")
        self.assertAlmostEqual(depth["measured"]["millimetres"][1], 2000, delta=5)

        whole = files("--with-pictures", "--with-recording")
        self.assertTrue(whole["pictures/depth-z-depth.png"].startswith(b"\x89PNG"))
        self.assertTrue(whole["start-up.pcapng"].startswith(b"\n\r\r\n"))

    def test_a_person_is_asked_in_a_terminal_and_believed(self):
        self.plug("trigger5")
        keyboard, terminal = pty.openpty()
        self.addCleanup(os.close, keyboard)
        self.addCleanup(os.close, terminal)
        os.write(keyboard, b"what?\nYes\nn\n")
        process = self.start("selftest", "trigger0", stdin=terminal)
        output, questions = process.communicate(timeout=DEADLINE)
        self.assertEqual(questions.count("colours and cursor right?"), 3)
        self.assertRegex(output, r"passed +uncompressed-look")
        self.assertRegex(output, r"failed +compression-look")
        self.assertEqual(process.returncode, 1)

    def test_an_interrupted_test_puts_the_settings_back(self):
        self.plug("wiimote")
        before = self.command("get", "wiimote0", "--json")
        process = self.start("selftest", "wiimote0")
        self.wait_for(lambda: self.command("get", "wiimote0", "--json") != before)
        process.send_signal(signal.SIGINT)
        self.assertIn("interrupted", process.communicate(timeout=DEADLINE)[1])
        self.assertEqual(self.command("get", "wiimote0", "--json"), before)


if __name__ == "__main__":
    unittest.main(verbosity=2)
