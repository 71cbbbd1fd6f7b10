"""A Bluetooth 2.0 controller on /dev/vhci, with a Wii Remote in pairing mode within its range.

It is a model, written from the Bluetooth core specification. The kernel's stack and bluetoothd are real.
"""

import os
import select
import struct
import threading
import time

HOST = bytes.fromhex("5544332211 00")
REMOTE = bytes.fromhex("010000321f00")
HANDLE = b"\x0b\x00"
LIMITED = bytes.fromhex("008b9e")
PAD_CLASS = bytes.fromhex("042500")
INTERRUPT = 0x13
# One vendor-defined input report, since the kernel refuses a device that has none.
DESCRIPTOR = bytes.fromhex("0501 0905 a101 8520 1500 26ff00 7508 9506 0600ff 0901 8100 c0")
FIXED_ANSWERS = {
    0x1001: bytes([3, 0, 0, 3, 10, 0, 0, 0]),
    0x1003: bytes.fromhex("ffff8ffe9bf90000"),
    0x1005: struct.pack("<HBHH", 1021, 64, 8, 8),
    0x1009: HOST,
}


def sequence(*items):
    return b"\x36" + struct.pack(">H", sum(map(len, items))) + b"".join(items)


def number(value):
    return b"\x09" + struct.pack(">H", value)


def uuid(value):
    return b"\x19" + struct.pack(">H", value)


def record(handle, service, attributes):
    common = {0: b"\x0a" + struct.pack(">I", handle), 1: sequence(uuid(service)), 5: sequence(uuid(0x1002))}
    return sequence(*(number(key) + value for key, value in sorted({**common, **attributes}.items())))


def hid_channel(psm):
    return sequence(sequence(uuid(0x100), number(psm)), sequence(uuid(0x11)))


HID_RECORD = record(0x10000, 0x1124, {
    4: hid_channel(0x11),
    0x0d: sequence(hid_channel(INTERRUPT)),
    0x204: b"\x28\x01",
    0x205: b"\x28\x01",
    0x206: sequence(sequence(b"\x08\x22", b"\x25" + bytes([len(DESCRIPTOR)]) + DESCRIPTOR)),
})
IDS_RECORD = record(0x10001, 0x1200, {0x201: number(0x057E), 0x202: number(0x0306), 0x205: number(2)})


class Air(threading.Thread):
    def __init__(self, name="Nintendo RVL-CNT-01", inquiries="both", has_ids=True, pin=HOST):
        """`inquiries` is those that it answers: both, limited or general. With 1+2, `pin` is REMOTE."""
        super().__init__(daemon=True)
        self.remote_name, self.inquiries, self.has_ids, self.pin = name, inquiries, has_ids, pin
        self.paired_at = self.connected_at = self.inquiry_end = None
        self.channels = {}
        self.running = True
        self.node = os.open("/dev/vhci", os.O_RDWR)
        os.write(self.node, b"\xff\x00")
        self.start()

    def close(self):
        self.running = False
        self.join()
        os.close(self.node)

    def run(self):
        while self.running:
            if select.select([self.node], [], [], 0.1)[0]:
                packet = os.read(self.node, 2048)
                if packet[0] == 1:
                    self.obey(int.from_bytes(packet[1:3], "little"), packet[4:])
                elif packet[0] == 2:
                    self.event(0x13, b"\x01" + HANDLE + b"\x01\x00")
                    self.receive(int.from_bytes(packet[7:9], "little"), packet[9:])
            if self.inquiry_end and time.monotonic() > self.inquiry_end:
                self.inquiry_end = None
                self.event(0x01, b"\0")

    def event(self, code, body):
        os.write(self.node, bytes([4, code, len(body)]) + body)

    def obey(self, opcode, body):
        if opcode >> 10 == 1 and opcode not in (0x402, 0x40B, 0x40C, 0x40D, 0x40E, 0x41A):
            self.event(0x0F, struct.pack("<BBH", 0, 1, opcode))
        else:
            answer = FIXED_ANSWERS.get(opcode, REMOTE if opcode >> 10 == 1 else bytes(248))
            self.event(0x0E, struct.pack("<BHB", 1, opcode, 0) + answer)
        events = {
            0x405: (0x03, b"\0" + HANDLE + REMOTE + b"\1\0"),  # Create Connection
            0x406: (0x05, b"\0" + HANDLE + b"\x16"),  # Disconnect
            0x40B: (0x06, b"\0" + HANDLE),  # Link Key Request Reply
            0x40C: (0x16, REMOTE),  # Link Key Request Negative Reply
            0x40E: (0x06, b"\x05" + HANDLE),  # PIN Code Request Negative Reply
            0x411: (0x17, REMOTE),  # Authentication Requested
            0x413: (0x08, b"\0" + HANDLE + b"\1"),  # Set Connection Encryption
            0x419: (0x07, b"\0" + REMOTE + self.remote_name.encode().ljust(248, b"\0")),  # Remote Name
            0x41B: (0x0B, b"\0" + HANDLE + bytes.fromhex("bc02043808000000")),  # Read Remote Features
        }
        if opcode in events:
            self.event(*events[opcode])
        elif opcode == 0x401:
            self.inquiry_end = time.monotonic() + 1.28 * body[3]
            if self.inquiries in ("both", "limited" if body[:3] == LIMITED else "general"):
                self.event(0x22, b"\1" + REMOTE + b"\1\0" + PAD_CLASS + b"\0\0\xc4")
        elif opcode == 0x402:
            self.inquiry_end = None
        elif opcode == 0x40D:
            right = body[7:7 + body[6]] == self.pin
            if right:
                self.paired_at = time.monotonic()
                self.event(0x18, REMOTE + bytes(range(16)) + b"\0")
            self.event(0x06, (b"\0" if right else b"\x05") + HANDLE)

    def send(self, channel, body):
        os.write(self.node, b"\2" + struct.pack("<4H", 0x200B, len(body) + 4, len(body), channel) + body)

    def signal(self, code, ident, *fields):
        self.send(1, struct.pack(f"<BB{len(fields) + 1}H", code, ident, 2 * len(fields), *fields))

    def receive(self, channel, body):
        """Each channel has the same number at both ends."""
        if channel == 1:
            code, ident, _, first, second = struct.unpack("<BB3H", body[:8].ljust(8, b"\0"))
            if code == 0x0A:
                self.signal(0x0B, ident, first, 1)
            elif code == 0x02:
                self.channels[second] = first
                self.signal(0x03, ident, second, second, 0, 0)
                self.signal(0x04, second & 0xFF, second, 0)
                if first == INTERRUPT:
                    self.connected_at = time.monotonic()
            elif code == 0x04:
                self.signal(0x05, ident, first, 0, 0)
            elif code == 0x06:
                self.signal(0x07, ident, first, second)
        elif self.channels.get(channel) == 1:
            records = sequence(HID_RECORD, IDS_RECORD) if self.has_ids else sequence(HID_RECORD)
            lengths = struct.pack(">2H", len(records) + 3, len(records))
            self.send(channel, b"\7" + body[1:3] + lengths + records + b"\0")
