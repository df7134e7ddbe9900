"""bspipe.h for ctypes, which releases the GIL in every call."""
import ctypes
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

BAD_INPUT, NO_SUCH_HANDLE = -1, -3


class Options(ctypes.Structure):
    _fields_ = [
        ("size", c_int64), ("settings", c_char_p), ("calibration", c_void_p), ("calibration_elements", c_int64),
        ("tx_table", c_void_p), ("tx_table_beams", c_int64), ("tx_table_elements", c_int64),
        ("rx_table", c_void_p), ("rx_table_beams", c_int64), ("rx_table_elements", c_int64),
        ("protect", c_void_p), ("protect_directions", c_int64), ("protect_elements", c_int64),
    ]


class Frame(ctypes.Structure):
    _fields_ = [
        ("size", c_int64), ("samples", c_void_p), ("type", c_int32), ("users", c_int32),
        ("snr_db", c_double), ("scale", c_double), ("budget_us", c_double),
        ("user_ids", c_void_p), ("weights", c_void_p), ("error_variances", c_void_p),
        ("max_streams", c_void_p), ("interference", c_void_p),
    ]


class CellOptions(ctypes.Structure):
    _fields_ = [("size", c_int64), ("config", c_char_p), ("settings", c_char_p), ("drop", c_int64), ("warm_up_slots", c_int64)]


class Decision(ctypes.Structure):
    _fields_ = [
        ("size", c_int64), ("users", c_void_p), ("users_length", c_int64), ("weights", c_void_p), ("weights_length", c_int64),
        ("f", c_void_p), ("f_length", c_int64), ("w", c_void_p), ("w_length", c_int64),
    ]


class Drop(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("figures", c_void_p), ("length", c_int64)]


def _load() -> ctypes.CDLL:
    path = Path(__file__).with_name("libbspipe.so")
    if not path.exists():
        raise ImportError(f"{path} is missing, as it is in a checkout; install the wheel, and import it from another folder.")
    loaded = ctypes.CDLL(str(path))
    signatures: dict[str, list[type]] = {
        "last_error": [c_char_p],
        "create": [c_int64, c_void_p],
        "create_beams": [c_int64, c_int64],
        "destroy": [c_int32, c_int64],
        "solve": [c_int32, c_int64, c_void_p, c_int64],
        "serve": [c_int32, c_int64, c_void_p, c_int64],
        "track": [c_int32, c_int64, c_double],
        "reset": [c_int32, c_int64],
        "protect": [c_int32, c_int64, c_void_p, c_int64],
        "shape": [c_int32, c_int64, c_int32, c_void_p],
        "read": [c_int64, c_int64, c_int32, c_void_p, c_int64],
        "create_store": [c_int64, c_int64, c_char_p],
        "add_sounding": [c_int32, c_int64, c_void_p, c_int64],
        "forecast": [c_int32, c_int64, c_void_p, c_int64],
        "solve_forecast": [c_int32, c_int64, c_int64, c_double, c_int64],
        "create_cell": [c_int64, c_void_p],
        "step": [c_int32, c_int64, c_void_p],
        "compare": [c_int64, c_void_p, c_int32],
    }
    for name, (result, *arguments) in signatures.items():
        function = getattr(loaded, f"bspipe_{name}")
        function.restype, function.argtypes = result, arguments
    if loaded.bspipe_version() < 0:
        raise ImportError(loaded.bspipe_last_error().decode(errors="replace"))
    return loaded


library = _load()


def checked(result: int) -> int:
    """Raises what a negative result stands for."""
    if result >= 0:
        return result
    kind = ValueError if result in (BAD_INPUT, NO_SUCH_HANDLE) else RuntimeError
    raise kind(library.bspipe_last_error().decode(errors="replace"))


def read(handle: int, field: int, dtype: DTypeLike) -> NDArray[Any]:
    """A new array with a field of a store, a cell or a comparison."""
    lengths = (c_int64 * 4)()
    rank = checked(library.bspipe_shape(handle, field, lengths))
    array = np.empty(lengths[:rank], dtype)
    checked(library.bspipe_read(handle, field, array.ctypes.data, array.nbytes))
    return array


def read_text(handle: int, field: int) -> str:
    return read(handle, field, np.uint8)[:-1].tobytes().decode()


def vector_bits() -> int:
    """The width of the vectors in use: 512, 256 or 128."""
    return checked(library.bspipe_vector_bits())
