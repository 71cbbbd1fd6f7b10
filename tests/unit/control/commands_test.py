"""Runs `plugbridge` against the real daemon and a Kinect model, on a bus of the test's own.

Usage: commands_test.py BUILD_DIR
"""

import grp
import gzip
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import time
import unittest
import zlib
from pathlib import Path

BUILD = Path(sys.argv.pop(1)).resolve()
MANUAL = BUILD / "daemon/programs"
DEADLINE = 60
NOBODY = 65534
INTERFACE = ["org.plugbridge.Daemon1", "/org/plugbridge/Daemon1", "org.plugbridge.Daemon1"]
SERIAL = '../$(x)"%s'
BUS_CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/>
<allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""


def wait_for(condition):
    deadline = time.monotonic() + DEADLINE
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def png_header(content):
    """Width, height, bits for each sample and colour type."""
    assert content.startswith(b"\x89PNG\r\n\x1a\n")
    return struct.unpack(">IIBB", content[16:26])


def first_sample(content):
    """No PNG filter changes a picture's first pixel."""
    rows = zlib.decompressobj().decompress(content[content.index(b"IDAT") + 4:], 3)
    return struct.unpack(">H", rows[1:3])[0]


@unittest.skipUnless(shutil.which("dbus-daemon"), "needs dbus-daemon")
class WithDaemon(unittest.TestCase):
    def setUp(self):
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)
        self.folder.chmod(0o755)
        self.program = BUILD / "plugbridge"
        self.env = {**os.environ, "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.folder}/bus"}
        (self.folder / "bus.conf").write_text(BUS_CONFIG.format(self.folder / "bus"))
        (self.folder / "depth.raw").write_bytes(struct.pack("<H", 800) * 640 * 480)
        self.settings = self.folder / "plugbridge.toml"
        self.start_bus()
        self.start_daemon()

    def spawn(self, *command, **options):
        process = subprocess.Popen(command, env=self.env, cwd=self.folder, text=True, **options)
        self.addCleanup(self.stop, process)
        return process

    @staticmethod
    def stop(process):
        process.terminate()
        process.communicate(timeout=DEADLINE)
        return process.returncode

    def start_bus(self):
        options = ["--config-file=bus.conf", "--print-address"]
        self.bus = self.spawn("dbus-daemon", *options, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.bus.stdout.readline()

    def start_daemon(self):
        self.daemon = self.spawn(
            BUILD / "plugbridged", "--simulate", f"kinect:serial={SERIAL}:depth=depth.raw",
            "--files", "out", "--streams", "depth-view", "--file-format", "png",
            "--bus", "session", "--config", ".", "--state", "state",
        )
        self.wait_for_device()

    def wait_for_device(self):
        wait_for(lambda: "depth-view" in self.run_command("list", status=None).stdout)

    def tearDown(self):
        self.assertEqual(self.stop(self.daemon), 0)

    def execute(self, *command, status=0, text=True, **options):
        options.update(env=self.env, cwd=self.folder, text=text, timeout=DEADLINE)
        result = subprocess.run(command, capture_output=True, **options)
        if status is not None:
            self.assertEqual(result.returncode, status, result.stderr)
        return result

    def run_command(self, *arguments, **options):
        return self.execute(self.program, "--bus", "session", *arguments, **options)

    def report(self, *arguments):
        return json.loads(self.run_command(*arguments, "--json").stdout)

    def view_far(self):
        entry = self.report("get", "kinect0", "view-far")
        return entry["value"], entry["origin"]

    def assert_refused(self, arguments, status, words, **options):
        result = self.run_command(*arguments.split(), status=status, **options)
        self.assertIn(words, result.stderr)
        self.assertEqual((result.stdout, result.stderr.count("\n")), ("", 1), result.stderr)

    def test_list_and_status(self):
        (device,) = self.report("list")
        self.assertEqual((device["name"], device["serial"], device["present"]), ("kinect0", SERIAL, True))
        self.assertRegex(self.run_command("status", "Kinect0").stdout, r"\n  depth +\S+ +Y16 640x480 +0 ")

        arguments = ["status", "--watch", "--json", "--bus=session"]
        watch = self.spawn(self.program, *arguments, stdout=subprocess.PIPE)

        def frames():
            streams = json.loads(watch.stdout.readline())["devices"][0]["streams"]
            return sum(stream["frames"] for stream in streams)

        before = frames()
        wait_for(lambda: frames() > before)
        self.stop(self.daemon)
        wait_for(lambda: "not running" in json.loads(watch.stdout.readline()).get("error", ""))
        self.assert_refused("list", 1, "plugbridged is not running")

    def test_set_save_and_reset(self):
        self.assertEqual(self.view_far(), (5000, "default"))
        self.run_command("set", "kinect0", "VIEW-FAR=3000", "--save")
        self.run_command("set", "kinect0", "view-far", "4000", "view-near=600")
        self.assertEqual(self.view_far(), (4000, "live"))
        self.assertEqual(self.run_command("get", "kinect0", "view-near").stdout, "600\n")

        self.stop(self.daemon)
        self.start_daemon()
        self.assertEqual(self.view_far(), (3000, "saved"))
        self.run_command("set", "--reset", "kinect0")
        self.assertEqual(self.view_far(), (5000, "default"))

    def test_mistakes_get_one_line_and_change_nothing(self):
        self.assert_refused("stauts", 2, 'did you mean "status"?')
        self.assert_refused("list --frob", 2, "see `plugbridge list --help`")
        self.assert_refused("list --bus sesion", 2, 'did you mean "session"?')
        self.assert_refused("get", 2, "DEVICE is required")
        self.assert_refused("get kinect1", 1, 'did you mean "kinect0"?')
        self.assert_refused("get kinect0 view-fat", 2, 'did you mean "view-far"?')
        self.assert_refused("set kinect0 view-far", 2, "has no value")
        self.assert_refused("set kinect0 view-far -5", 2, "from 1 to 10000")
        self.assert_refused("set kinect0 view-far=900 veiw-near=1", 2, 'did you mean "view-near"?')
        self.assert_refused("set kinect0 view-far=400 --save", 1, "view-near")
        self.assert_refused("get " + "k" * 70_000, 2, "limit of 65536 bytes")
        self.assert_refused("set --reset kinect0" + " view-far" * 3000, 2, "limit of 65536 bytes")
        self.assert_refused("snapshot kinect0-dept a.png", 2, 'did you mean "depth"?')
        self.assert_refused("snapshot kinect0 a.jpg", 2, ".png")
        self.assert_refused("snapshot kinect0 a.png --skip 301", 2, "from 0 to 300")
        self.assert_refused("snapshot kinect0 no/a.png --skip 0", 1, "check the path")
        self.assertEqual(self.view_far(), (5000, "default"))

    def test_reload(self):
        self.settings.write_text("[Kinect]\r\nview-far = 2500\r\n", encoding="utf-16")
        self.daemon.send_signal(signal.SIGHUP)
        wait_for(lambda: self.view_far() == (2500, "./plugbridge.toml:2"))

        self.settings.write_text("[kinect]\nview-far = 2600\nview-neer = 1\n")
        self.daemon.send_signal(signal.SIGHUP)
        (problem,) = wait_for(lambda: self.report("status")["settings_problems"])
        self.assertIn('.toml:3: there is no setting "view-neer"; did you mean "view-near"?', problem)
        wait_for(lambda: self.view_far()[0] == 2600)

    def test_set_takes_spaces_and_units(self):
        spellings = ["view-far = 3000", "view-far= 3001", "view_far =3002", "view-far=3.003m"]
        for value, words in enumerate(spellings, 3000):
            self.run_command("set", "kinect0", *words.split())
            self.assertEqual(self.view_far(), (value, "live"))
        self.assert_refused("set kinect0 max-depth=3", 2, "for 3 m write 3000")
        self.assert_refused("set kinect0 view-far =", 2, "has no value")

    def test_get_shows_only_what_is_in_force(self):
        self.run_command("set", "kinect0", "view-near=100")
        self.run_command("set", "kinect0", "view-far=400", "max-depth=2000", "--save")
        self.settings.write_text("[kinect]\nnear-mode = on\n")  # The model is no Kinect for Windows.
        self.stop(self.daemon)
        self.start_daemon()

        self.assertEqual(self.view_far(), (5000, "default"))
        settings = self.report("get", "kinect0")
        self.assertEqual((settings["max-depth"]["value"], settings["near-mode"]["value"]), (2000, False))
        (problem,) = self.report("status")["settings_problems"]
        self.assertIn("settings.json: kinect0: view-far = 400 is skipped", problem)
        self.run_command("set", "kinect0", "led=off")

        self.run_command("set", "kinect0", "view-near=100")
        self.assertEqual(self.view_far(), (400, "saved"))
        self.assertEqual(self.report("status")["settings_problems"], [])

    def test_a_disabled_unit_is_left_alone_until_it_is_enabled(self):
        def state():
            return self.run_command("list", status=None).stdout.partition("Kinect")[2].split()[:1]

        self.run_command("set", "kinect0", "enabled=false", "--save")
        wait_for(lambda: not self.report("list")[0]["present"])
        self.stop(self.daemon)
        self.daemon = self.spawn(*self.daemon.args)
        wait_for(lambda: state() == ["disabled"])
        self.assertEqual(self.report("list")[0]["streams"], [])
        self.run_command("set", "kinect0", "enabled=true")
        self.wait_for_device()

    def test_a_disabled_kind_is_left_alone_until_a_reload(self):
        self.stop(self.daemon)
        shutil.rmtree(self.folder / "state")
        self.settings.write_text("[kinect]\nenabled = false\n")
        self.daemon = self.spawn(*self.daemon.args)
        wait_for(lambda: "left alone" in self.run_command("status", status=None).stdout)
        self.assertEqual((self.report("list"), self.report("status")["problems"]), ([], []))
        self.settings.unlink()
        self.daemon.send_signal(signal.SIGHUP)
        self.wait_for_device()

    def test_the_manuals_own_daemon_fills_no_disk(self):
        self.stop(self.daemon)
        shutil.rmtree(self.folder / "out")
        page = (Path(__file__).parents[3] / "docs/commands.md").read_text()
        line = next(line for line in page.splitlines() if line.startswith("    plugbridged --simulate"))
        self.daemon = self.spawn(BUILD / "plugbridged", *line.rstrip("&").split()[1:], "--config", ".")
        self.wait_for_device()
        self.run_command("snapshot", "kinect0", "room.png", "--skip=2")
        self.assertLess(sum(file.stat().st_size for file in self.folder.glob("out/*")), 10_000)

    def test_a_daemon_that_was_held_up_says_so_and_blames_no_link(self):
        def device():
            return self.report("status")["devices"][0]

        wait_for(lambda: device()["counters"].get("depth_packets"))
        before = device()["counters"]["usb_overruns"]
        self.daemon.send_signal(signal.SIGSTOP)
        wait_for(lambda: all(task.read_text().rpartition(") ")[2][0] == "T"
                             for task in Path(f"/proc/{self.daemon.pid}/task").glob("*/stat")))
        time.sleep(0.5)
        self.daemon.send_signal(signal.SIGCONT)
        wait_for(lambda: device()["counters"]["usb_worst_lateness_us"] > 400_000)
        wait_for(lambda: device()["counters"]["usb_overruns"] > before)
        wait_for(lambda: "depth_loss_percent" in device()["details"])
        self.assertEqual(device()["details"]["depth_loss_percent"], 0)

    @unittest.skipUnless(os.geteuid() == 0, "needs root, to raise a priority")
    def test_frames_are_decoded_with_a_larger_share_but_not_in_real_time(self):
        wait_for(lambda: any(stream["frames"] for stream in self.report("status")["devices"][0]["streams"]))
        names = Path(f"/proc/{self.daemon.pid}/task").glob("*/comm")
        [worker] = [int(name.parent.name) for name in names if name.read_text() == "kinect0-depth\n"]
        self.assertEqual(os.sched_getscheduler(worker) & ~os.SCHED_RESET_ON_FORK, os.SCHED_OTHER)
        # A container may deny even root.
        allowed = self.report("status")["priority"] != "ordinary"
        usual = os.getpriority(os.PRIO_PROCESS, self.daemon.pid)
        self.assertEqual(os.getpriority(os.PRIO_PROCESS, worker), -10 if allowed else usual)

    def test_snapshots(self):
        self.assertEqual(self.report("snapshot", "kinect0", "color.png")["stream"], "color")
        self.assertEqual(png_header((self.folder / "color.png").read_bytes()), (640, 480, 8, 2))

        depth = self.run_command("snapshot", "/dev/plugbridge/kinect0-depth", "-", text=False).stdout
        self.assertEqual(png_header(depth), (640, 480, 16, 0))
        # OpenKinect's published fit, 1 / (3.3309495161 - 0.0030711016 * 800) m, is from another unit.
        self.assertAlmostEqual(first_sample(depth), 1144, delta=60)

    def test_calibration(self):
        whole = json.loads(self.run_command("calibration", "kinect0").stdout)
        self.assertEqual((whole["device"], whole["serial"], whole["source"]), ("kinect0", SERIAL, "factory"))
        self.assertEqual(self.report("calibration", "kinect0-ir"), whole["streams"]["ir"])

        ros = self.run_command("calibration", "kinect0", "--format", "ROS").stdout
        self.assertIn("camera_name: kinect0_depth\n", ros)
        matrices = [json.loads(line.split(":")[1]) for line in ros.splitlines() if "data:" in line]
        self.assertEqual([len(matrix) for matrix in matrices], [9, 5, 9, 12])
        self.assertEqual([round(value, 1) for value in matrices[0]], [575.8, 0, 320, 0, 575.8, 240, 0, 0, 1])

        self.assert_refused("calibration kinect0-dept", 1, 'did you mean "depth"?')
        self.assert_refused("calibration kinect0 --json --format ros", 2, "contradicts")

    def test_point_clouds(self):
        self.run_command("snapshot", "kinect0", "wall.ply", "--skip=0")
        header, body = (self.folder / "wall.ply").read_bytes().split(b"end_header\n", 1)
        self.assertIn(b"element vertex 307200\n", header)
        corner = struct.unpack_from("<3f", body)
        self.assertEqual([round(metres, 3) for metres in corner], [-0.663, -0.497, 1.193])
        self.assertEqual(len(body), 307200 * 15)

        self.run_command("set", "kinect0", "depth-values=raw")
        self.assert_refused("snapshot kinect0 wall.ply", 1, "raw depth values make no point cloud")

    def test_the_daemon_returns_with_the_bus(self):
        self.stop(self.bus)
        self.assert_refused("list", 1, "cannot reach the session bus")
        self.start_bus()
        self.wait_for_device()
        self.run_command("set", "kinect0", "view-far=3000")

    @unittest.skipUnless(os.geteuid() == 0, "needs root to act as other users")
    def test_only_the_video_group_may_change_and_look(self):
        self.program = shutil.copy(self.program, self.folder)
        outsider = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        member = {**outsider, "extra_groups": [grp.getgrnam("video").gr_gid]}
        self.run_command("status", **outsider)
        self.run_command("get", "kinect0", **outsider)
        for arguments in ("set kinect0 view-far=3000", "set kinect0 --reset", "snapshot kinect0 -"):
            self.assert_refused(arguments, 1, "needs root or the video group", **outsider)
            self.run_command(*arguments.split(), text=False, **member)

        self.assert_refused("record kinect0 -", 1, "needs root or the video group", **outsider)

        def request(name, user):
            address = "--address=" + self.env["DBUS_SESSION_BUS_ADDRESS"]
            call = ["busctl", address, "call", *INTERFACE, "Request", "ssa{sv}", "kinect0", name, "0"]
            return self.execute(*call, status=None, **user).stderr

        if shutil.which("busctl"):
            self.assertIn("denied", request("spin", outsider).lower())
            self.assertIn("has no spin", request("spin", member))
            self.assertNotIn("denied", request("calibration", outsider).lower())

    def start_recording(self, name):
        """Returns once the file has a few frames."""
        recorder = self.spawn(self.program, "--bus=session", "record", "kinect0", name, "--json",
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        file = self.folder / name
        wait_for(lambda: file.exists() and file.stat().st_size > 2_000_000)
        return recorder

    def replay(self, name):
        options = ["--files", "again", "--streams", "depth", "--state", "again", "--bus", "none"]
        log = self.execute(BUILD / "plugbridged", "--replay", name, "--config", ".", *options).stderr
        frames = (self.folder / "again/kinect0-depth.raw").read_bytes()
        self.assertEqual({frames[at:at + 614400] for at in range(0, len(frames), 614400)},
                         {struct.pack("<H", 1193) * 640 * 480})
        return log

    def test_record_until_interrupted_and_replay(self):
        recorder = self.start_recording("a.pcapng")
        recorder.send_signal(signal.SIGINT)
        self.assertEqual(recorder.wait(DEADLINE), 0)
        self.assertIn("pictures and sound", recorder.stderr.read())
        report, file = json.load(recorder.stdout), (self.folder / "a.pcapng").stat()
        self.assertEqual((report["reason"], report["bytes"]), ("stopped", file.st_size))
        self.assertEqual(file.st_mode & 0o777, 0o600)
        self.assertIn("the recording ends; the driver did as it did then", self.replay("a.pcapng"))

    def test_a_recording_outlives_a_crash_of_the_daemon(self):
        recorder = self.start_recording("a.pcapng")
        self.daemon.kill()
        self.assertEqual(recorder.wait(DEADLINE), 1)
        self.assertIn("a.pcapng has what came before", recorder.stderr.read())
        self.start_daemon()
        self.assertIn("it has no end", self.replay("a.pcapng"))

    def test_record_keeps_to_its_limits_and_spares_files(self):
        old = self.folder / "old"
        old.write_bytes(bytes(3_000_000))
        old.chmod(0o644)
        self.assert_refused("record kinect0 old", 1, "add --force")
        self.assert_refused("record kinect1 old --force", 1, 'did you mean "kinect0"?')
        self.assert_refused("record kinect1 new", 1, 'did you mean "kinect0"?')
        self.assert_refused("record kinect0 new --max-size 2001", 2, "from 1 to 2000")
        self.assertEqual((old.stat().st_size, (self.folder / "new").exists()), (3_000_000, False))

        self.assertEqual(self.report("record", "kinect0", "old", "--force", "--max-size=1")["reason"], "size")
        self.assertLessEqual(old.stat().st_size, 1_000_000)
        self.assertEqual(old.stat().st_mode & 0o777, 0o600)
        self.run_command("record", "kinect0", "/dev/null", "--max-size=1")
        self.assertEqual(self.report("record", "kinect0", "new", "--seconds=1")["reason"], "time")

    @unittest.skipUnless(shutil.which("tshark"), "needs tshark")
    def test_wireshark_reads_a_recording(self):
        packets = self.report("record", "kinect0", "a.pcapng", "--max-size=1")["packets"]
        fields = ["_ws.malformed", "frame.comment", "usb.iso.data"]
        table = self.execute("tshark", "-r", "a.pcapng", "-Tfields", *(f"-e{field}" for field in fields))
        malformed, comments, pictures = zip(*(row.split("\t") for row in table.stdout.splitlines()))
        self.assertEqual(malformed, ("",) * packets)
        self.assertEqual(json.loads(comments[0])["version"], 1)
        self.assertTrue(any(data.startswith("52420071") for row in pictures for data in row.split(",")))

    def test_completion(self):
        def offers(*words):
            script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _plugbridge; echo "${COMPREPLY[@]}" """
            line = [self.program, "--bus", "session", *words]
            return self.execute("bash", "-c", script, MANUAL / "plugbridge", *line).stdout.split()

        self.assertEqual(offers("sta"), ["status"])
        self.assertEqual(offers("status", "--w"), ["--watch"])
        self.assertEqual(offers("get", ""), ["kinect0"])
        self.assertEqual(offers("set", "--save", "kinect0", "view-near", "=", "1", "view-f"), ["view-far"])
        self.assertEqual(offers("snapshot", "kinect0", "--stream", "de"), ["depth", "depth-view"])


class WithoutDaemon(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "frame").write_bytes(bytes(422_400))

    def run_line(self, line, **options):
        program, *arguments = line.split()
        options.update(cwd=self.folder, capture_output=True, timeout=DEADLINE)
        result = subprocess.run([BUILD / program, *arguments], **options)
        return result.returncode, result.stderr.decode()

    def assert_refused(self, line, words, expected=1):
        status, message = self.run_line(line)
        self.assertIn(words, message, line)
        self.assertEqual((status, message.count("\n")), (expected, 1), message)


class Arguments(WithoutDaemon):
    DAEMON = "plugbridged --files out --bus none --state state --config . "

    def shell(self, line):
        path = f"{BUILD}:{os.environ['PATH']}"
        subprocess.run(["sh", "-ec", line], cwd=self.folder, env={"PATH": path}, check=True, timeout=DEADLINE)

    def files_made_by(self, *arguments, until):
        program, *options = self.DAEMON.split()
        daemon = subprocess.Popen([BUILD / program, *options, *arguments], cwd=self.folder)
        try:
            wait_for(lambda: daemon.poll() is not None or all((self.folder / n).exists() for n in until))
        finally:
            daemon.terminate()
        self.assertEqual(daemon.wait(DEADLINE), 0)
        return sorted(file.name for file in self.folder.glob("out/*"))

    def test_standard_output_is_written_where_it_stands(self):
        self.shell("plugbridge decode kinect-depth frame whole.png")
        picture = (self.folder / "whole.png").read_bytes()
        for name in ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"):
            self.shell(f"echo old >log; plugbridge decode kinect-depth - {name} <frame >>log")
            self.assertEqual((self.folder / "log").read_bytes(), b"old\n" + picture, name)
        self.shell("echo 33 00 00 80 80 9a 90 2c 53 ff ff ff ff ff ff ff ff ff >reports; echo old >log;"
                   "plugbridge decode wiimote reports /dev/stdout >>log")
        self.assertRegex((self.folder / "log").read_text(), r'^old\n\{.*"dots"')
        self.assertFalse((self.folder / "-").exists())

    def test_only_a_plain_file_is_replaced(self):
        self.shell("ln -s later.png to.png; plugbridge decode kinect-depth frame to.png; test -L to.png;"
                   "mkfifo fifo; cat fifo >copy & plugbridge decode kinect-depth frame fifo; wait;"
                   "test -p fifo; cmp copy later.png")

    def test_what_is_no_compressed_frame_is_refused(self):
        (self.folder / "packed").write_bytes(int("01100100000" * 8, 2).to_bytes(11, "big") * 38_400)
        (self.folder / "zeros").write_bytes(bytes(153_600))
        self.assert_refused("plugbridge decode kinect-depth-compressed packed a.png", "after the last pixel")
        for name in ("zeros", "frame"):
            self.assert_refused(f"plugbridge decode kinect-depth-compressed {name} a.png", "only zeros")

    def test_stream_names_are_checked_and_take_any_case(self):
        for name, cure in (("colour", '"color"?'), ("kinect0-dept", '"kinect0-depth"?'), ("x", "use none, ")):
            self.assert_refused(self.DAEMON + "--simulate kinect --streams " + name, cure, expected=2)
        files = ["kinect0-color.y4m", "kinect0-depth.raw"]
        made = self.files_made_by("--simulate", "kinect", "--streams", "Color, depth",
                                  until=[f"out/{name}" for name in files])
        self.assertEqual(made, sorted([*files, "kinect0-color.timestamps", "kinect0-depth.timestamps"]))

    def test_a_model_takes_a_bluetooth_address(self):
        self.files_made_by("--simulate", "wiimote:address=00:1f:32:00:00:02", until=["state/units.json"])
        self.assertIn("serial:00:1f:32:00:00:02", (self.folder / "state/units.json").read_text())


class SizeLimits(WithoutDaemon):
    LIMITS = {
        "plugbridge decode kinect-bayer {} out.png": 16 << 20,
        "plugbridge decode wiimote {} out.jsonl": 16 << 20,
        "plugbridge decode kinect-depth frame out.png --registration {}": 16 << 20,
        "plugbridge firmware inspect {}": 16 << 20,
        "plugbridge firmware install {} --state state": 4 << 20,
    }

    def test_huge_and_endless_files_are_refused(self):
        with open(self.folder / "huge", "wb") as huge:
            huge.truncate(1 << 32)
        for line, limit in self.LIMITS.items():
            for name in ("huge", "/dev/zero"):
                most = 512 << 20 if name == "huge" and " firmware " in line else limit  # A whole installer.
                self.assert_refused(line.format(name), f"{name} is larger than the limit of {most} bytes; ")
        daemon = "plugbridged --files out --bus none --state state --simulate trigger6:monitor=huge"
        self.assert_refused(daemon, "limit of 32768 bytes; ")

    def test_captures_that_never_end_are_refused(self):
        size = 1 << 18
        header = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, size, 189)
        packet = gzip.compress(struct.pack("<8xII", size, size) + bytes(size))
        (self.folder / "bomb.gz").write_bytes(gzip.compress(header) + packet * 5000)
        os.mkfifo(self.folder / "fifo")
        self.assert_refused("plugbridge-sim render bomb.gz out", "more than the limit of 1073741824 bytes; ")
        for name in ("fifo", "/dev/zero"):
            self.assert_refused(f"plugbridge-sim render {name} out", f"{name} is not a plain file; ")

    def test_a_pipe_is_read_unless_it_has_no_writer(self):
        line = "plugbridge decode kinect-depth {} out.raw"
        self.assertEqual(self.run_line(line.format("/dev/stdin"), input=bytes(422_400)), (0, ""))
        os.mkfifo(self.folder / "fifo")
        self.assert_refused(line.format("fifo"), "fifo is a FIFO that nothing writes to; ")


class Manuals(unittest.TestCase):
    @unittest.skipUnless(shutil.which("groff"), "needs groff")
    def test_pages_render_without_warnings(self):
        for page in ("plugbridge.1", "plugbridge-sim.1", "plugbridge.toml.5", "plugbridged.8"):
            command = ["groff", "-man", "-ww", "-Tutf8", "-z", MANUAL / page]
            result = subprocess.run(command, capture_output=True)
            self.assertEqual((result.returncode, result.stderr), (0, b""), page)


if __name__ == "__main__":
    unittest.main()
