"""Runs a command beside a veth pair du–ru, and saves what arrives at ru as a capture. It needs a network namespace of its own.

usage: veth.py CAPTURE.pcap up|down COMMAND…       With down, the cable is pulled at ru's end.
"""
import socket
import struct
import subprocess
import sys
import time

ECPRI, EVERY_PROTOCOL = b"\xae\xfe", 3
SOL_PACKET, PACKET_AUXDATA, HAS_TAG = 263, 8, 0x10


def ip(arguments: str) -> str:
    return subprocess.run(["ip", *arguments.split()], check=True, capture_output=True, text=True).stdout


assert socket.if_nameindex() == [(1, "lo")] or "UP" not in ip("-brief link"), "this is not a fresh network namespace"
ip("link add name du address 02:00:00:00:00:0d type veth peer name ru address 02:00:00:00:00:0e")
ip("link set dev du up")
ip(f"link set dev ru {sys.argv[2]}")
deadline = time.monotonic() + 60
while sys.argv[2] == "up" and "state UP" not in ip("link show dev du"):
    assert time.monotonic() < deadline, "the link did not come up"
    time.sleep(0.05)

radio = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(EVERY_PROTOCOL))
radio.setsockopt(SOL_PACKET, PACKET_AUXDATA, 1)
if sys.argv[2] == "up":
    radio.bind(("ru", 0))
status = subprocess.run(sys.argv[3:]).returncode

radio.settimeout(0.5)
with open(sys.argv[1], "wb") as capture:
    capture.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, 1))
    while True:
        try:
            frame, notes, _, _ = radio.recvmsg(1 << 16, 256)
        except TimeoutError:
            break
        if frame[12:14] != ECPRI:
            continue

        # The system takes the VLAN tag out of the frame and hands it over beside it.
        flags, _, _, _, _, tag, tag_type = struct.unpack("IIIHHHH", notes[0][2])
        if flags & HAS_TAG:
            frame = frame[:12] + struct.pack(">HH", tag_type, tag) + frame[12:]
        capture.write(struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame)
sys.exit(status)
