"""A client for `bspipe run`, written from docs/frames.md. It needs NumPy, and pyzmq for zmq:// addresses.

    with Client("tcp://127.0.0.1:5600") as client:
        beams = client.solve(h, snr_db=10)      # h is [user, rx, tx] or [subband, user, rx, tx]
        print(beams.rates, beams.precoder())
"""
from __future__ import annotations

import socket
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

CSI, BEAMS, SETTINGS, TOKEN, ERROR, MUTE, SWEEP_PART = range(1, 8)
LATE, USED_LOADING, HELD_ANALOG, SUB_ARRAYS, FIXED_POINT, WANTS_REPLY, LOCK_STEP = (1 << bit for bit in range(7))
ERRORS, SOUNDING = 256, 512
TX_BEAMS, RX_BEAMS, NO_PHASES, IN_PARTS = 1024, 2048, 4096, 8192
MAX_STREAMS, INTERFERENCE = 16384, 32768
LAYOUT = struct.Struct("<4sHHIiq10HfdI")


class Header(NamedTuple):
    """A frame's header without its own checksum, in the order of LAYOUT."""

    magic: bytes = b"BSPF"
    version: int = 1
    kind: int = 0
    payload_bytes: int = 0
    cell: int = 0
    slot: int = 0
    users: int = 0
    rx: int = 0
    tx: int = 0
    subbands: int = 0
    numbers: int = 0
    flags: int = 0
    streams: int = 0
    tx_chains: int = 0
    rx_chains: int = 0
    phase_bits: int = 0
    scale: float = 0
    noise_power: float = 0
    payload_crc: int = 0


class FrameError(Exception):
    """The other end refused a frame, or sent a bad one."""


