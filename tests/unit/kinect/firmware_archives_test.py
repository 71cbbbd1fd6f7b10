"""Usage: firmware_archives_test.py BUILD_FOLDER [unittest arguments]

`firmware install` and `inspect` on what users download. No real download is at hand: zipfile, gcab and
msibuild make the archives, and the Xbox package follows the layout that libfreenect's fwfetcher.py reads.
"""

import io
import json
import os
import random
import shutil
import struct
import subprocess
import sys
import tempfile
import unittest
import zipfile
from pathlib import Path

BUILD = Path(sys.argv.pop(1)).resolve()
BLOCK = 0x1000
BETA_NAME = "UACFirmware.C9C6E852_35A3_41DC_A57D_BDDEB43DFD04"
needs_msitools = unittest.skipUnless(shutil.which("gcab") and shutil.which("msibuild"),
                                     "needs gcab and msitools")


def noise(size):
    return random.Random(size).randbytes(size)


def image(release, size, words=b"", magic=0xCA77F00D):
    head = struct.pack("<I4H3I", magic, 2, 1, release, 0, 0x80000, size, 0x80030) + words
    return head + noise(size - len(head))


# The versions and sizes of real images.
XBOX = image(810, 474_624)
UAC = image(709, 145_920, "Kinect USB Audio".encode("utf-16-le"))


