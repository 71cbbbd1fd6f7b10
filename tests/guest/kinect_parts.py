"""The Kinect model's parts, firmware for them, and what its depth camera and microphones should yield."""

import struct
from pathlib import Path

import numpy as np

from support import run, wait_for

USB_DEVICES = Path("/sys/bus/usb/devices")

PERIOD = 65536
INDEXES = np.arange(PERIOD)[:, None]
MICROPHONES = np.arange(4)
TONES = np.round(8192 * np.sin(2 * np.pi * INDEXES * (MICROPHONES + 1) / 64)).astype(np.int64)
SIGNAL = TONES * 65536 + (INDEXES + 0x4000 * MICROPHONES) % PERIOD


def signal_from(start, frames):
    return SIGNAL[(start + np.arange(frames)) % PERIOD]


def is_the_signal(frames):
    """Whether these are the model's frames, bit for bit and in order, from any start."""
    return len(frames) > 0 and (frames == signal_from(frames[0, 0] % PERIOD, len(frames))).all()


def millimetres(disparity):
    """PrimeSense's formula with the calibration of the unit that the model copies."""
    shift = 0.1042 * ((disparity.astype(float) - 800) / 4 - 0.375)
    distance = 10 * 120 * 7.5 / (7.5 - shift)
    return np.where((disparity < 2047) & (shift < 7.5) & (distance <= 10000), np.floor(distance), 0)


def made_up_firmware(path, words=b"", size=70_000):
    header = struct.pack("<I4H3I", 0xCA77F00D, 2, 1, 810, 0, 0x80000, size, 0x80030)
    if b"UACFirmware" in words:
        words += "Kinect USB Audio".encode("utf-16-le")
    path.write_bytes((header + words).ljust(size, b"\x55"))
    return path


def kinect_parts():
    return [path.parent for path in USB_DEVICES.glob("*/idVendor") if path.read_text() == "045e\n"]


def wait_for_parts(count):
    """Until udev has dealt with them, as a late one would start the service. A model 1414 has three."""
    wait_for(lambda: len(kinect_parts()) == count, "all parts")
    run("udevadm", "settle")
