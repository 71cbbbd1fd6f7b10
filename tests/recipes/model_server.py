"""A stand-in for usbipd that offers a model's parts on the loopback interface.

plugbridge-sim speaks USB/IP already. It runs here with two FIFOs in place of vhci-hcd's files, so that the
socket of each part comes to this server instead of the kernel. The messages are those of Linux's
Documentation/usb/usbip_protocol.rst.
"""

import contextlib
import ctypes
import itertools
import os
import socket
import struct
import threading
from pathlib import Path

ADDRESS = ("127.0.0.1", 3240)
CONTROLLER = "/sys/devices/platform/vhci_hcd.0"
FREE_PORTS = "hub port state\nhs 0 4\nss 15 4\n"
PIDFD_GETFD = 438

VERSION, LIST, IMPORT = 0x0111, 0x8005, 0x8003
OPERATION = struct.Struct(">HHI")
BUSID_BYTES = 32
REPLY_BYTES, DESCRIPTOR_BYTES = 48, 18
GET_DEVICE_DESCRIPTOR = struct.pack(">10I", 1, 0, 0, 1, 0, 0, DESCRIPTOR_BYTES, 0, 0, 0) + struct.pack(
    "<2B3H", 0x80, 6, 0x100, 0, DESCRIPTOR_BYTES
)


def in_background(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()


def copy_sockets(pid):
    """Copies of a process's sockets, by their numbers there."""
    process = os.pidfd_open(pid)
    copies = {}
    for link in Path(f"/proc/{pid}/fd").iterdir():
        copy = ctypes.CDLL(None).syscall(PIDFD_GETFD, process, int(link.name), 0)
        if copy >= 0 and Path(f"/proc/self/fd/{copy}").is_socket():
            copies[int(link.name)] = socket.socket(fileno=copy)
        elif copy >= 0:
            os.close(copy)
    os.close(process)
    return copies


def relay(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 18):
            sink.sendall(data)
    with contextlib.suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


class Part:
    def __init__(self, number, link, speed):
        self.busid = f"1-1.{number}"
        self.link = link
        link.sendall(GET_DEVICE_DESCRIPTOR)
        descriptor = link.recv(REPLY_BYTES + DESCRIPTOR_BYTES, socket.MSG_WAITALL)[REPLY_BYTES:]
        vendor, self.product, revision = struct.unpack_from("<3H", descriptor, 8)
        place = (b"/model", self.busid.encode(), 1, number)
        self.record = struct.pack(">256s32s3I3H6x", *place, speed, vendor, self.product, revision)


class ModelServer:
    """`model` is the plugbridge-sim process, and `imported` grows with the product id of each part taken."""

    def __init__(self, spawn, folder, *model):
        self.imported = []
        self._offered = {}
        self._folder = folder / "controller"
        self._folder.mkdir()
        for name in ("status", "attach"):
            os.mkfifo(self._folder / name)
        script = f'mount --bind {self._folder} {CONTROLLER} && exec plugbridge-sim plug "$@"'
        self.model = spawn("unshare", "--mount", "sh", "-c", script, "sh", *model)
        self._listener = socket.create_server(ADDRESS)
        in_background(self._collect_parts)
        in_background(self._serve)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _collect_parts(self):
        for number in itertools.count(1):
            # The model has made its socket by the time it asks for a port, and holds it until it has one.
            with (self._folder / "status").open("w") as status:
                sockets = copy_sockets(self.model.pid)
                status.write(FREE_PORTS)
            _, chosen, _, speed = map(int, (self._folder / "attach").read_text().split())
            part = Part(number, sockets.pop(chosen), speed)
            for other in sockets.values():
                other.close()
            self._offered[part.busid] = part

    def _serve(self):
        with contextlib.suppress(OSError):
            while True:
                self._answer(self._listener.accept()[0])

    def _answer(self, client):
        _, request, _ = OPERATION.unpack(client.recv(OPERATION.size, socket.MSG_WAITALL))
        success = OPERATION.pack(VERSION, request & 0xFF, 0)
        if request == LIST:
            records = [part.record for part in list(self._offered.values())]
            client.sendall(success + struct.pack(">I", len(records)) + b"".join(records))
            client.close()
        elif request == IMPORT:
            part = self._offered.pop(client.recv(BUSID_BYTES, socket.MSG_WAITALL).rstrip(b"\0").decode())
            self.imported.append(part.product)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(success + part.record)
            in_background(relay, client, part.link)
            in_background(relay, part.link, client)