@dataclass
class Beams:
    """One slot's configuration. `rates`, `f_bb` and `w_bb` have a leading subband axis, as has `expected_rates`."""

    header: Header
    rejection: int
    iterations: int
    rates: np.ndarray
    user_ids: np.ndarray
    status: np.ndarray
    f_bb: np.ndarray
    w_bb: np.ndarray
    tx_words: np.ndarray | None
    rx_words: np.ndarray | None
    f_bb_words: np.ndarray | None
    f_bb_scales: np.ndarray
    expected_rates: np.ndarray | None = None
    """The rates that allow for the CSI's error and age. Only frames of version 2 have them."""
    tx_beams: np.ndarray | None = None
    """Each chain's index into the base station's table or sweep, in place of `tx_words`."""
    rx_beams: np.ndarray | None = None
    """[user, chain], in place of `rx_words`."""

    @property
    def late(self) -> bool:
        return bool(self.header.flags & LATE)

    @property
    def lacks_phases(self) -> bool:
        """True when the indices hold but the baseband does not, until the chosen pairs are sent as complex values."""
        return bool(self.header.flags & NO_PHASES)

    def precoder(self, table: np.ndarray | None = None) -> np.ndarray:
        """F as [subband, tx, K]. Indices need their table [beam, element]. Without one, F is in a sweep's coordinates."""
        if self.tx_beams is not None:
            return self._tx_entries(self.tx_beams, table) @ self.f_bb
        if self.tx_words is None:
            return self.f_bb
        tx, chains = self.tx_words.shape
        wired = np.arange(tx)[:, None] * chains // tx == np.arange(chains) if self.header.flags & SUB_ARRAYS else 1
        return (self._weights(self.tx_words) * wired) @ self.f_bb

    def combiners(self, table: np.ndarray | None = None) -> np.ndarray:
        """W as [subband, user, rx, stream]. The table is as for `precoder`."""
        if self.rx_beams is not None:
            entries = np.eye(self.header.rx) if table is None else table
            return np.swapaxes(entries[self.rx_beams], 1, 2) @ self.w_bb
        return self.w_bb if self.rx_words is None else self._weights(self.rx_words) @ self.w_bb

    def _tx_entries(self, beams: np.ndarray, table: np.ndarray | None) -> np.ndarray:
        tx, chains = self.header.tx, len(beams)
        entries = (np.eye(tx // chains) if table is None else table)[beams].T
        has_panels = table is None or self.header.flags & SUB_ARRAYS
        wired = np.arange(tx)[:, None] * chains // tx == np.arange(chains) if has_panels else 1
        return np.tile(entries, (tx // len(entries), 1)) * wired

    def _weights(self, words: np.ndarray) -> np.ndarray:
        return np.exp(2j * np.pi * words / 2**self.header.phase_bits) / np.sqrt(words.shape[-2])


def pack(header: Header, payload: bytes) -> bytes:
    needed = 3 if header.flags >= MAX_STREAMS else 2 if header.flags >= ERRORS else 1
    header = header._replace(version=max(header.version, needed))
    head = LAYOUT.pack(*header._replace(payload_bytes=len(payload), payload_crc=zlib.crc32(payload)))
    return head + struct.pack("<I", zlib.crc32(head)) + payload


def encode_csi(
    h: np.ndarray, slot: int, snr_db: float, user_ids: Sequence[int] | None = None, weights: Sequence[float] | None = None,
    cell: int = 0, flags: int = 0, int16: bool = False, error_variances: float | Sequence[float] | None = None,
    max_streams: int | Sequence[int] | None = None, interference: float | Sequence[float] | None = None,
) -> bytes:
    h = np.ascontiguousarray(h if np.ndim(h) == 4 else np.asarray(h)[None], "<c8")
    subbands, users, rx, tx = h.shape
    scale = float(np.abs(h.view("<f4")).max(initial=1e-30)) / 32767 if int16 else 0
    samples = np.rint(h.view("<f4") / scale).astype("<i2") if int16 else h
    ids = np.asarray(range(users) if user_ids is None else user_ids, "<i4")
    shares = np.asarray(np.ones(users) if weights is None else weights, "<f4")
    lists = b""
    optional = (ERRORS, error_variances, "<f4"), (MAX_STREAMS, max_streams, "<i4"), (INTERFERENCE, interference, "<f4")
    for flag, values, kind in optional:
        if values is not None:
            lists += np.broadcast_to(np.asarray(values, kind), users).tobytes()
            flags |= flag
    header = Header(
        kind=CSI, cell=cell, slot=slot, users=users, rx=rx, tx=tx, subbands=subbands,
        numbers=3 if int16 else 1, flags=flags)
    header = header._replace(scale=scale, noise_power=10 ** (-snr_db / 10))
    return pack(header, ids.tobytes() + shares.tobytes() + samples.tobytes() + lists)


def encode_sweep_part(
    pairs: np.ndarray, values: np.ndarray, shape: tuple[int, int, int], slot: int, snr_db: float,
    user_ids: Sequence[int] | None = None, weights: Sequence[float] | None = None, cell: int = 0, flags: int = 0,
) -> bytes:
    """Some pairs of a sweep whose whole shape is (users, rx beams, chains * tx beams).

    Each row of `pairs` is (user's position, rx beam, chain, tx beam). `values` is [pair] or [pair, subband], and holds the
    channel if it is complex, and otherwise its power.
    """
    users, rx, tx = shape
    pairs = np.reshape(pairs, (-1, 4))
    if np.any((pairs < 0) | (pairs > 65535)):
        raise ValueError("a user, chain or beam number is out of range")
    if len(values) != len(pairs):
        raise ValueError(f"there are {len(pairs)} pairs and {len(values)} values")
    has_phases = np.iscomplexobj(values)
    ids = np.asarray(range(users) if user_ids is None else user_ids, "<i4")
    shares = np.asarray(np.ones(users) if weights is None else weights, "<f4")
    subbands = np.shape(values)[1] if np.ndim(values) > 1 else 1
    flags |= IN_PARTS | (0 if has_phases else NO_PHASES)
    header = Header(
        kind=SWEEP_PART, cell=cell, slot=slot, users=users, rx=rx, tx=tx, subbands=subbands,
        numbers=1 if has_phases else 0, flags=flags, noise_power=10 ** (-snr_db / 10))
    measured = pairs.astype("<u2").tobytes() + np.asarray(values, "<c8" if has_phases else "<f4").tobytes()
    return pack(header, ids.tobytes() + shares.tobytes() + measured)


def read_frame(read: Callable[[int], bytes]) -> tuple[Header, bytes]:
    """Reads one frame with a function such as a file's `read`. Raises EOFError if it ends first."""
    head = read(64)
    if len(head) < 64:
        raise EOFError("no more frames")
    header = Header(*LAYOUT.unpack(head[:60]))
    if header.magic != b"BSPF" or header.version not in (1, 2, 3) or head[60:] != struct.pack("<I", zlib.crc32(head[:60])):
        raise FrameError("not a header of version 1, 2 or 3")
    payload = read(header.payload_bytes)
    if len(payload) < header.payload_bytes:
        raise EOFError("the last frame is cut short")
    if zlib.crc32(payload) != header.payload_crc:
        raise FrameError("wrong checksum")
    return header, payload


def decode_beams(header: Header, payload: bytes) -> Beams:
    rejection, iterations = struct.unpack_from("<HH", payload, 12)
    offset = 24

    def take(kind: str, *shape: int) -> np.ndarray:
        nonlocal offset
        values = np.frombuffer(payload, kind, int(np.prod(shape)), offset).reshape(shape)
        offset += values.nbytes
        return values

    bands = header.subbands
    users = header.users
    total = header.users * header.streams
    number = "<c8" if header.numbers == 1 else "<c16"
    rates = take("<f8", bands, users)
    scales = take("<f8", bands)
    ids = take("<i4", users)
    status = take("<i4", users)
    f_bb = take(number, bands, header.tx_chains, total)
    w_bb = take(number, bands, users, header.rx_chains, header.streams)
    tx_words = take("<u2", header.tx, header.tx_chains) if header.phase_bits and not header.flags & TX_BEAMS else None
    rx_words = take("<u2", users, header.rx, header.rx_chains) if header.phase_bits and not header.flags & RX_BEAMS else None
    fixed = take("<i2", bands, header.tx_chains, total, 2) if header.flags & FIXED_POINT else None
    expected = take("<f8", bands, users) if header.flags & ERRORS else None
    beams = Beams(header, rejection, iterations, rates, ids, status, f_bb, w_bb, tx_words, rx_words, fixed, scales, expected)
    beams.tx_beams = take("<u2", header.tx_chains) if header.flags & TX_BEAMS else None
    beams.rx_beams = take("<u2", users, header.rx_chains) if header.flags & RX_BEAMS else None
    return beams


def read_recording(path: str) -> Iterator[Beams]:
    """The beams of a recording, up to its last whole slot."""
    with open(path, "rb") as file:
        try:
            while True:
                header, payload = read_frame(file.read)
                if header.kind == BEAMS:
                    yield decode_beams(header, payload)
        except EOFError:
            return


class Client:
    """Connects to tcp://HOST:PORT, unix://PATH or zmq://HOST:PORT."""

    def __init__(self, address: str, token: str | None = None, timeout: float = 30) -> None:
        scheme, place = address.split("://")
        self.slot = 0
        self._zmq = scheme == "zmq"
        self._socket: Any
        if self._zmq:
            import zmq

            self._socket = zmq.Context.instance().socket(zmq.DEALER)
            self._socket.rcvtimeo = self._socket.sndtimeo = self._socket.linger = int(timeout * 1000)
            self._socket.connect(f"tcp://{place}")
        elif scheme == "unix":
            self._socket = socket.socket(socket.AF_UNIX)
            self._socket.settimeout(timeout)
            self._socket.connect(place)
        else:
            host, port = place.rsplit(":", 1)
            self._socket = socket.create_connection((host.strip("[]"), int(port)), timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if token is not None:
            self.send_bytes(pack(Header(kind=TOKEN), token.encode()))

    def solve(self, h: np.ndarray, snr_db: float, **options: Any) -> Beams:
        """Lock-step: the slot has no deadline and is never dropped. The options are those of `encode_csi`."""
        self.send(h, snr_db, flags=LOCK_STEP, **options)
        return self.receive()

    def send(self, h: np.ndarray, snr_db: float, flags: int = WANTS_REPLY, slot: int | None = None, **options: Any) -> None:
        """Paced: a frame that is overtaken gets no reply. With flags=0 none does."""
        slot = self.slot if slot is None else slot
        self.slot = slot + 1
        self.send_bytes(encode_csi(h, slot, snr_db, flags=flags, **options))

    def sound(self, h: np.ndarray, snr_db: float, user_ids: Sequence[int], flags: int = 0, **options: Any) -> None:
        """Gives the store these users' CSI, perhaps with `error_variances`. The server serves every slot on its own clock.

        With WANTS_REPLY it sends the beams of its next slot. With LOCK_STEP it has no clock, and serves one slot now.
        """
        self.send(h, snr_db, flags=flags | SOUNDING, user_ids=user_ids, **options)

    def solve_sweep_part(
        self, pairs: np.ndarray, values: np.ndarray, shape: tuple[int, int, int], snr_db: float, **options: Any,
    ) -> Beams:
        """Lock-step. The beams come from all pairs sent so far. The arguments are those of `encode_sweep_part`."""
        self.send_sweep_part(pairs, values, shape, snr_db, flags=LOCK_STEP, **options)
        return self.receive()

    def send_sweep_part(
        self, pairs: np.ndarray, values: np.ndarray, shape: tuple[int, int, int], snr_db: float, flags: int = WANTS_REPLY,
        **options: Any,
    ) -> None:
        """Paced, as `send`. The pairs of a part that is overtaken are still kept."""
        self.send_bytes(encode_sweep_part(pairs, values, shape, self.slot, snr_db, flags=flags, **options))
        self.slot += 1

    def send_bytes(self, frame: bytes) -> None:
        (self._socket.send if self._zmq else self._socket.sendall)(frame)

    def receive(self) -> Beams:
        message = [self._socket.recv()] if self._zmq else []

        def read(count: int) -> bytes:
            if self._zmq:
                data, message[0] = message[0][:count], message[0][count:]
                return data
            data = b""
            while len(data) < count and (more := self._socket.recv(count - len(data))):
                data += more
            return data

        header, payload = read_frame(read)
        if header.kind != BEAMS:
            raise FrameError(payload.decode())
        return decode_beams(header, payload)

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
