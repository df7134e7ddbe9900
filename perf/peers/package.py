"""A slot through the Python package. perf/README.md gives the protocol."""
import sys

import numpy as np
from protocol import answer, sizes

import bspipe


def main() -> None:
    _, users, rx, tx, streams = sizes()
    algorithm, fields = sys.argv[7], sys.argv[8:]
    beamformer = bspipe.Beamformer(
        users=users, rx=rx, tx=tx, streams=streams, algorithm=algorithm, iterations=1, start="subspace",
        track_every=2 if algorithm == "wdop" else 1)

    def solve(h: np.ndarray) -> bspipe.Beams:
        beams = beamformer.solve(h, snr_db=10)
        for name in fields:
            getattr(beams, name)
        return beams

    def sum_rate(beams: bspipe.Beams) -> float:
        return float(beams.rates.sum())

    answer(solve, sum_rate)


if __name__ == "__main__":
    main()
