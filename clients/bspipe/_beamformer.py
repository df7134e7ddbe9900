"""One cell's beamformer, slot by slot."""
import ctypes
import re
import weakref
from collections.abc import Callable
from numbers import Integral
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import SAMPLE_TYPES, Array, dense, numbers, per_user
from ._beams import Beams, Pool
from ._library import Frame, Options, checked, library
from ._locks import new_lock

BUSY = "The beamformer is in use on another thread; give each thread its own."


def settings_text(settings: dict[str, Any]) -> bytes:
    words = [f"{name}={value}" for name, value in settings.items() if value is not None]
    for word in words:
        if not re.fullmatch(r"\w+=[\w.+,:-]+", word):
            raise ValueError(f"The option {word[:80]!r} is not a number, a truth value or a name.")
    return " ".join(words).encode()


def stream_limits(given: ArrayLike | None, users: int) -> Array | None:
    limits = None if given is None else per_user("max_streams", given, users, np.int32)
    if limits is not None and (limits < 1).any():
        raise ValueError("max_streams must be at least 1 for every user; leave a user out of h to give it none.")
    return limits


def _angles(given: ArrayLike | str | None) -> str | None:
    if given is None or isinstance(given, str):
        return given
    pairs = numbers("protect_angles", given, "iuf")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"protect_angles has the shape {pairs.shape}; give it as [(azimuth, elevation), ...] in degrees.")
    return ",".join(f"{azimuth}:{elevation}" for azimuth, elevation in pairs)


def _create(settings: dict[str, Any], tables: dict[str, ArrayLike | None]) -> int:
    options = Options(size=ctypes.sizeof(Options), settings=settings_text(settings))
    arrays = {name: dense(numbers(name, given), np.complex128) for name, given in tables.items() if given is not None}
    for name, array in arrays.items():
        axes = {"calibration": ["elements"], "protect": ["directions", "elements"]}.get(name, ["beams", "elements"])
        if array.ndim != len(axes):
            raise ValueError(f"{name} has the shape {array.shape}; give it as [{', '.join(axes)}].")
        setattr(options, name, array.ctypes.data)
        for axis, length in zip(axes, array.shape):
            setattr(options, f"{name}_{axis}", length)
    return checked(library.bspipe_create(ctypes.byref(options)))


