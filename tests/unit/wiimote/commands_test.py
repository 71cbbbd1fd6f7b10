"""Runs `plugbridge decode`, `calibrate` and `status --watch` against the real daemon and a remote's model.

Usage: commands_test.py BUILD_DIR
"""

import fcntl
import json
import os
import pty
import select
import shutil
import struct
import subprocess
import sys
import tempfile
import termios
import time
import unittest
from pathlib import Path

BUILD = Path(sys.argv.pop(1)).resolve()
PROGRAM = [BUILD / "plugbridge", "--bus", "session"]
DEADLINE = 60
CAPTURES = Path(__file__).parent / "captures"
CORNERS = [(0, 0), (1, 0), (1, 1), (0, 1)]


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/bus"}

    def command(self, *arguments, status=0):
        options = dict(cwd=self.folder, env=self.env, capture_output=True, text=True, timeout=DEADLINE)
        result = subprocess.run([*PROGRAM, *arguments], **options)
        if status is not None:
            self.assertEqual(result.returncode, status, result.stderr)
        return result.stdout + result.stderr


class Decode(InFolder):
    def test_each_whole_sample_is_a_line(self):
        (self.folder / "in").write_text(
            "# A comment, a status, two samples, a short report and a lone half.\r\n"
            "20 00 00 02 00 00 9d\n\n"
            "33 00 08 84 82 9a 90 2c 53 6c 36 62 ff ff ff ff ff ff\r\n"
            f"A1360000902C566C36{'FF' * 5}{'00' * 9}\n"
            "33 00 00 84 82 9a 90 2c 53\n"
            f"3e 00 00 84 90 2c 53 {'00' * 15}"
        )
        self.assertIn("half of a pair: 2", self.command("decode", "wiimote", "in", "out.jsonl"))
        extended, basic = map(json.loads, (self.folder / "out.jsonl").read_text().splitlines())
        self.assertEqual(extended["dots"][1], {"x": 620, "y": 310, "slot": 1, "size": 2})
        self.assertEqual((extended["buttons"], extended["accelerometer"]), (["a"], [528, 520, 616]))
        self.assertEqual(basic["dots"], [{"x": 400, "y": 300, "slot": 0}, {"x": 620, "y": 310, "slot": 1}])

    def test_text_is_read_as_tools_and_editors_save_it(self):
        report = "33 00 08 84 82 9a 90 2c 53 ff ff ff ff ff ff ff ff ff"
        for content in (
            f"{report}\r\n{report}\r\n".encode("utf-16"),
            f"# Caf\xe9\r{report}\r{report}".encode("latin-1"),
            f"{report}\n\ufeff{report}".replace(" ", "\xa0").encode(),
            f"0x{report}\n0X{report}".replace(" ", ", 0x").encode(),
        ):
            (self.folder / "in").write_bytes(content)
            self.command("decode", "wiimote", "in", "out.jsonl")
            samples = map(json.loads, (self.folder / "out.jsonl").read_text().splitlines())
            dot = {"x": 400, "y": 300, "slot": 0, "size": 3}
            self.assertEqual([sample["dots"] for sample in samples], [[dot], [dot]], content)

    def decoded(self, content):
        (self.folder / "in").write_bytes(content)
        said = self.command("decode", "wiimote", "in", "out.jsonl")
        return (self.folder / "out.jsonl").read_text().splitlines(), said

    def test_what_capture_tools_write_gives_the_same_samples_as_plain_lines(self):
        report = bytes.fromhex("33 00 00 80 80 9a 90 2c 53 6c 36 62 ff ff ff ff ff ff")
        (sample,), _ = self.decoded(report.hex(" ").encode())
        counts = {"btmon": 1, "hcidump-R": 1, "hid-recorder": 1, "wiiuse": 1}
        captures = sorted(CAPTURES.iterdir())
        self.assertEqual(len(captures), 8)
        for capture in captures:
            count = counts.get(capture.stem.removeprefix("wiimote-"), 3)
            self.assertEqual(self.decoded(capture.read_bytes())[0], [sample] * count, capture.name)
        for options in (["-Ax", "-tx1z"], ["-tx1"], ["-Ax", "-tx2"]):
            dump = subprocess.run(["od", *options], input=report * 3, capture_output=True, check=True).stdout
            self.assertEqual(self.decoded(dump), ([sample] * 3, ""), options)

        acl = bytes.fromhex("0b20 1700 1300 4100 a1") + report
        for link, prefix, received, sent in [(2001, b"", 5, 4), (1002, b"\2", 1, 0), (1001, b"", 1, 0)]:
            packet = prefix + acl
            content = b"btsnoop\0" + struct.pack(">2I", 1, link)
            for way in (received, sent):
                content += struct.pack(">4Iq", len(packet), len(packet), way, 0, 0) + packet
            samples, said = self.decoded(content + b"cut")
            self.assertEqual(samples, [sample])
            self.assertIn("no input report: 1", said)
            self.assertIn("belong to no report: 3", said)

        self.assertIn("belong to no report: 2", self.decoded((report + b"\1\2").hex().encode())[1])
        (self.folder / "in").write_bytes(report + b"\x99" + report)
        self.assertIn("byte 18", self.command("decode", "wiimote", "in", "out.jsonl", status=1))

    def test_bad_input_names_its_line_and_writes_nothing(self):
        (self.folder / "in").write_text("30 00 00\n30 0g 00\n")
        self.assertIn("line 2 of in", self.command("decode", "wiimote", "in", "out.jsonl", status=1))
        self.assertIn(".jsonl", self.command("decode", "wiimote", "in", "out.png", status=2))
        self.assertEqual(os.listdir(self.folder), ["in"])


