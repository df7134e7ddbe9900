"""Rare and noisy soundings, for a beamformer."""
import ctypes
import weakref
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import SAMPLE_TYPES, Array, numbers, per_user, whole
from ._beamformer import Beamformer, settings_text, stream_limits
from ._beams import Beams
from ._library import Frame, checked, library, read

# bspipe_store_field
FORECAST, USER_IDS, AGES, ERROR_VARIANCES = range(300, 304)


class Forecast(NamedTuple):
    """What a store expects of one slot."""

    h: Array
    """[subband, user, rx, tx], without the first axis for one subband."""
    user_ids: Array
    ages: Array
    """[user]: the slots since its last sounding."""
    error_variances: Array
    """[user]: the variance of the error in each of its coefficients."""


class CsiStore:
    """Keeps the soundings of up to `users` users for one beamformer, which serves some of them in each slot.

    With `filter` it removes noise from them and predicts the channel between them. `tx_rows` and `rx_rows` are the rows of the
    planar arrays, if those are not the squarest. A user whose last sounding is older than `max_age_slots` is forgotten.
    """

    def __init__(
        self, beamformer: Beamformer, *, users: int | None = None, filter: bool = True, tx_rows: int | None = None,
        rx_rows: int | None = None, max_age_slots: int | None = None,
    ) -> None:
        settings = dict(users=users, filter=filter, tx_rows=tx_rows, rx_rows=rx_rows, max_age_slots=max_age_slots)
        self._beamformer = beamformer
        self._handle = checked(library.bspipe_create_store(beamformer._handle, settings_text(settings)))
        self._destroy = weakref.finalize(self, library.bspipe_destroy, self._handle)

    def add(
        self, h: ArrayLike, slot: int, snr_db: float = 10, *, user_ids: ArrayLike | None = None,
        error_variances: ArrayLike | None = None, max_streams: ArrayLike | None = None, interference: ArrayLike | None = None,
    ) -> int:
        """Takes a sounding of some users, with `h`, `snr_db`, `max_streams` and `interference` as for `Beamformer.solve`.

        `error_variances` is the noise in each coefficient, which the filter estimates if it is left out. Returns how many of
        the users' soundings were not finite or all zero. Those are ignored.
        """
        samples = self._beamformer._samples(h)
        users = samples.shape[-3]
        ids = None if user_ids is None else per_user("user_ids", user_ids, users, np.int32)
        errors = None if error_variances is None else per_user("error_variances", error_variances, users, np.float32)
        heard = None if interference is None else per_user("interference", interference, users, np.float32)
        limits = stream_limits(max_streams, users)
        frame = _frame(
            users, snr_db, user_ids=ids, error_variances=errors, max_streams=limits, interference=heard, samples=samples)
        frame.type = SAMPLE_TYPES[samples.dtype]
        return checked(library.bspipe_add_sounding(self._handle, ctypes.byref(frame), whole("slot", slot)))

    def forecast(self, slot: int, snr_db: float = 10, *, user_ids: ArrayLike | None = None) -> Forecast:
        """The channels of these users in a slot, or of all who have a sounding."""
        self._forecast(slot, snr_db, user_ids, None)
        h = read(self._handle, FORECAST, np.complex64)
        return Forecast(
            h[0] if len(h) == 1 else h, read(self._handle, USER_IDS, np.int32), read(self._handle, AGES, np.int64),
            read(self._handle, ERROR_VARIANCES, np.float32))

    def solve(
        self, slot: int, snr_db: float = 10, *, user_ids: ArrayLike | None = None, weights: ArrayLike | None = None,
        budget_us: float = 0,
    ) -> Beams:
        """Has the beamformer serve that forecast. The beams allow for all that the store knows of its error."""
        self._forecast(slot, snr_db, user_ids, weights)
        beams = Beams(self._beamformer._pool)
        budget = float(numbers("budget_us", budget_us, "iuf"))
        checked(library.bspipe_solve_forecast(self._beamformer._handle, self._handle, budget, beams._handle))
        return beams

    def close(self) -> None:
        """Frees the store, but not its beamformer."""
        self._destroy()

    def __enter__(self) -> "CsiStore":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("A store cannot be copied or pickled; make another with the same options.")

    def _forecast(self, slot: int, snr_db: float, user_ids: ArrayLike | None, weights: ArrayLike | None) -> None:
        listed = user_ids if user_ids is not None else weights
        users = 0 if listed is None else numbers("user_ids or weights", listed).size
        if user_ids is not None and users == 0:
            raise ValueError("user_ids is empty; name at least one user, or leave it out for all.")
        ids = None if user_ids is None else per_user("user_ids", user_ids, users, np.int32)
        worth = None if weights is None else per_user("weights", weights, users, np.float32)
        frame = _frame(users, snr_db, user_ids=ids, weights=worth)
        checked(library.bspipe_forecast(self._handle, ctypes.byref(frame), whole("slot", slot)))


def _frame(users: int, snr_db: float, **arrays: Array | None) -> Frame:
    """The caller keeps the arrays alive."""
    addresses = {name: array.ctypes.data for name, array in arrays.items() if array is not None}
    return Frame(
        size=ctypes.sizeof(Frame), users=min(users, 2**31 - 1), snr_db=float(numbers("snr_db", snr_db, "iuf")), **addresses)
