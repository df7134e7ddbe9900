"""A slot through the Python package. perf/README.md gives the protocol."""
import sys
import time

import numpy as np

import bspipe


def main() -> None:
    frames, users, rx, tx, streams = map(int, sys.argv[2:7])
    samples = list(np.fromfile(sys.argv[1], np.complex64).reshape(frames, users, rx, tx))
    algorithm, fields = sys.argv[7], sys.argv[8:]
    beamformer = bspipe.Beamformer(
        users=users, rx=rx, tx=tx, streams=streams, algorithm=algorithm, iterations=1, start="subspace",
        track_every=2 if algorithm == "wdop" else 1)
    played = 0
    for line in sys.stdin:
        results = []
        for _ in range(int(line)):
            place = played % (2 * frames - 2)
            played += 1
            h = samples[min(place, 2 * frames - 2 - place)]
            start = time.perf_counter()
            beams = beamformer.solve(h, snr_db=10)
            for name in fields:
                getattr(beams, name)
            results += [(time.perf_counter() - start) * 1e6, beams.rates.sum()]
        print(*results, flush=True)


if __name__ == "__main__":
    main()