@unittest.skipUnless(shutil.which("dbus-daemon"), "needs dbus-daemon")
class WithRemote(InFolder):
    def setUp(self):
        super().setUp()
        address = f"--address={self.env['DBUS_SESSION_BUS_ADDRESS']}"
        bus = self.spawn("dbus-daemon", "--session", address, "--print-address", stdout=subprocess.PIPE)
        bus.stdout.readline()
        (self.folder / "plugbridge.toml").write_text("[wiimote]\ntouch = true\npointer = true\n")
        self.spawn(
            BUILD / "plugbridged", "--simulate", "wiimote:scene=dark:control=control",
            "--files", "out", "--bus", "session", "--config", ".", "--state", "state",
        )
        self.wait_for(lambda: "no light" in self.command("status", status=None))

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, cwd=self.folder, env=self.env, **options)
        self.addCleanup(process.communicate, timeout=DEADLINE)
        self.addCleanup(process.terminate)
        return process

    def wait_for(self, condition):
        deadline = time.monotonic() + DEADLINE
        while not condition():
            self.assertLess(time.monotonic(), deadline, "gave up waiting")
            time.sleep(0.05)

    def tell_model(self, line):
        (self.folder / "control").write_text(line + "\n")

    def in_terminal(self, *arguments):
        """Starts a command on a terminal of 100 by 30 cells."""
        self.terminal, theirs = pty.openpty()
        self.addCleanup(os.close, self.terminal)
        self.addCleanup(os.close, theirs)
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 30, 100, 0, 0))
        self.unread = ""
        return self.spawn(*PROGRAM, *arguments, stdout=theirs, stderr=theirs)

    def expect(self, words):
        """Returns what the terminal got up to these words."""

        def arrived():
            while select.select([self.terminal], [], [], 0)[0]:
                self.unread += os.read(self.terminal, 65536).decode()
            self.assertNotIn("plugbridge: ", self.unread)
            return words in self.unread

        self.wait_for(arrived)
        before, _, self.unread = self.unread.partition(words)
        return before

    def place_of(self, role):
        """Where the recording of a device ends, as shares of the screen."""
        lines = (self.folder / f"out/wiimote0-{role}.jsonl").read_text().split("\n")[1:-1]
        axes = dict(event for line in lines for event in json.loads(line)["events"])
        return axes.get("ABS_X", 0) / 32767, axes.get("ABS_Y", 0) / 32767

    def wait_for_place(self, role, x, y):
        self.wait_for(lambda: all(abs(a - b) < 0.005 for a, b in zip(self.place_of(role), (x, y))))

    def test_whiteboard_is_calibrated_at_marks_in_the_terminal(self):
        calibrate = self.in_terminal("calibrate", "wiimote0")
        for number, (column, row) in enumerate([(10, 3), (90, 3), (90, 27), (10, 27)], 1):
            self.expect(f"{number} of 4")
            self.tell_model("pens")
            self.expect("no light")
            self.tell_model(f"pens {(column + 0.5) / 100},{(row + 0.5) / 30}")
        self.expect("Saved the touch calibration")
        self.assertEqual(calibrate.wait(DEADLINE), 0)
        self.tell_model("pens 0.3,0.7")
        self.wait_for_place("touch", 0.3, 0.7)

        (stored,) = (self.folder / "state/wiimote").iterdir()
        saved = stored.read_text()
        self.assertEqual(json.loads(saved)["version"], 1)
        crossed = ["--points", "100,700 900,700 100,100 900,100"]
        self.assertIn("cross; take them in order", self.command("calibrate", "wiimote0", *crossed, status=1))
        self.assertIn("not four points", self.command("calibrate", "wiimote0", "--points", "1,2", status=2))
        self.tell_model("pens 0.2,0.2 0.8,0.8")
        self.wait_for(lambda: len(json.loads(self.command("list", "--json"))[0]["details"]["dots"]) == 2)
        self.assertIn("several lights", self.command("calibrate", "wiimote0", "--timeout=1", status=1))
        self.assertEqual(stored.read_text(), saved)
        self.command("calibrate", "wiimote0", "--reset")
        self.assertIn("not calibrated", self.command("status"))

    def test_gun_is_calibrated_by_aiming_at_the_corners(self):
        def aim(x, y):
            self.tell_model(f"dots {500 - 200 * x},{300 + 100 * y} {700 - 200 * x},{300 + 100 * y}")

        self.in_terminal("calibrate", "wiimote0", "--role", "pointer", "--corners")
        for number, corner in enumerate(CORNERS, 1):
            self.expect(f"{number} of 4")
            self.tell_model("hold")
            aim(*corner)
            self.expect("aim, and hold B")
            self.tell_model("hold b")
        self.expect("Saved the pointer calibration")
        aim(0.25, 0.5)
        self.wait_for_place("pointer", 0.25, 0.5)

    def test_marks_move_inwards_when_the_bar_is_out_of_view(self):
        self.in_terminal("calibrate", "wiimote0", "--role", "pointer")
        self.tell_model("aim 0.1 0.1 1.2")
        self.expect("step back, or hold B to move the mark")
        self.tell_model("hold b")
        self.expect(" " * 13 + "--+--")

    def test_marks_are_taken_with_the_whole_bar_in_view(self):
        def shoot(dots, hint):
            self.tell_model(f"hold\ndots {dots}")
            self.expect(hint)
            self.tell_model("hold b")

        self.in_terminal("calibrate", "wiimote0", "--role", "pointer")
        shoot("400,5", "aim, and hold B")
        self.expect("2 of 4")
        shoot("400,300 600,300", "aim, and hold B")
        self.expect("1 of 4")
        shoot("950,300", "hold B to move the mark")
        self.expect(" " * 13 + "--+--")

    def test_pair_names_the_cure_when_bluez_is_missing(self):
        self.assertIn("sudo apt install bluez", self.command("pair", status=1))

    def test_watch_draws_the_dots_and_tells_camera_off_from_no_light(self):
        self.in_terminal("status", "--watch")
        self.expect("no light: the camera works")
        self.tell_model("dots 10,760 1020,5")
        self.expect("|1 ")
        self.assertEqual(self.expect(" 2|").count("\n"), 11)
        self.command("set", "wiimote0", "points=off", "touch=off", "pointer=off")
        self.expect("camera off")
        self.assertIn("points=on", self.command("calibrate", "wiimote0", status=1))


if __name__ == "__main__":
    unittest.main()
