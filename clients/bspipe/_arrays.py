"""Turns what callers give into the arrays that the engine takes."""
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]

SAMPLE_TYPES = {np.dtype(np.complex64): 0, np.dtype(np.complex128): 1}
AXES = ("slot", "subband", "user", "rx", "tx")
PRESETS = {
    "sionna": "slot,user,rx,station,tx,_,subband",
    "deepmimo": "user,rx,tx,subband,slot",
    "quadriga": "rx,tx,subband,slot,user",
    "nrcdl": "subband,slot,rx,tx,user",
    "matlab": "rx,tx,user,slot",
}
ALIASES = {"sionna-rt": "sionna", "nrcdlchannel": "nrcdl"}
FIRST_ONLY = ("_", "station")
BY_RANK = {3: "user,rx,tx", 4: "slot,user,rx,tx", 5: "slot,subband,user,rx,tx"}


def numbers(name: str, given: ArrayLike, kinds: str = "iufc") -> Array:
    """`given` as an array whose type is of one of these NumPy kinds."""
    try:
        array = np.asarray(given)
    except (TypeError, ValueError, RuntimeError) as error:
        raise ValueError(f"{name} does not convert to a NumPy array: {error}") from error
    if array.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers" if "f" in kinds else "whole numbers"
        raise ValueError(f"{name} has the type {array.dtype}; give {wanted}.")
    return array


def whole(name: str, given: object, least: int = 0) -> int:
    if isinstance(given, bool) or not isinstance(given, (int, np.integer)) or not least <= given < 2**62:
        raise ValueError(f"{name} is {given!r}; give a whole number from {least} on.")
    return int(given)


def dense(array: Array, dtype: DTypeLike) -> Array:
    """The array itself if it is aligned, in C order and of that type, and otherwise such a copy."""
    converted = np.asarray(array, dtype, order="C")
    return converted if converted.flags.aligned else converted.copy()


def per_user(name: str, given: ArrayLike, users: int, dtype: DTypeLike) -> Array:
    """One value for each user, or one for all."""
    is_whole = np.dtype(dtype).kind == "i"
    array = numbers(name, given, "iu" if is_whole else "iuf")
    if array.shape not in ((), (users,)):
        raise ValueError(f"{name} has the shape {array.shape}; give one value for each of the {users} users.")
    converted = dense(np.broadcast_to(array, (users,)), dtype)
    if is_whole and not (converted == array).all():
        raise ValueError(f"{name} must fit in 32 bits.")
    return converted


def expanded(listed: str, rank: int, uplink: bool) -> list[str]:
    """The names in a list or a preset."""
    preset = ALIASES.get(listed, listed)
    if preset not in PRESETS:
        return listed.replace(",", " ").split()
    if preset == "deepmimo" and rank == 6:
        return ["station", *PRESETS[preset].split(",")]
    if preset != "sionna":
        return PRESETS[preset].split(",")[:rank]
    names = ("user,rx,station,tx,slot,subband" if rank == 6 else PRESETS[preset]).split(",")
    return [{"user": "station", "station": "user"}.get(name, name) for name in names] if uplink else names


def by_slot(h: Array, axes: str | None, uplink: bool) -> Array:
    """A view of `h` as [slot, subband, user, rx, tx], with `axes` as the flag --axes. Only joining reim copies."""
    listed = BY_RANK.get(h.ndim) if axes is None else str(axes).strip().lower()
    if listed is None:
        raise ValueError(f"The {h.ndim} axes of h have no default meaning; name them with axes=.")
    names = expanded(listed, h.ndim, uplink)
    for name in names:
        if name not in (*AXES, "reim", *FIRST_ONLY) or (name != "_" and names.count(name) > 1):
            raise ValueError(f"axes has '{name}'; name each of {', '.join(AXES)}, reim at most once, or _ for an axis to ignore, "
                             f"or give a preset: {', '.join(PRESETS)}.")
    if len(names) != h.ndim or h.size == 0:
        raise ValueError(f"h has the shape {h.shape}, which does not fill the axes {','.join(names)}.")
    if listed == "deepmimo" and h.ndim == 5 and not uplink and h.shape[1] > h.shape[2]:
        raise ValueError(f"h has the shape {h.shape} and seems to have its base stations first; give one of them, such as h[0].")
    for axis, (name, length) in enumerate(zip(names, h.shape)):
        if name in FIRST_ONLY and length > 1:
            warnings.warn(f"Only the first of the {length} entries of h along axis {axis} is used.", stacklevel=3)
    firsts: Any = (*(0 if name in FIRST_ONLY else slice(None) for name in names), ...)
    h = h[firsts]
    names = [name for name in names if name not in FIRST_ONLY]
    if "reim" in names:
        parts = np.moveaxis(h, names.index("reim"), 0)
        if h.dtype.kind == "c" or len(parts) != 2:
            raise ValueError("reim must name an axis of length 2 in a real array.")
        h = parts[0] + 1j * parts[1]
        names.remove("reim")
    if uplink:
        names = [{"rx": "tx", "tx": "rx"}.get(name, name) for name in names]
    missing = [name for name in AXES if name not in names]
    return h[(...,) + (None,) * len(missing)].transpose([(names + missing).index(name) for name in AXES])
