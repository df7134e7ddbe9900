"""Multi-user hybrid beamforming, in process.

    beamformer = bspipe.Beamformer(users=4, rx=4, tx=32, streams=2, algorithm="wdop")
    beams = beamformer.solve(h, snr_db=10)      # h is [user, rx, tx]
    print(beams.F, beams.W, beams.rates)

`solve` takes a whole batch, and a `CsiStore` takes rare and noisy soundings. A `Cell` is a simulated 5G cell for your own
scheduler or precoder, and `compare` runs that over many drops. `Client` talks to a `bspipe run` over a socket.
"""
from ._batch import solve
from ._beamformer import Beamformer
from ._beams import Beams
from ._cell import Cell, Outcome
from ._comparison import Comparison, compare
from ._library import vector_bits
from ._store import CsiStore, Forecast
from .client import Client, FrameError

__all__ = [
    "Beamformer", "Beams", "Cell", "Client", "Comparison", "CsiStore", "Forecast", "FrameError", "Outcome", "compare", "solve",
    "vector_bits",
]
