"""Plays a testbed of four 4×4 panels and four users against `bspipe run`, which sees it only through its beams.

    python3 clients/examples/four_panels.py [--powers] [--seed N] [--bspipe COMMAND ...]

It sweeps one receive beam at a time, sends what it measured, applies the indices and the baseband that come back, and prints
the rate that they deliver on the true channel. To drive real hardware, replace `Testbed`.
"""
from __future__ import annotations

import argparse
import contextlib
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from bspipe_client import Beams, Client  # noqa: E402

USERS, PANELS, RX_BEAMS, TX_BEAMS = 4, 4, 16, 64
SHAPE = (USERS, RX_BEAMS, PANELS * TX_BEAMS)
SNR_DB = 10
MEASUREMENT_ERROR = 0.01
MAX_PHASE_REQUESTS = 8


def dft_beams(oversampling: int) -> np.ndarray:
    """The table of a 4×4 panel, as [beam, element]."""
    line = np.exp(2j * np.pi * np.outer(np.arange(4 * oversampling), np.arange(4)) / (4 * oversampling)) / 2
    return np.kron(line, line)


def steering(directions: np.ndarray, side: int) -> np.ndarray:
    """A square array's responses to pairs of direction cosines, as [..., row, column]."""
    phases = np.exp(1j * np.pi * directions[..., None] * np.arange(side))
    return phases[..., 0, :, None] * phases[..., 1, None, :]


class Testbed:
    """Users who stand close together, with five paths each. The panels are the quarters of an 8×8 array."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        paths = 5
        gains = self._noise((USERS, paths), 1 / paths)
        departures = steering(self._random.uniform(-0.4, 0.4, (USERS, paths, 2)), 8)
        arrivals = steering(self._random.uniform(-0.7, 0.7, (USERS, paths, 2)), 4).reshape(USERS, paths, 16)
        panels = departures.reshape(USERS, paths, 2, 4, 2, 4).swapaxes(3, 4).reshape(USERS, paths, PANELS, 16)
        channel = np.einsum("up,upr,upct->urct", gains, arrivals, panels)
        self._pairs = np.einsum("br,urct,dt->ubcd", dft_beams(1).conj(), channel, dft_beams(2), optimize=True)

    def measure(self, pairs: np.ndarray) -> np.ndarray:
        """The noisy channel of each row (user, rx beam, panel, tx beam)."""
        return self._pairs[tuple(pairs.T)] + self._noise((len(pairs),), MEASUREMENT_ERROR)

    def delivered_rate(self, rx_beams: np.ndarray, tx_beams: np.ndarray, baseband: np.ndarray) -> float:
        """Switches to these beams, sends a stream to each user through F_BB, and returns the sum rate in bit/s/Hz."""
        channel = self._pairs[tuple(pairs_of(rx_beams, tx_beams).T)].reshape(USERS, PANELS)
        heard = abs(channel @ baseband) ** 2 * 10 ** (SNR_DB / 10) / USERS
        signal = np.diag(heard)
        return float(np.log2(1 + signal / (1 + heard.sum(1) - signal)).sum())

    def _noise(self, shape: tuple[int, ...], variance: float) -> np.ndarray:
        return (self._random.standard_normal(shape) + 1j * self._random.standard_normal(shape)) * np.sqrt(variance / 2)


def pairs_of(rx_beams: np.ndarray, tx_beams: np.ndarray) -> np.ndarray:
    """Every user's beam with every panel's."""
    return np.array([(user, rx_beams[user], panel, tx_beams[panel]) for user in range(USERS) for panel in range(PANELS)])


def indices(beams: Beams) -> tuple[np.ndarray, np.ndarray]:
    assert beams.rx_beams is not None and beams.tx_beams is not None
    return beams.rx_beams[:, 0], beams.tx_beams


def sweep(testbed: Testbed, client: Client, powers_only: bool) -> tuple[Beams, np.ndarray]:
    """Returns the last reply, and the measured powers as [user, rx beam, panel, tx beam]."""
    powers = np.zeros((USERS, RX_BEAMS, PANELS, TX_BEAMS))
    every_pair = np.argwhere(powers == 0)
    for rx_beam in range(RX_BEAMS):
        pairs = every_pair[every_pair[:, 1] == rx_beam]
        values = testbed.measure(pairs)
        powers[tuple(pairs.T)] = abs(values) ** 2
        beams = client.solve_sweep_part(pairs, abs(values) ** 2 if powers_only else values, SHAPE, SNR_DB)

    # Powers are enough to choose beams. The baseband needs the phases of those that were chosen.
    for _ in range(MAX_PHASE_REQUESTS):
        if not beams.lacks_phases:
            return beams, powers
        pairs = pairs_of(*indices(beams))
        beams = client.solve_sweep_part(pairs, testbed.measure(pairs), SHAPE, SNR_DB)
    sys.exit("The choice of beams did not settle.")


def strongest_beams(testbed: Testbed, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The usual way: each user takes its strongest pair on a panel of its own, and F_BB is regularised zero-forcing."""
    rx_beams, tx_beams = np.array([divmod(powers[user, :, user].argmax(), TX_BEAMS) for user in range(USERS)]).T
    channel = testbed.measure(pairs_of(rx_beams, tx_beams)).reshape(USERS, PANELS)
    baseband = channel.conj().T @ np.linalg.inv(channel @ channel.conj().T + np.eye(USERS) * USERS / 10 ** (SNR_DB / 10))
    return rx_beams, tx_beams, baseband / np.linalg.norm(baseband, axis=0)


@contextlib.contextmanager
def running(bspipe: Sequence[str]) -> Iterator[str]:
    """Starts the pipeline on a free port of this machine, and gives its address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    flags = f"--beam-space --users {USERS} --rx {RX_BEAMS} --tx {PANELS * TX_BEAMS} --tx-chains {PANELS} --streams 1"
    command = [*bspipe, "run", f"--Source={address}", *flags.split(), "--algorithm", "wdop", "--RealTime:Wait=sleep"]
    try:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    except FileNotFoundError:
        sys.exit(f"{bspipe[0]} was not found; install it, or give its path with --bspipe.")
    try:
        if not any("budget" in line for line in process.stdout or []):
            sys.exit("bspipe run did not start.")
        yield address
    finally:
        process.terminate()
        process.communicate()


def main() -> None:
    parser = argparse.ArgumentParser(description="Plays a four-panel testbed against bspipe run.")
    parser.add_argument("--powers", action="store_true", help="sweep powers only, and measure the phases of the chosen beams")
    parser.add_argument("--seed", type=int, default=1, help="draws the channel")
    parser.add_argument("--bspipe", nargs="+", default=["bspipe"], metavar="COMMAND", help="how to start bspipe")
    arguments = parser.parse_args()

    testbed = Testbed(arguments.seed)
    with running(arguments.bspipe) as address:
        client = Client(address)
        beams, powers = sweep(testbed, client, arguments.powers)
    client.close()
    choices = {"strongest": strongest_beams(testbed, powers), "bspipe": (*indices(beams), beams.f_bb[0])}
    rates = {name: testbed.delivered_rate(*choice) for name, choice in choices.items()}
    for name, (rx_beams, tx_beams, _) in choices.items():
        print(f"{name:<10} panels {tx_beams}, users {rx_beams}: {rates[name]:.2f} bit/s/Hz delivered on the true channel")
    print(f"{'gain':<10} {100 * (rates['bspipe'] / rates['strongest'] - 1):+.1f} %")


if __name__ == "__main__":
    main()
