"""Forks of a process that uses the installed wheel. Each case has a process of its own, so that its threads are known."""
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import unittest
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

import bspipe

PATIENCE_SECONDS = 120
H = np.random.default_rng(0).normal(size=(4, 3, 4, 32)).view(complex)


def small() -> bspipe.Beamformer:
    return bspipe.Beamformer(users=3, rx=4, tx=16)


def sum_rates(_: int = 0) -> list[float]:
    """The large beamformers bring on garbage collections, and the batch starts threads."""
    for _ in range(12):
        bspipe.Beamformer(tx=256).close()
    return [float(small().solve(H[0]).rates.sum()), float(bspipe.solve(H, independent=True)["rates"].sum())]


def in_child(work: Callable[[], None]) -> None:
    """The child ends as a program does, with its exit handlers."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status == 0, f"The child ended with {status}."
        return
    signal.alarm(PATIENCE_SECONDS)
    work()
    sys.exit()


@contextmanager
def other_thread(keeps_solving: bool) -> Iterator[bspipe.Beamformer]:
    beamformer, solved, stop = bspipe.Beamformer(users=3, rx=4, tx=16, iterations=500), threading.Event(), threading.Event()

    def work() -> None:
        while not stop.wait(0 if keeps_solving or not solved.is_set() else None):
            beamformer.solve(H[0]).F
            solved.set()

    threading.Thread(target=work, daemon=True).start()
    assert solved.wait(PATIENCE_SECONDS)
    yield beamformer
    stop.set()


def beside_a_thread(keeps_solving: bool) -> None:
    expected, own = sum_rates(), small()

    def child(inherited: list[bspipe.Beamformer]) -> None:
        fresh = small()
        for beamformer in inherited:
            unittest.TestCase().assertRaisesRegex(RuntimeError, "before a fork.*spawn", beamformer.solve, H[0])
            beamformer.close()
        assert [fresh.solve(H[0]).rates.sum(), *sum_rates()] == [expected[0], *expected]

    def child_that_forks() -> None:
        with other_thread(keeps_solving) as newer:
            in_child(lambda: child([own, newer]))

    with other_thread(keeps_solving) as theirs:
        for _ in range(3):
            in_child(lambda: child([own, theirs]))
        in_child(child_that_forks)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(sum_rates, range(2)).get(PATIENCE_SECONDS) == [expected] * 2


def alone() -> None:
    beamformer, twin = small(), small()
    beamformer.solve(H[0])
    twin.solve(H[0])
    expected = twin.solve(H[1]).F
    in_child(lambda: np.testing.assert_array_equal(beamformer.solve(H[1]).F, expected))


CASES: dict[str, Callable[[], None]] = dict(alone=alone, idle=lambda: beside_a_thread(False), busy=lambda: beside_a_thread(True))


class Forks(unittest.TestCase):
    def check(self, case: str) -> None:
        ended = subprocess.run([sys.executable, __file__, case], capture_output=True, text=True)
        self.assertEqual(ended.returncode, 0, ended.stderr)

    def test_the_child_of_a_single_thread_goes_on_with_its_warm_state(self) -> None:
        self.check("alone")

    def test_a_child_solves_though_another_thread_has_solved(self) -> None:
        self.check("idle")

    def test_a_child_solves_though_another_thread_is_solving(self) -> None:
        self.check("busy")


if __name__ == "__main__" and len(sys.argv) == 2 and sys.argv[1] in CASES:
    CASES[sys.argv[1]]()
elif __name__ == "__main__":
    unittest.main()
