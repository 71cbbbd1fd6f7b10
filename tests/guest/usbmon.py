"""usbmon.py FILE

Captures all USB traffic through libpcap, as tcpdump does, until the bus is quiet after SIGTERM.
"""

import ctypes
import select
import signal
import sys

LONGEST_PACKET = 262144
POLL = 0.1  # Seconds.


def main(path):
    pcap = ctypes.CDLL("libpcap.so.0.8")
    pcap.pcap_open_live.restype = pcap.pcap_dump_open.restype = ctypes.c_void_p
    reason = ctypes.create_string_buffer(256)
    capture = ctypes.c_void_p(pcap.pcap_open_live(b"usbmon0", LONGEST_PACKET, 0, 0, reason))
    if not capture:
        sys.exit(reason.value.decode())
    file = ctypes.c_void_p(pcap.pcap_dump_open(capture, path.encode()))

    stops = []
    signal.signal(signal.SIGTERM, lambda *_: stops.append(True))
    print("capturing", flush=True)
    # libpcap's own wait for usbmon has no timeout, and goes on after a signal.
    while (ready := select.select([pcap.pcap_get_selectable_fd(capture)], [], [], POLL)[0]) or not stops:
        if ready:
            pcap.pcap_dispatch(capture, -1, pcap.pcap_dump, file)
    pcap.pcap_dump_close(file)


if __name__ == "__main__":
    main(sys.argv[1])
