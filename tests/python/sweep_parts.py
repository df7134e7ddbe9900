"""Sends a sweep in parts to a bspipe with 2 users, 2 rx beams and 2 chains of 4 beams. Usage: sweep_parts.py SCENARIO ADDRESS"""
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "clients"))
from bspipe_client import Beams, Client, FrameError  # noqa: E402

SHAPE = (2, 2, 8)
EVERY_PAIR = np.argwhere(np.ones((2, 2, 2, 4)))

# On its strongest beam, 0, each chain reaches both users alike. Beam 1 is weaker and reaches one. Beam 3 is the best.
SWEEP = np.full((2, 2, 2, 4), 0.01j)
SWEEP[:, 1, :, 0] = 2
SWEEP[[0, 1], 1, [0, 1], 1] = 1.5j
SWEEP[[0, 1], 1, [0, 1], 3] = -1.9


def send(client: Client, pairs: np.ndarray, powers: bool = False) -> Beams:
    values = SWEEP[tuple(pairs.T)]
    return client.solve_sweep_part(pairs, abs(values) ** 2 if powers else values, SHAPE, 20)


def chosen_pairs(beams: Beams) -> np.ndarray:
    assert beams.tx_beams is not None and beams.rx_beams is not None
    return np.array([(user, beams.rx_beams[user, 0], chain, beams.tx_beams[chain]) for user in (0, 1) for chain in (0, 1)])


def expect(beams: Beams, tx_beam: int, lacks_phases: bool) -> None:
    assert chosen_pairs(beams)[:, [1, 3]].tolist() == [[1, tx_beam]] * 4, chosen_pairs(beams)
    assert (beams.header.version, beams.lacks_phases, beams.tx_words) == (2, lacks_phases, None)
    if not lacks_phases:
        heard = np.swapaxes(beams.combiners()[0], 1, 2).conj() @ SWEEP.reshape(SHAPE) @ beams.precoder()[0]
        powers = abs(heard[:, 0]) ** 2 * 100 / 2
        signal = np.diag(powers)
        assert np.allclose(beams.rates[0], np.log2(1 + signal / (1 + powers.sum(1) - signal)), atol=1e-3)


def parts(client: Client) -> None:
    """Beam 3 is no candidate while only its own user has measured it."""
    known = EVERY_PAIR[(EVERY_PAIR[:, 3] < 3) | (EVERY_PAIR[:, 0] == EVERY_PAIR[:, 2])]
    beams = send(client, known, powers=True)
    expect(beams, 1, lacks_phases=True)
    expect(send(client, chosen_pairs(beams)), 1, lacks_phases=False)
    expect(send(client, EVERY_PAIR[EVERY_PAIR[:, 3] == 3]), 3, lacks_phases=False)


def refused(client: Client, reason: str, pair: list[int], value: complex, shape: tuple[int, int, int] = SHAPE) -> None:
    try:
        client.solve_sweep_part(np.array([pair]), np.array([value]), shape, 20)
    except FrameError as error:
        assert str(error).startswith(reason), error
    else:
        raise AssertionError(f"{pair} with {value} was taken")


def faults(client: Client) -> None:
    parts(client)
    for pair in [2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 4]:
        refused(client, "bad_beam", pair, 1j)
    for value in -1.0, np.inf, complex(np.nan, 0):
        refused(client, "bad_measurement", [0, 1, 0, 3], value)
    refused(client, "wrong_shape", [0, 0, 0, 0], 1j, (2, 2, 16))
    expect(send(client, EVERY_PAIR[:0]), 3, lacks_phases=False)

    # The sweep follows the id, and a user who takes another's place starts with none.
    swapped = client.solve_sweep_part(EVERY_PAIR[:0], np.zeros(0), SHAPE, 20, user_ids=[1, 7])
    assert swapped.status.tolist() == [0, 2] and swapped.rates[0, 0] > 8
    expect(client.solve(SWEEP.reshape(SHAPE), 20), 3, lacks_phases=False)


def no_beam_space(client: Client) -> None:
    refused(client, "not_beam_space", [0, 0, 0, 0], 1j)
    beams = client.solve(SWEEP.reshape(SHAPE), 20)
    line = np.exp(2j * np.pi * np.outer(np.arange(8), np.arange(4)) / 8) / 2
    assert beams.header.version == 2 and beams.rx_words is not None
    assert np.isclose(np.linalg.norm(beams.precoder(line)) ** 2, 2)


if __name__ == "__main__":
    with Client(sys.argv[2]) as connection:
        {"parts": parts, "faults": faults, "no_beam_space": no_beam_space}[sys.argv[1]](connection)
