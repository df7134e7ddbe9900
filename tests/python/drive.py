"""Drives a running `bspipe run` with the shipped client. The cell is 4 users, 4 rx, 16 tx.

usage: drive.py SCENARIO ADDRESS [TOKEN]
       drive.py flood ADDRESS STATE_URL
"""
import json
import socket
import sys
import time
import urllib.request
from collections.abc import Callable

import numpy as np

sys.path.insert(0, "clients")
from bspipe_client import CSI, LOCK_STEP, Client, FrameError, Header, decode_beams, encode_csi, pack, read_frame  # noqa: E402
from check_result import rate  # noqa: E402

H = np.load("tests/data/awkward/user-returns.npy")[8:]
ADDRESS = sys.argv[2]
TOKEN = sys.argv[3] if len(sys.argv) > 3 else None


def refused(reason: str, action: Callable[[], object]) -> None:
    try:
        action()
    except FrameError as error:
        assert str(error).startswith(reason), error
    else:
        raise AssertionError(f"{reason} was accepted")


def lock_step() -> None:
    """300 slots; every reply is for its slot and achieves what it claims."""
    with Client(ADDRESS, TOKEN) as client:
        for slot in range(300):
            h = H[slot % 8, : 2 + slot % 3]
            beams = client.solve(h, 10, user_ids=[70 + u for u in range(len(h))], int16=slot % 2 == 1)
            assert (beams.header.slot, beams.late, beams.user_ids[-1]) == (slot, False, 69 + len(h))
            rates = [rate(h[u], beams.precoder()[0], beams.combiners()[0, u], u, 10) for u in range(len(h))]
            np.testing.assert_allclose(beams.rates[0], rates, atol=0.01)
            assert beams.rates.sum() > 12
    if TOKEN:
        for wrong in (None, "not the right token"):
            with Client(ADDRESS, wrong) as client:
                refused("unauthorized", lambda: client.solve(H[0], 10))


def request_socket() -> None:
    """A plain REQ socket needs no flags."""
    import io

    import zmq

    requester = zmq.Context.instance().socket(zmq.REQ)
    requester.connect(ADDRESS.replace("zmq", "tcp"))
    requester.send(b"hello")
    assert b"garbage" in requester.recv()
    requester.send(encode_csi(H[0], 5, 10))
    assert decode_beams(*read_frame(io.BytesIO(requester.recv()).read)).header.slot == 5

    # Whatever a message holds, it gets one answer.
    good = encode_csi(H[0], 6, 10)
    for reason, message in [
        (b"oversize", bytes(17 << 20)),
        (b"wrong_shape", encode_csi(np.zeros((4, 64, 256)), 6, 10)),
        (b"truncated", good[:100]),
        (b"garbage", good + b"and then something else"),
    ]:
        requester.send(message)
        assert requester.poll(30_000) and reason in requester.recv(), reason
    requester.send(b"".join(encode_csi(H[0], slot, 10, flags=LOCK_STEP) for slot in (7, 8, 9)))
    assert decode_beams(*read_frame(io.BytesIO(requester.recv()).read)).header.slot == 9


def push() -> None:
    """As a GNU Radio sink: binds, and pushes until the radio, which pulls on the next port, has beams."""
    import io

    import zmq

    sink = zmq.Context.instance().socket(zmq.PUSH)
    radio = zmq.Context.instance().socket(zmq.PULL)
    sink.linger = 0
    sink.bind(ADDRESS.split()[0])
    radio.bind(ADDRESS.split()[1])
    sink.send(encode_csi(H[0], 9, 10))
    assert radio.poll(30_000) and decode_beams(*read_frame(io.BytesIO(radio.recv()).read)).header.slot == 9


def faults() -> None:
    """Each fault twice, with a good slot after it. 20 frames are good and 8 are refused."""
    good = encode_csi(H[0], 0, 10, flags=LOCK_STEP)
    fatal = {
        "garbage": b"GET / HTTP/1.1\r\n\r\n",
        "unknown_version": pack(Header(version=4, kind=CSI), b""),
        "over_limit": pack(Header(kind=CSI, users=60000, rx=60000, tx=60000, subbands=60000, numbers=1), b""),
        "malformed": pack(Header(kind=CSI, users=1, rx=4, tx=16, subbands=1, numbers=1), b""),
        "stalled": good[:500],
    }
    for _ in range(2):
        for reason, frame in fatal.items():
            with Client(ADDRESS) as client:
                client.send_bytes(frame)
                refused(reason, client.receive)
        with Client(ADDRESS) as client:
            client.send_bytes(good[:500])
        with Client(ADDRESS) as client:
            client.send_bytes(good[:-1] + bytes([good[-1] ^ 1]))
            refused("checksum", client.receive)
            refused("wrong_shape", lambda: client.solve(np.ones((4, 64, 64)), 10))
            client.solve(H[0], 10, slot=65530)
            refused("duplicate", lambda: client.solve(H[0], 10, slot=65530))
            refused("reordered", lambda: client.solve(H[0], 10, slot=65528))
            for slot in range(65531, 65540):
                assert client.solve(H[0], 10, slot=slot % 65536).rates.sum() > 25


def start_over() -> None:
    """Three runs of five slots on one connection, and then three frames that are really out of order."""
    with Client(ADDRESS) as client:
        for slot in 3 * list(range(5)):
            assert client.solve(H[slot], 10, slot=slot).header.slot == slot
        refused("duplicate", lambda: client.solve(H[0], 10, slot=4))
        refused("reordered", lambda: client.solve(H[0], 10, slot=2))
        client.send(H[0], 10, slot=0)
        refused("reordered", client.receive)


def frames_too_fast(state_url: str) -> int:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(state_url, timeout=60) as answer:
        return sum(fault["count"] for fault in json.load(answer)["faults"] if fault["name"] == "too_fast")


def flood() -> None:
    """3000 paced frames at once, whose replies are never read, and then one that is."""
    with Client(ADDRESS) as client:
        client._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        client.send_bytes(b"".join(encode_csi(H[slot % 8], slot, 10, flags=32) for slot in range(3000)))
        deadline = time.monotonic() + 60
        while frames_too_fast(sys.argv[3]) < 100:
            assert time.monotonic() < deadline, "the flood was not noticed"
            time.sleep(0.025)
        with Client(ADDRESS) as other:
            assert other.solve(H[0], 10).rates.sum() > 25


globals()[sys.argv[1]]()