class Beamformer:
    """Turns each slot's channel into beams, warm-started from the slots before. Use one for each cell and thread.

    `users` is the most in a slot. `calibration` has each base-station element's complex response, and the tables are
    [beam, element]. `protect` has the channels toward receivers that are to be spared, as [direction, element], and
    `protect_angles` has pairs of azimuth and elevation in degrees. `options` are the other keys of the library in snake case,
    such as phase_bits=4, element_power_limit=1 or pipelined=True, and precision="single", "double" or "int16". A wrong one
    raises ValueError.
    """

    def __init__(
        self, *, users: int = 8, rx: int = 16, tx: int = 64, streams: int = 2, subbands: int = 1, algorithm: str = "rdop",
        iterations: int | None = None, calibration: ArrayLike | None = None, tx_table: ArrayLike | None = None,
        rx_table: ArrayLike | None = None, protect: ArrayLike | None = None, protect_angles: ArrayLike | str | None = None,
        **options: bool | int | float | str | None,
    ) -> None:
        sizes = dict(users=users, rx=rx, tx=tx, subbands=subbands)
        if None in sizes.values():
            raise ValueError("users, rx, tx and subbands must be whole numbers.")

        # Chains that are too few for all streams are enough if each slot says which users have fewer.
        chains = options.get("tx_chains") or tx
        self._streams, self._chains = streams, None
        if all(isinstance(size, Integral) for size in (users, streams, chains)) and options.get("max_streams") is None:
            if users <= int(chains) < users * streams:
                options["max_streams"], self._chains = streams, int(chains)
        self._handle = _create(
            dict(options, **sizes, streams=streams, algorithm=algorithm, iterations=iterations,
                 protect_angles=_angles(protect_angles)),
            dict(calibration=calibration, tx_table=tx_table, rx_table=rx_table, protect=protect))
        self._destroy = weakref.finalize(self, library.bspipe_destroy, self._handle)
        self._antennas, self._subbands = (int(rx), int(tx)), int(subbands)
        self._usual_type = np.complex128 if str(options.get("precision")).lower() == "double" else np.complex64
        self._pool = Pool(self._handle)
        self._frame = Frame(size=ctypes.sizeof(Frame))
        self._frame_address = ctypes.addressof(self._frame)
        self._lock = new_lock()
        self._served: Array | None = None

    def solve(
        self, h: ArrayLike, snr_db: float = 10, *, user_ids: ArrayLike | None = None, weights: ArrayLike | None = None,
        error_variances: ArrayLike | None = None, budget_us: float = 0, max_streams: ArrayLike | None = None,
        interference: ArrayLike | None = None,
    ) -> Beams:
        """Solves one slot. `h` is [user, rx, tx] or [subband, user, rx, tx], for y = h·x.

        An array in C order and in the beamformer's precision is not copied. `snr_db` is the total transmit power over the
        noise of one antenna. Warm state follows `user_ids`, and only wdop has `weights`. With `budget_us`, optional work that
        would take longer is left out. A user whose CSI is not finite or all zero is left out: see `Beams.served`.
        `max_streams` has each user's most streams, and `interference` what each gets from other cells, over the transmit power.
        """
        return self._slot(
            library.bspipe_solve, h, snr_db, user_ids, weights, error_variances, budget_us, max_streams, interference)

    def serve(
        self, h: ArrayLike, snr_db: float = 10, *, user_ids: ArrayLike | None = None, weights: ArrayLike | None = None,
        error_variances: ArrayLike | None = None, budget_us: float = 0, max_streams: ArrayLike | None = None,
        interference: ArrayLike | None = None,
    ) -> Beams:
        """The part of `solve` before the hand-over. Leave `h` as it is until `track` has been called."""
        return self._slot(
            library.bspipe_serve, h, snr_db, user_ids, weights, error_variances, budget_us, max_streams, interference)

    def track(self, budget_us: float = 0) -> bool:
        """The rest of the slot that was just served. Returns whether a tracking step has ended."""
        if not self._lock.acquire(False):
            raise RuntimeError(BUSY)
        try:
            if self._served is None:
                raise ValueError("There is nothing to track; track once after each serve.")
            return bool(checked(library.bspipe_track(self._handle, float(numbers("budget_us", budget_us, "iuf")))))
        finally:
            self._lock.release()

    def protect(self, rows: ArrayLike) -> None:
        """Replaces the protected directions from the next slot on, with the channels toward them as [direction, element].

        The beamformer must have been made with `protect`, `protect_angles` or `protect_db`.
        """
        array = dense(numbers("rows", rows), np.complex128)
        if array.size and (array.ndim != 2 or array.shape[1] != self._antennas[1]):
            raise ValueError(f"rows has the shape {array.shape}; give it as [directions, {self._antennas[1]} elements].")
        checked(library.bspipe_protect(self._handle, array.ctypes.data, array.size // self._antennas[1]))

    def reset(self) -> None:
        """Discards the warm state."""
        checked(library.bspipe_reset(self._handle))

    def close(self) -> None:
        """Frees the engine. Beams that it has given stay readable."""
        self._destroy()

    def __enter__(self) -> "Beamformer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("A beamformer cannot be copied or pickled; make another with the same options.")

    def _samples(self, given: ArrayLike) -> Array:
        h = given if type(given) is np.ndarray else numbers("h", given)
        if h.dtype not in SAMPLE_TYPES:
            h = dense(numbers("h", h), self._usual_type)
        elif not h.flags.carray:
            h = dense(h, h.dtype)
        if h.shape[-2:] != self._antennas or h.ndim < 3 or (h.shape[:-3] or (1,)) != (self._subbands,):
            bands = f"{self._subbands} subbands, " if self._subbands > 1 else ""
            raise ValueError(f"h has the shape {h.shape}; give [{bands}users, {self._antennas[0]} rx, {self._antennas[1]} tx].")
        return h

    def _slot(
        self, step: Callable[[int, int, int], int], given: ArrayLike, snr_db: float, user_ids: ArrayLike | None,
        weights: ArrayLike | None, error_variances: ArrayLike | None, budget_us: float, max_streams: ArrayLike | None,
        interference: ArrayLike | None,
    ) -> Beams:
        h = self._samples(given)
        users = h.shape[-3]
        ids = None if user_ids is None else per_user("user_ids", user_ids, users, np.int32)
        worth = None if weights is None else per_user("weights", weights, users, np.float32)
        errors = None if error_variances is None else per_user("error_variances", error_variances, users, np.float32)
        heard = None if interference is None else per_user("interference", interference, users, np.float32)
        limits = None if max_streams is None else stream_limits(max_streams, users)
        if self._chains is not None:
            total = users * self._streams if limits is None else np.minimum(limits, self._streams).sum()
            if total > self._chains:
                raise ValueError(f"{total} streams need more than the {self._chains} chains; give max_streams that fit them.")
        if not self._lock.acquire(False):
            raise RuntimeError(BUSY)
        try:
            frame = self._frame
            try:
                frame.snr_db, frame.budget_us = snr_db, budget_us
            except (TypeError, OverflowError) as error:
                raise ValueError(f"snr_db and budget_us must be real numbers: {error}") from error
            frame.samples, frame.type, frame.users = h.ctypes.data, SAMPLE_TYPES[h.dtype], min(users, 2**31 - 1)
            frame.user_ids = None if ids is None else ids.ctypes.data
            frame.weights = None if worth is None else worth.ctypes.data
            frame.error_variances = None if errors is None else errors.ctypes.data
            frame.max_streams = None if limits is None else limits.ctypes.data
            frame.interference = None if heard is None else heard.ctypes.data
            beams = Beams(self._pool)
            self._served = None
            checked(step(self._handle, self._frame_address, beams._handle))

            # The engine reads it again when it tracks.
            self._served = h
            return beams
        finally:
            self._lock.release()
