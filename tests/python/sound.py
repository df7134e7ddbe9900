"""Sends soundings to a running `bspipe run` with the shipped client. The cell is 4 users, 4 rx, 16 tx.

usage: sound.py SCENARIO ADDRESS
"""
import sys

import numpy as np

sys.path.insert(0, "clients")
from bspipe_client import LOCK_STEP, WANTS_REPLY, Client, FrameError  # noqa: E402
from check_result import rate  # noqa: E402

H = np.load("tests/data/awkward/user-returns.npy")[8]
ADDRESS = sys.argv[2]


def lock_step() -> None:
    """One user at a time, with bad soundings in between. The server keeps a user for 6 slots."""
    with Client(ADDRESS) as client:
        for user in range(4):
            client.sound(H[[user]], 10, [70 + user], flags=LOCK_STEP, error_variances=0.05)
            beams = client.receive()
        assert beams.user_ids.tolist() == [70, 71, 72, 73] and beams.expected_rates is not None
        rates = [rate(H[u], beams.precoder()[0], beams.combiners()[0, u], u, 10) for u in range(4)]
        np.testing.assert_allclose(beams.rates[0], rates, atol=0.01)
        assert 0.7 * sum(rates) < beams.expected_rates.sum() < 0.95 * sum(rates)

        faults = (("bad_variance", [1, 2], -1), ("bad_variance", [1, 2], np.nan), ("bad_sounding", [1, 1], 0))
        for reason, ids, variance in faults:
            client.sound(H[:2], 10, ids, flags=LOCK_STEP, error_variances=variance)
            try:
                client.receive()
            except FrameError as error:
                assert str(error).startswith(reason), error
            else:
                raise AssertionError(f"{reason} was accepted")

        client.sound(H[:0], 10, [], flags=LOCK_STEP, slot=8)
        assert client.receive().user_ids.tolist() == [72, 73]

        old = client.solve(H, 10)
        assert (old.header.version, old.expected_rates, len(old.user_ids)) == (1, None, 4)


def wrapping() -> None:
    """Slot numbers wrap at 1024. The server keeps a user for 6 slots, also across the wrap."""
    with Client(ADDRESS) as client:
        for user, slot in enumerate((1021, 1023, 0)):
            client.sound(H[[user]], 10, [70 + user], flags=LOCK_STEP, slot=slot)
            beams = client.receive()
            assert (beams.header.slot, beams.user_ids.tolist()) == (slot, [70, 71, 72][:user + 1])
        client.sound(H[:0], 10, [], flags=LOCK_STEP, slot=4)
        assert client.receive().user_ids.tolist() == [71, 72]


def paced() -> None:
    """Two users, who then fall silent."""
    with Client(ADDRESS) as client:
        client.sound(H[[0]], 10, [5], slot=100, flags=WANTS_REPLY)
        assert client.receive().user_ids.tolist() == [5]
        client.sound(H[[1]], 10, [6], slot=100, flags=WANTS_REPLY)
        beams = client.receive()
        assert beams.user_ids.tolist() == [5, 6] and beams.header.slot > 100 and beams.rates.min() > 1


globals()[sys.argv[1]]()
