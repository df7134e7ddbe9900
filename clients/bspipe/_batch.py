"""Many slots or samples in one call."""
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, by_slot, numbers
from ._beamformer import Beamformer
from ._beams import FIELDS


def _each_slot(name: str, given: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    values = np.array(None) if given is None else numbers(name, given, "iuf")
    try:
        return np.broadcast_to(values, shape[:1] if given is None else shape)
    except ValueError:
        raise ValueError(f"{name} has the shape {values.shape}, which does not broadcast to {shape}.") from None


def solve(
    h: ArrayLike, snr_db: ArrayLike = 10, *, axes: str | None = None, uplink: bool = False, independent: bool = False,
    threads: int | None = None, weights: ArrayLike | None = None, error_variances: ArrayLike | None = None, **options: Any,
) -> dict[str, Array]:
    """Solves a batch, and returns the arrays of `Beams` by name, each with a leading slot axis.

    `h` is [user, rx, tx], [slot, user, rx, tx] or [slot, subband, user, rx, tx], or else as `axes` says: a list of names such as
    "rx,tx,user,slot", or one of the presets "sionna", "deepmimo", "quadriga" and "matlab". `uplink` exchanges rx and tx.
    Each slot starts from the one before. `independent` samples each start afresh, on `threads` cores or on all, with the same
    results at any count. `snr_db` may be given per slot, and `weights` and `error_variances` per user or as [slot, user].
    `options` are those of `Beamformer`, apart from the sizes.
    """
    frames = by_slot(numbers("h", h), axes, uplink)
    slots, subbands, users, rx, tx = frames.shape
    sizes: dict[str, Any] = dict(subbands=subbands, users=users, rx=rx, tx=tx)
    if given := sorted(sizes.keys() & options.keys()):
        raise ValueError(f"The shape of h gives {', '.join(given)}; leave that out, and slice h to take a part of it.")
    if threads is not None and not (independent and isinstance(threads, (int, np.integer)) and threads > 0):
        raise ValueError(f"threads is {threads!r}; give a positive whole number, and independent=True.")
    snrs = _each_slot("snr_db", snr_db, (slots,))
    worth = _each_slot("weights", weights, (slots, users))
    errors = _each_slot("error_variances", error_variances, (slots, users))
    result: dict[str, Array] = {}
    stop, lock = threading.Event(), threading.Lock()

    def work(share: range) -> None:
        with Beamformer(**options, **sizes) as beamformer:
            for slot in share:
                if stop.is_set():
                    return
                if independent:
                    beamformer.reset()
                beams = beamformer.solve(frames[slot], snrs[slot], weights=worth[slot], error_variances=errors[slot])
                with lock:
                    if not result:
                        known = {name: np.asarray(x) for name in FIELDS if (x := getattr(beams, name)) is not None}
                        result.update({name: np.empty((slots, *x.shape), x.dtype) for name, x in known.items()})
                for name, array in result.items():
                    array[slot] = getattr(beams, name)

    count = min(slots, threads or len(os.sched_getaffinity(0))) if independent else 1
    with ThreadPoolExecutor(max(count, 1)) as pool:
        try:
            list(pool.map(work, [range(first, slots, count) for first in range(count)]))
        finally:
            stop.set()
    return result
