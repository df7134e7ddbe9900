"""bspipe.h for ctypes, which releases the GIL in every call."""
import ctypes
from ctypes import c_char_p, c_double, c_int32, c_int64, c_void_p
from pathlib import Path

BAD_INPUT, NO_SUCH_HANDLE = -1, -3


class Options(ctypes.Structure):
    _fields_ = [
        ("size", c_int64), ("settings", c_char_p), ("calibration", c_void_p), ("calibration_elements", c_int64),
        ("tx_table", c_void_p), ("tx_table_beams", c_int64), ("tx_table_elements", c_int64),
        ("rx_table", c_void_p), ("rx_table_beams", c_int64), ("rx_table_elements", c_int64),
    ]


class Frame(ctypes.Structure):
    _fields_ = [
        ("size", c_int64), ("samples", c_void_p), ("type", c_int32), ("users", c_int32),
        ("snr_db", c_double), ("scale", c_double), ("budget_us", c_double),
        ("user_ids", c_void_p), ("weights", c_void_p), ("error_variances", c_void_p),
    ]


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
        "shape": [c_int32, c_int64, c_int32, c_void_p],
        "read": [c_int64, c_int64, c_int32, c_void_p, c_int64],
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


def vector_bits() -> int:
    """The width of the vectors in use: 512, 256 or 128."""
    return checked(library.bspipe_vector_bits())
