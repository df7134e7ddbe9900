"""A Python contender's side of the protocol in perf/README.md."""
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


def sizes() -> tuple[int, ...]:
    """Frames, users, rx, tx and streams."""
    return tuple(map(int, sys.argv[2:7]))


def answer(work: Callable[[np.ndarray], Result], rate_of: Callable[[Result], float]) -> None:
    """Plays the ring forth and back. Only `work` is timed. It gets the H of all users in all subbands as one stack."""
    frames, _, rx, tx, _ = sizes()
    samples = list(np.fromfile(sys.argv[1], np.complex64).reshape(frames, -1, rx, tx))
    ring, played = samples + samples[-2:0:-1], 0
    for line in sys.stdin:
        results = []
        for _ in range(int(line)):
            h = ring[played % len(ring)]
            played += 1
            start = time.perf_counter()
            result = work(h)
            results += [(time.perf_counter() - start) * 1e6, rate_of(result)]
        print(*results, flush=True)
