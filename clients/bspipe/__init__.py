"""Multi-user hybrid beamforming, in process.

    beamformer = bspipe.Beamformer(users=4, rx=4, tx=32, streams=2, algorithm="wdop")
    beams = beamformer.solve(h, snr_db=10)      # h is [user, rx, tx]
    print(beams.F, beams.W, beams.rates)

`solve` takes a whole batch, and `Client` talks to a `bspipe run` over a socket.
"""
from ._batch import solve
from ._beamformer import Beamformer
from ._beams import Beams
from ._library import vector_bits
from .client import Client, FrameError

__all__ = ["Beamformer", "Beams", "Client", "FrameError", "solve", "vector_bits"]
