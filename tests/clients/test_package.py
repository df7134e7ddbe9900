"""The installed wheel. .ci/clients runs this in the folder of the results that cases.py wrote."""
import contextlib
import copy
import multiprocessing
import pickle
import socket
import threading
import time
import tracemalloc
import unittest
from collections.abc import Callable
from typing import Any

import numpy as np
from cases import CASES, H

import bspipe


def small(**options: Any) -> bspipe.Beamformer:
    sizes: dict[str, Any] = dict(users=3, rx=4, tx=16)
    return bspipe.Beamformer(**sizes | options)


def sum_rate(slot: int) -> float:
    return float(small().solve(H[slot]).rates.sum())


class Results(unittest.TestCase):
    def test_a_batch_is_what_the_command_gives(self) -> None:
        for name, (h, options, _) in CASES.items():
            with self.subTest(name), np.load(f"{name}.npz") as expected:
                found = bspipe.solve(h, snr_db=15, **options)
                self.assertEqual(set(found) - set(expected), {"late"})
                for field in set(found) - {"late"}:
                    self.assertEqual(found[field].shape, expected[field].shape, field)
                    np.testing.assert_allclose(found[field], expected[field], rtol=1e-4, atol=1e-5, err_msg=field)

    def test_four_chains_serve_two_streams_and_twice_one(self) -> None:
        beamformer = small(tx_chains=4, algorithm="wdop")
        beams = beamformer.solve(H[0], snr_db=30, max_streams=[2, 1, 1])
        self.assertEqual(abs(beams.F).any(0).tolist(), [True, True, True, False, True, False])
        with self.assertRaisesRegex(ValueError, "6 streams need more than the 4 chains"):
            beamformer.solve(H[0])

    def test_a_protected_direction_can_be_changed_between_slots(self) -> None:
        first, second = np.exp(1j * np.outer([0.4, -1.3], np.arange(16)))
        beamformer = small(algorithm="wdop", protect=[first], protect_db=-30, element_power_limit=1)
        for row in first, second:
            beamformer.protect([row])
            beams = beamformer.solve(H[0])
            self.assertLessEqual((abs(row @ beams.F) ** 2).sum(), 6e-3)
            self.assertAlmostEqual(np.asarray(beams.loads)[0], (abs(beams.F) ** 2).sum(1).max() * 16 / 6, 3)
        with self.assertRaisesRegex(ValueError, "all zeros"):
            beamformer.protect([0 * first])

    def test_interference_is_noise(self) -> None:
        rates = small(protect_angles=[(30, 0)]).solve(H[0], snr_db=10, interference=[0.9] * 3).rates
        np.testing.assert_allclose(rates, small(protect_angles="30:0").solve(H[0], snr_db=0).rates, rtol=0.01)

    def test_beams_outlive_later_slots_and_their_beamformer(self) -> None:
        with small() as beamformer:
            kept = [beamformer.solve(h, snr_db=15) for h in H]
        for beams in (kept, copy.deepcopy(kept), pickle.loads(pickle.dumps(kept))):
            np.testing.assert_allclose([slot.F for slot in beams], np.load("usual.npz")["F"], atol=1e-5)
        self.assertIsNone(kept[0].tx_beams)

    def test_serving_and_tracking_is_solving(self) -> None:
        whole, halves = small(pipelined=True), small(pipelined=True)
        for h in H:
            np.testing.assert_array_equal(halves.serve(h.tolist()).F, whole.solve(h).F)
            halves.track()
        self.assertRaisesRegex(ValueError, "nothing to track", halves.track)

    def test_independent_samples_depend_on_no_other(self) -> None:
        options: dict[str, Any] = dict(independent=True, algorithm="wdop", analog_every_slots=3)
        samples = np.tile(H, (50, 1, 1, 1))
        one, many = bspipe.solve(samples, threads=1, **options), bspipe.solve(samples, threads=5, **options)
        np.testing.assert_array_equal(one["F"], many["F"])
        np.testing.assert_allclose(one["F"][-6:], bspipe.solve(H, **options)["F"], atol=1e-5)

    def test_an_error_variance_counts_as_noise(self) -> None:
        unsure, noisy = small().solve(H[0], 10, error_variances=0.9), small().solve(H[0], 0)
        np.testing.assert_allclose(unsure.expected_rates, noisy.rates, rtol=1e-3)
        self.assertTrue((unsure.rates > unsure.expected_rates).all())

    def test_any_layout_gives_the_same_beams(self) -> None:
        h = H[0]
        unaligned = np.frombuffer(b"\0" + h.tobytes(), np.complex64, offset=1).reshape(h.shape)
        for other in (np.asfortranarray(h), h.astype(np.complex128), h.astype(">c8"), unaligned, h[None], memoryview(h.copy())):
            np.testing.assert_array_equal(small().solve(other).F, small().solve(h).F)

    def test_a_dense_array_is_not_copied(self) -> None:
        beamformer, h = bspipe.Beamformer(iterations=1), np.ones((8, 16, 64), np.complex64)
        tracemalloc.start()
        beamformer.solve(h)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, h.nbytes / 8)

    def test_bad_users_are_left_out_and_ids_and_weights_count(self) -> None:
        beams = small().solve(H[0] * np.array([1, np.nan, 1])[:, None, None], user_ids=[7, 8, 9])
        self.assertEqual((beams.served.tolist(), beams.user_ids.tolist()), ([True, False, True], [7, 8, 9]))
        self.assertFalse(small().solve(0 * H[0]).F.any())
        self.assertEqual(small().solve(H[0, :2]).F.shape, (16, 4))
        self.assertGreater(*(small(algorithm="wdop").solve(H[0], weights=[w, 1, 1]).rates[0] for w in (10, 1)))
        self.assertTrue(small().solve(H[0], budget_us=1).late)

    def test_a_forked_worker_solves(self) -> None:
        expected = [sum_rate(slot) for slot in range(4)]
        with multiprocessing.get_context("fork").Pool(2) as pool:
            self.assertEqual(pool.map_async(sum_rate, list(range(4)) * 500).get(60), expected * 500)

    def test_the_socket_client_is_there(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as server:
            with bspipe.Client(f"tcp://127.0.0.1:{server.getsockname()[1]}", token="key"), server.accept()[0] as link:
                self.assertEqual(link.recv(4), b"BSPF")


class Mistakes(unittest.TestCase):
    def test_a_wrong_option_is_named(self) -> None:
        wrong: dict[str, Any] = dict(
            streams=5, phase_bits=2.5, algorithm="best", digital="maybe", colour=1, users="3 rx=2", tx=10**12, rx=None,
            tolerance=float("nan"), calibration=[1, 2], tx_table=[1, 2], precision="half")
        for name, value in wrong.items():
            with self.subTest(name):
                self.assertRaisesRegex(ValueError, name, small, **{name: value})

    def test_a_wrong_frame_is_named(self) -> None:
        wrong: list[tuple[str, Any, str]] = [
            ("h", H, "shape"), ("h", H[0, 0], "shape"), ("h", H[0].swapaxes(1, 2), "shape"), ("h", "text", "type"),
            ("h", None, "type"), ("h", [[1], [1, 2]], "h "), ("h", np.concatenate(list(H[:2])), "6 users"),
            ("snr_db", "10", "snr_db"), ("snr_db", np.inf, "snr_db"), ("budget_us", -1, "budget_us"),
            ("user_ids", [1, 1, 2], "twice"), ("user_ids", [1.5, 2, 3], "whole"), ("user_ids", [2**40, 1, 2], "32 bits"),
            ("weights", [1, 2], "3 users"), ("error_variances", -1, "negative"),
        ]
        beamformer = small()
        for name, value, cause in wrong:
            with self.subTest(f"{name}: {cause}"):
                self.assertRaisesRegex(ValueError, cause, beamformer.solve, **{"h": H[0], name: value})
        np.testing.assert_array_equal(beamformer.solve(H[0]).F, small().solve(H[0]).F)

    def test_a_wrong_batch_is_named(self) -> None:
        wrong: dict[str, Any] = dict(axes="slot,user,user,tx", snr_db=[1, 2], threads=2, users=2, streams=9)
        for name, value in wrong.items():
            with self.subTest(name):
                self.assertRaisesRegex(ValueError, name, bspipe.solve, H, **{name: value})

    def test_base_stations_are_not_taken_for_users(self) -> None:
        self.assertRaisesRegex(ValueError, "stations first", bspipe.solve, np.ones((2, 3, 1, 8, 4)), axes="deepmimo", streams=1)

    def test_dropped_entries_are_named(self) -> None:
        self.assertWarnsRegex(UserWarning, "first of the 6", bspipe.solve, H, axes="_,user,rx,tx")

    def test_use_after_close_raises(self) -> None:
        beamformer = small()
        beamformer.serve(H[0])
        beamformer.close()
        beamformer.close()
        self.assertRaisesRegex(ValueError, "closed", beamformer.track)
        self.assertRaisesRegex(ValueError, "closed", beamformer.reset)
        self.assertRaisesRegex(ValueError, "closed", beamformer.solve, H[0])

    def test_a_second_thread_runs_meanwhile_and_is_refused(self) -> None:
        """It could not see the solve under way if the GIL were held. Closing does not harm that solve."""
        beamformer = bspipe.Beamformer(users=12, rx=64, tx=256, streams=4, iterations=2000)
        h = np.random.default_rng(0).normal(size=(12, 64, 256)).astype(np.complex64)
        rates: list[float] = []
        stop = threading.Event()

        def work() -> None:
            while not stop.is_set():
                # This thread is refused in turn while the other has the beamformer, or once it is closed.
                with contextlib.suppress(RuntimeError, ValueError):
                    rates.append(beamformer.solve(h).rates.sum())

        def wait_for_refusal(call: Callable[[], object]) -> int:
            """Returns the number of solves that had ended before the one that was under way."""
            deadline = time.monotonic() + 600
            while time.monotonic() < deadline:
                time.sleep(0.01)
                ended = len(rates)
                try:
                    call()
                except RuntimeError as refusal:
                    self.assertIn("another thread", str(refusal))
                    return ended
            self.fail("The call was never refused.")

        thread = threading.Thread(target=work)
        thread.start()
        try:
            wait_for_refusal(lambda: beamformer.solve(h))
            ended = wait_for_refusal(beamformer.reset)
        finally:
            stop.set()
            beamformer.close()
            thread.join()
        self.assertGreater(rates[ended], 0)


if __name__ == "__main__":
    unittest.main()
