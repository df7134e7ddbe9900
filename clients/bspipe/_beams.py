"""A slot's result."""
import ctypes
import weakref
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Array
from ._library import BAD_INPUT, checked, library
from ._locks import new_lock


class Field(NamedTuple):
    dtype: DTypeLike
    has_subbands: bool


# In the order of bspipe_field.
FIELDS = {
    "F": Field(np.complex128, True), "W": Field(np.complex128, True),
    "rates": Field(np.float64, True), "expected_rates": Field(np.float64, True),
    "F_BB": Field(np.complex128, True), "W_BB": Field(np.complex128, True),
    "tx_words": Field(np.uint16, False), "rx_words": Field(np.uint16, False),
    "tx_beams": Field(np.uint16, False), "rx_beams": Field(np.uint16, False),
    "F_BB_words": Field(np.int16, True), "F_BB_scale": Field(np.float64, True),
    "user_ids": Field(np.int32, False), "served": Field(np.bool_, False),
    "iterations": Field(np.int32, False), "late": Field(np.bool_, False),
    "loads": Field(np.float64, False), "rx_mask": Field(np.bool_, False),
}
NUMBERS = {name: number for number, name in enumerate(FIELDS)}


class Pool:
    """The engine's sets of beams that no result holds. A few are kept, so that a loop allocates none."""

    def __init__(self, beamformer: int) -> None:
        self._beamformer = beamformer
        self._free: list[int] = []
        self.reading = new_lock()
        weakref.finalize(self, Pool._destroy, self._free)

    def take(self) -> int:
        try:
            return self._free.pop()
        except IndexError:
            return checked(library.bspipe_create_beams(self._beamformer))

    def give_back(self, handle: int) -> None:
        if len(self._free) < 4:
            self._free.append(handle)
        else:
            library.bspipe_destroy(handle)

    @staticmethod
    def _destroy(handles: list[int]) -> None:
        while handles:
            library.bspipe_destroy(handles.pop())


def shape_of(handle: int, name: str) -> tuple[int, ...] | None:
    """Without the subband axis if there is one subband. None for a field that the options do not give."""
    lengths = (ctypes.c_int64 * 4)()
    rank = library.bspipe_shape(handle, NUMBERS[name], lengths)
    if rank == BAD_INPUT:
        return None
    return tuple(lengths[int(FIELDS[name].has_subbands and lengths[0] == 1):checked(rank)])


class Beams:
    """One slot's beams, with the names and shapes of one slot of a result file.

    Each array is made when it is first read, and later slots do not change it. With subbands, the matrices, the rates and the
    fixed-point arrays have a leading subband axis. What the options do not give is None.
    """

    F: Array
    """[tx, K]: the whole precoder with its powers. Column u·streams + s is stream s of user u."""
    W: Array
    """[user, rx, stream]: the whole combiners."""
    rates: Array
    """[user]: bit/s/Hz, computed from the CSI."""
    expected_rates: Array
    """[user]: the same, allowing for the error variances."""
    F_BB: Array | None
    W_BB: Array | None
    tx_words: Array | None
    rx_words: Array | None
    tx_beams: Array | None
    rx_beams: Array | None
    F_BB_words: Array | None
    F_BB_scale: Array | None
    user_ids: Array
    served: Array
    """[user]: False where the CSI was not finite or all zero."""
    iterations: int
    late: bool
    loads: Array | None
    """With transmit limits: the loads of the element, chain, protected and gain limits, and the share of power given up."""
    rx_mask: Array | None
    """[user, rx], if hybrid: False for an antenna that the user lacks, whose row of W_RF is zero."""

    def __init__(self, pool: Pool) -> None:
        self._handle = pool.take()
        self._pool = pool

    def __del__(self) -> None:
        if "_pool" in self.__dict__:
            self._pool.give_back(self._handle)

    def __getattr__(self, name: str) -> Any:
        if name not in FIELDS:
            raise AttributeError(f"Beams have no '{name}'; they have {', '.join(FIELDS)}.")
        value: Any = None
        with self._pool.reading:
            if (shape := shape_of(self._handle, name)) is not None:
                array = np.empty(shape, FIELDS[name].dtype)
                checked(library.bspipe_read(self._handle, NUMBERS[name], array.ctypes.data, array.nbytes))
                value = array if shape else array.item()
        self.__dict__[name] = value
        return value

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has all the arrays, and nothing of the engine."""
        return {name: getattr(self, name) for name in FIELDS}

    def __dir__(self) -> list[str]:
        return list(FIELDS)

    def __repr__(self) -> str:
        return f"<Beams for {len(self.served)} users, {np.atleast_2d(self.rates).sum(1).mean():.2f} bit/s/Hz from the CSI>"
