"""A simulated 5G cell, a slot at a time."""
import ctypes
import json
import os
import warnings
import weakref
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Array, dense, numbers, per_user, whole
from ._beams import NUMBERS
from ._library import CellOptions, Decision, checked, library, read, read_text

Path = str | os.PathLike[str]
Settings = Mapping[str, Any]

# bspipe_cell_field
STATE, USERS, SCHEDULED, CSI, TRUE_CHANNEL, OUTCOMES, SINRS, REPORT, WARNINGS, FIGURES = range(100, 110)


class Outcome(NamedTuple):
    """What a slot brought each user who was given beams, on the true channel. Only later feedback tells the base station."""

    user_ids: Array
    """In the order in which they were given."""
    delivered_bits: Array
    sent_bits: Array
    mcs: Array
    """−1 where nothing was sent."""
    layers: Array
    is_retransmission: Array
    effective_sinr_db: Array
    """Over the block's layers and the whole carrier; NaN where nothing was sent."""
    sinrs: Array
    """[user, stream, frequency point]: behind the user's MMSE receiver, as ratios."""
    weights: Array
    """Those that the beamformer had."""


def flattened(settings: Settings, section: str = "") -> Iterator[tuple[str, Any]]:
    """The keys of nested settings, with colons between their parts."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{section}{key}:")
        else:
            yield f"{section}{key}", value


def _lines(settings: Settings | None, file: Path | None) -> bytes:
    if not isinstance(settings, Mapping | None):
        raise ValueError(f"settings is a {type(settings).__name__}; give a dict such as {{'Scheduler:Traffic': 'bursty'}}.")
    pairs = dict(flattened(settings or {})) | ({} if file is None else {"Source": f"file:{os.fspath(file)}"})
    lines = [f"{key}={'' if value is None else value}" for key, value in pairs.items()]
    for key, line in zip(pairs, lines):
        if "=" in key or "\n" in line or "\0" in line:
            raise ValueError(f"The setting {line[:80]!r} is not a key with one line of text.")
    return "\n".join(lines).encode()


class Cell:
    """One drop of `bspipe simulate`. Look at what the base station knows, and then call `step`.

    `config` is a preset such as "umi" or "n78", or a JSON file of settings. `settings` replaces some of them, as in
    {"Scheduler:Traffic": "bursty"}, and `file` takes the channels from a file. The users, channels and traffic depend only on the
    settings and on `drop`, whatever is decided. `report` leaves out the first `warm_up` slots once they are over.

    The arrays describe the slot that the next step serves. Each is made when it is first read, and its users are in the order of
    `user_ids`. A cell is for one thread at a time.
    """

    slots: int
    """How many slots `bspipe simulate` would play. Only a file that does not loop has to end there."""
    max_users: int
    """The most that a slot serves."""
    streams: int
    """For each user."""
    noise_power: float
    """At one antenna, over the total transmit power. F of the power K meets K times this."""

    def __init__(
        self, config: Path | None = None, settings: Settings | None = None, *, file: Path | None = None, drop: int = 0,
        warm_up: int = 0,
    ) -> None:
        options = CellOptions(
            ctypes.sizeof(CellOptions), None if config is None else os.fsencode(config), _lines(settings, file),
            whole("drop", drop), whole("warm_up", warm_up))
        self._handle = checked(library.bspipe_create_cell(ctypes.byref(options)))
        self._destroy = weakref.finalize(self, library.bspipe_destroy, self._handle)
        self._known: dict[int, Array] = {}
        state = self._field(STATE, np.float64)
        self.slots, self.max_users, self.streams, self.subbands, self.rx, self.tx, self.frequency_points = map(int, state[2:9])
        self.is_digital, self.noise_power, self.slot_us = bool(state[9]), float(state[10]), float(state[11])
        for warning in read_text(self._handle, WARNINGS).splitlines():
            warnings.warn(warning, stacklevel=2)

    @property
    def slot(self) -> int:
        """The number of the slot that the next step serves, counted from 0."""
        return int(self._field(STATE, np.float64)[0])

    @property
    def is_downlink(self) -> bool:
        """False in an uplink slot, in which nothing is sent, whatever is decided."""
        return bool(self._field(STATE, np.float64)[1])

    @property
    def user_ids(self) -> Array:
        """The users who are in the cell. Unless users come and go, these are 0, 1, 2, …"""
        return self._column(0, np.int32)

    @property
    def can_be_sent(self) -> Array:
        """True for a user with a block to repeat, or with data and a free HARQ process."""
        return self._column(1, np.bool_)

    @property
    def csi(self) -> Array:
        """[subband, user, rx, tx]: the channel as the base station has it, at the middle of each subband."""
        return self._field(CSI, np.complex64)

    @property
    def csi_ages(self) -> Array:
        """The slots since each user's channel was measured."""
        return self._column(2, np.int64)

    @property
    def error_variances(self) -> Array:
        """The variance of the error in each of a user's coefficients, as the base station estimates it."""
        return self._column(3, np.float64)

    @property
    def queued_bits(self) -> Array:
        """The data that has not been sent yet. It is infinite with full buffers."""
        return self._column(4, np.float64)

    @property
    def queue_ages(self) -> Array:
        """The slots for which the oldest of that data has waited."""
        return self._column(5, np.int64)

    @property
    def average_mbps(self) -> Array:
        """The new data sent to each user while it had some, averaged over Scheduler:AveragingSlots."""
        return self._column(6, np.float64)

    @property
    def weights(self) -> Array:
        """What the built-in scheduler lets each user's rate count for."""
        return self._column(7, np.float64)

    @property
    def retransmissions(self) -> Array:
        """The blocks that are known to have failed, and are sent before new data."""
        return self._column(8, np.int64)

    @property
    def acks(self) -> Array:
        """The blocks that each user has just reported as decoded, Link:FeedbackSlots after they were sent."""
        return self._column(9, np.int64)

    @property
    def nacks(self) -> Array:
        """The blocks that it has just reported as failed."""
        return self._column(10, np.int64)

    @property
    def scheduled_users(self) -> Array:
        """The ids of the users whom the built-in scheduler would serve."""
        return self._field(SCHEDULED, np.int32)

    def true_channel(self) -> Array:
        """[frequency point, user, rx, tx]: the channel that this slot's beams will really meet.

        No base station knows it, so decide by it only to find a bound.
        """
        return read(self._handle, TRUE_CHANNEL, np.complex64)

    def step(
        self, users: ArrayLike | None = None, weights: ArrayLike | None = None, F: ArrayLike | None = None,
        W: ArrayLike | None = None,
    ) -> Outcome:
        """Serves one slot, and moves on to the next. Whatever is left out is chosen as in `bspipe simulate`.

        `users` are ids. `weights` has one value for each of them, or for each user of the cell; given alone, they are what
        proportional fair chooses its set by. `F` is [subband, tx, K] and `W` is [subband, user, rx, stream], for `users` or
        else for `scheduled_users`. K is users × streams, and also the most power that F may have in a subband.

        A decision that cannot be carried out raises ValueError, and leaves the cell as it was.
        """
        decision = Decision(ctypes.sizeof(Decision))
        arrays: dict[str, Array] = {}
        if users is not None:
            arrays["users"] = _ids(users)
        if weights is not None:
            arrays["weights"] = self._weights(weights, arrays.get("users"))
        if F is not None or W is not None:
            served = len(arrays["users"] if users is not None else self.scheduled_users)
            shapes = {"F": (F, (self.tx, served * self.streams)), "W": (W, (served, self.rx, self.streams))}
            arrays |= {name.lower(): self._beams(name, *given) for name, given in shapes.items() if given[0] is not None}
        for name, array in arrays.items():
            setattr(decision, name, array.ctypes.data)
            setattr(decision, f"{name}_length", array.size)
        checked(library.bspipe_step(self._handle, ctypes.byref(decision)))
        self._known = {}
        table = read(self._handle, OUTCOMES, np.float64).T
        mcs, layers, repeats, sent, delivered = table[2:7].astype(np.int64)
        sinrs = read(self._handle, SINRS, np.float64)
        return Outcome(table[0].astype(np.int32), delivered, sent, mcs, layers, repeats > 0, table[7], sinrs, table[1])

    def last_beams(self) -> dict[str, Array]:
        """The `users`, `F` and `W` of the last step, in the form that `step` takes."""
        F, W = (read(self._handle, NUMBERS[name], np.complex128) for name in "FW")
        return dict(users=read(self._handle, NUMBERS["user_ids"], np.int32), F=F, W=W)

    def report(self) -> dict[str, Any]:
        """The `cell` of the report of `bspipe simulate`, over the steps so far."""
        report: dict[str, Any] = json.loads(read_text(self._handle, REPORT))
        return report

    def close(self) -> None:
        """Frees the cell, and closes its file."""
        self._destroy()

    def __enter__(self) -> "Cell":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("A cell cannot be copied or pickled; make another with the same settings.")

    def _field(self, field: int, dtype: DTypeLike) -> Array:
        if field not in self._known:
            self._known[field] = read(self._handle, field, dtype)
            self._known[field].flags.writeable = False
        return self._known[field]

    def _column(self, column: int, dtype: DTypeLike) -> Array:
        return self._field(USERS, np.float64)[:, column].astype(dtype)

    def _weights(self, given: ArrayLike, users: Array | None) -> Array:
        weights = numbers("weights", given, "iufb")
        if weights.ndim != 1 or (weights.size == 0 and len(self.user_ids if users is None else users) > 0):
            raise ValueError(f"weights has the shape {weights.shape}; give one value for each user.")
        with np.errstate(over="ignore"):
            return dense(weights, np.float32)

    def _beams(self, name: str, given: Any, shape: tuple[int, ...]) -> Array:
        beams = numbers(name, given)
        if beams.shape != (self.subbands, *shape) and (self.subbands, beams.shape) != (1, shape):
            axes = "subband, tx, users × streams" if name == "F" else "subband, user, rx, stream"
            raise ValueError(f"{name} has the shape {beams.shape}; give [{axes}], which is {(self.subbands, *shape)} here.")
        return dense(beams, np.complex128)


def _ids(given: ArrayLike) -> Array:
    if numbers("users", given, "iufb").shape == (0,):
        return np.empty(0, np.int32)
    users = numbers("users", given, "iu")
    if users.ndim != 1:
        raise ValueError(f"users has the shape {users.shape}; give a list of ids.")
    return per_user("users", users, len(users), np.int32)