def xbox_package(files, copies_of_tables=1):
    listing, blocks = b"", []
    for name, content in files.items():
        count = -(-len(content) // BLOCK)
        numbers = b"".join(each.to_bytes(3, "little") for each in (count, count, len(blocks) + 1))
        listing += struct.pack("40sB", name.encode(), 0x40 | len(name)) + numbers
        listing += struct.pack(">HI8x", 0xFFFF, len(content))
        blocks += [content[start:start + BLOCK] for start in range(0, len(content), BLOCK)]
    table = b"\xaa" * BLOCK * copies_of_tables
    package = bytearray(b"PIRS".ljust(0xB000, b"\0"))
    for number, block in enumerate([listing, *blocks]):
        if number == 170:
            package += table  # That of the tables themselves.
        if number % 170 == 0:
            package += table
        package += block.ljust(BLOCK, b"\0")
    return bytes(package)


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as writer:
        for name, content in files.items():
            writer.writestr(name, content)
    return archive.getvalue()


def system_update(copies_of_tables=1, before=400_000):
    files = {"2bl.bin": image(1, 9000, magic=0xF00BACCA), "other": noise(before), "audios.bin": XBOX}
    return zipped({"$SystemUpdate/FFFE07DF00000002": xbox_package({"avatar": noise(5_000_000)}),
                   "$SystemUpdate/FFFE07DF00000001": xbox_package(files, copies_of_tables)})


class Firmware(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def execute(self, *line, **options):
        return subprocess.run(line, cwd=self.folder, capture_output=True, text=True, timeout=120, **options)

    def firmware(self, action, content, *arguments, name="download", **options):
        (self.folder / name).write_bytes(content)
        return self.execute(BUILD / "plugbridge", "firmware", action, name, *arguments, **options)

    def install(self, content, *arguments, **options):
        return self.firmware("install", content, "--state", "state", *arguments, **options)

    def assert_installed(self, expected):
        found = {path.name: path.read_bytes() for path in self.folder.glob("state/firmware/*")}
        self.assertTrue(found == expected, {name: len(content) for name, content in found.items()})

    def assert_refused(self, result, words):
        self.assertIn(words, result.stderr)
        self.assertEqual((result.returncode, result.stderr.count("\n")), (1, 1), result.stderr)

    def cabinet(self, files):
        for name, content in files.items():
            (self.folder / name).write_bytes(content)
        self.execute("gcab", "--create", "--zip", "made.cab", *files, check=True)
        return (self.folder / "made.cab").read_bytes()

    def installer(self, name):
        self.cabinet({"driver.sys": b"MZ" + noise(5_000_000), name: UAC})
        self.execute("msibuild", "made.msi", "-s", "Kinect SDK", check=True)
        self.execute("msibuild", "made.msi", "-a", "media1.cab", "made.cab", check=True)
        return (self.folder / "made.msi").read_bytes()

    def test_a_system_update_gives_audios_bin(self):
        # The image lies across the second table of hashes, and then across the third.
        for copies, before in ((1, 400_000), (2, 400_000), (1, 1_200_000)):
            shutil.rmtree(self.folder / "state", ignore_errors=True)
            self.assertIn("1.2.810.0", self.install(system_update(copies, before)).stdout)
            self.assert_installed({"audios.bin": XBOX})

    @needs_msitools
    def test_the_beta_sdk_gives_uac_firmware(self):
        msi = self.installer(BETA_NAME)
        self.assert_refused(self.install(msi, env={**os.environ, "PATH": "/nowhere"}), "apt install msitools")
        self.assert_refused(self.install(msi[:100_000]), "cut short or damaged")
        self.assertEqual(self.install(msi).stderr, "")
        self.assert_installed({"UACFirmware": UAC})

    @needs_msitools
    def test_the_setup_program_of_sdk_1_8_gives_uac_firmware(self):
        cabinets = self.cabinet({"0": b"<BurnManifest/>"})
        cabinets += self.cabinet({"a0": self.installer("UACFirmware")})
        program = b"MZ" + noise(3000) + b"MSCF\0\0\0\0" + noise(99) + cabinets
        self.assertEqual(self.install(program).stderr, "")
        self.assert_installed({"UACFirmware": UAC})

    def test_an_image_is_known_by_its_content_and_replaces_only_its_own_kind(self):
        self.install(XBOX, name="uac-cemd.bin")
        self.install(UAC, name="k4w.bin")
        self.install(bytes(0x64014))
        self.assert_installed({"audios.bin": XBOX, "UACFirmware": UAC, "cemd.bin": bytes(0x64014)})

    def test_a_kind_against_the_content_is_obeyed_with_a_warning(self):
        self.assertIn("this is the uac firmware", self.install(UAC, "--as", "xbox").stderr)
        self.assert_installed({"audios.bin": UAC})

    def test_a_bad_download_is_named_and_replaces_nothing(self):
        self.install(XBOX)
        self.assert_refused(self.install(system_update()[:-200_000]), "cut short or damaged")
        self.assert_refused(self.install(xbox_package({"audios.bin": XBOX})[:-9000]), "cut short or damaged")
        self.assert_refused(self.install(zipped({"audios.bin": XBOX[:-1]})), "audios.bin is truncated")
        self.assert_refused(self.install(zipped({"readme": b"hello"})), "holds no Kinect audio firmware")
        self.assert_refused(self.install(b"<html>404</html>"), "is not Kinect audio firmware")
        nested = XBOX
        for _ in range(20):
            nested = zipped({"again.zip": nested})
        self.assert_refused(self.install(nested), "holds no Kinect audio firmware")
        self.assert_installed({"audios.bin": XBOX})

    def test_inspect_describes_images_and_archives(self):
        self.assertEqual(json.loads(self.firmware("inspect", UAC, "--json").stdout),
                         {"chip": "Kinect audio", "kind": "uac", "version": "1.2.709.0", "length": 145_920,
                          "load_address": 0x80000, "entry_point": 0x80030, "member": ""})
        self.assertRegex(self.firmware("inspect", system_update()).stdout,
                         r"(?s)xbox.*1\.2\.810\.0.*474624 bytes.*\$SystemUpdate/FFFE07DF00000001/audios.bin")
        self.assert_refused(self.firmware("inspect", image(1, 9000, magic=0xF00BACCA)), "boot loader")
        self.assert_refused(self.firmware("inspect", b"hello"),
                            "not Kinect audio firmware, and not a Trigger 6")


if __name__ == "__main__":
    unittest.main()
