"""The cell, the comparison and the store of the installed wheel. cases.py has written what `bspipe simulate` gives."""
import json
import os
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from cases import BURSTY, SIMULATIONS, SMALL

import bspipe


def small(more: dict[str, Any] | None = None, **options: Any) -> bspipe.Cell:
    return bspipe.Cell("umi", SMALL | (more or {}), **options)


def played(cell: bspipe.Cell, slots: int) -> bspipe.Cell:
    for _ in range(slots):
        cell.step()
    return cell


def report_of(name: str) -> dict[str, Any]:
    report: dict[str, Any] = json.loads(Path(name, "report.json").read_text())
    return report


def random_beams(cell: bspipe.Cell, users: int) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng(cell.slot)
    f = random.normal(size=(cell.subbands, cell.tx, users * cell.streams, 2)) @ [1, 1j]
    w = random.normal(size=(cell.subbands, users, cell.rx, cell.streams, 2)) @ [1, 1j]
    return f / np.linalg.norm(f, axis=1, keepdims=True), w


class Steps(unittest.TestCase):
    def test_without_arguments_it_is_simulate(self) -> None:
        for name, (config, settings) in SIMULATIONS.items():
            with self.subTest(name), bspipe.Cell(config, settings) as cell:
                while cell.slot < cell.slots:
                    if cell.slot % 7 == 0:
                        self.assertEqual(cell.csi.shape[1:], cell.true_channel().shape[1:])
                    cell.step()
                self.assertEqual(cell.report(), report_of(name)["cell"])

    def test_the_schedulers_own_choice_changes_nothing(self) -> None:
        cells = [small(BURSTY) for _ in range(3)]
        for _ in range(150):
            cells[0].step()
            cells[1].step(users=cells[1].scheduled_users[::-1])
            cells[2].step(weights=cells[2].weights)
        self.assertGreater(cells[0].report()["throughput_mbps"], 10)
        self.assertEqual([cell.report() for cell in cells[1:]], [cells[0].report()] * 2)

    def test_outside_beams_meet_the_true_channel_as_numpy_finds_it(self) -> None:
        for digital in (False, True):
            cell, users = played(small({"Beamformer:Digital": digital}), 20), [5, 0, 3]
            h, (f, w) = cell.true_channel().astype(complex), random_beams(cell, 3)
            sinrs = cell.step(users=users, F=f, W=w).sinrs
            for point, user, stream in np.ndindex(66, 3, 2):
                chains = np.eye(cell.rx) if digital else np.linalg.qr(w[point // 8, user])[0]
                heard = chains.conj().T @ h[point, users[user]] @ f[point // 8]
                own, others = heard[:, 2 * user + stream], np.delete(heard, 2 * user + stream, 1)
                rest = others @ others.conj().T + 6 * cell.noise_power * np.eye(len(own))
                self.assertAlmostEqual(sinrs[user, stream, point] / (own.conj() @ np.linalg.solve(rest, own)).real, 1, 2)

    def test_our_own_beams_deliver_as_much_from_outside(self) -> None:
        sizes = {"Beamformer:TxAntennas": 64}
        inside, outside = small(sizes), small(sizes)
        for _ in range(600):
            own = inside.step()
            np.testing.assert_allclose(outside.step(**inside.last_beams()).sinrs, own.sinrs, rtol=0.02, atol=0.01)
        self.assertAlmostEqual(outside.report()["throughput_mbps"] / inside.report()["throughput_mbps"], 1, delta=0.02)

    def test_decisions_change_no_channel_and_no_traffic(self) -> None:
        busy, idle = small(BURSTY), small(BURSTY)
        sent = np.zeros(6)
        for _ in range(100):
            got = busy.step()
            sent[got.user_ids] += got.sent_bits * ~got.is_retransmission
            self.assertEqual(idle.step(users=[]).user_ids.size, 0)
        self.assertGreater(sent.sum(), 0)
        np.testing.assert_array_equal(busy.queued_bits + sent, idle.queued_bits)
        np.testing.assert_array_equal(busy.csi, idle.csi)
        np.testing.assert_array_equal(busy.true_channel(), idle.true_channel())

    def test_feedback_comes_when_it_is_due(self) -> None:
        cell = small(BURSTY)
        expected = np.zeros((208, 2, 6), int)
        for slot in range(200):
            np.testing.assert_array_equal([cell.acks, cell.nacks], expected[slot])
            got = cell.step()
            expected[slot + 8, 0, got.user_ids] = got.delivered_bits > 0
            expected[slot + 8, 1, got.user_ids] = (got.delivered_bits == 0) & (got.mcs >= 0)
        self.assertTrue(expected.sum((0, 2)).all())
        np.testing.assert_array_equal(cell.csi_ages, (200 + cell.user_ids) % 40)

    def test_a_bad_decision_names_its_cause_and_changes_nothing(self) -> None:
        cell, twin = played(small(), 10), played(small(), 10)
        f, w = random_beams(cell, 2)
        bad: list[tuple[str, dict[str, Any]]] = [
            ("no user with that id", dict(users=[0, 6])), ("twice", dict(users=[1, 1])), ("at most 3", dict(users=range(4))),
            ("whole numbers", dict(users=[0.5])), ("list of ids", dict(users=[[0, 1]])), ("finite", dict(weights=[np.nan] * 6)),
            ("negative", dict(users=[0], weights=[-1])), ("5 values", dict(weights=np.ones(5))), ("shape", dict(weights=[])),
            ("power", dict(users=[0, 1], F=1.01 * f)), ("NaN", dict(users=[0, 1], F=f * np.nan)), ("shape", dict(users=[0], F=f)),
            ("W has the shape", dict(users=[0, 1], W=w[0])), ("NaN", dict(users=[0, 1], W=w + np.inf)),
            ("give the users", dict(weights=np.ones(6), F=random_beams(cell, len(cell.scheduled_users))[0])),
        ]
        for cause, decision in bad:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                cell.step(**decision)
        self.assertEqual(played(cell, 50).report(), played(twin, 50).report())

    def test_bad_and_idle_settings_are_named(self) -> None:
        with self.assertRaisesRegex(ValueError, "did you mean Scheduler:Fairness"):
            small({"Scheduler": {"Fairnes": 1}})
        with self.assertRaisesRegex(ValueError, "umi"):
            bspipe.Cell("no-such-preset")
        with self.assertRaisesRegex(ValueError, "missing.npy"):
            bspipe.Cell(file="missing.npy")
        with self.assertWarnsRegex(UserWarning, "Scheduler:BurstSize has no effect"):
            small({"Scheduler:BurstSize": 5})
        with self.assertRaisesRegex(ValueError, "ended after 6 slots"):
            played(bspipe.Cell(file="wide.npy", settings={"Loop": False}), 7)


class Comparisons(unittest.TestCase):
    def test_it_gives_the_figures_of_simulate_on_any_number_of_workers(self) -> None:
        calls = []

        def same(cell: bspipe.Cell) -> dict[str, Any]:
            calls.append(cell.slot)
            return {"users": cell.scheduled_users if len(calls) <= 80 else []}

        found = [bspipe.compare(same, "umi", SMALL, against=["rdop", "wdop"], drops=3, slots=100, workers=n) for n in (1, 3)]
        self.assertEqual(found[0].cases, found[1].cases)
        for name, case in zip(["rdop", "wdop", "same"], np.array(report_of("compared")["cases"])[[0, 1, 1]]):
            self.assertEqual([found[0].cases[name][part] for part in ("cell", "difference")], [case["cell"], case["difference"]])
        self.assertRegex(str(found[0]), r"(?s)cell Mbit/s.*\nsame +rdop +[-+]\d+ \[")

    def test_a_failure_in_a_worker_is_raised(self) -> None:
        with self.assertRaisesRegex(ValueError, "twice"):
            bspipe.compare(lambda cell: {"users": [0, 0]}, "umi", SMALL, slots=10)
        with self.assertRaisesRegex(RuntimeError, "code 3"):
            bspipe.compare(lambda cell: os._exit(3), "umi", SMALL, slots=10)


class Stores(unittest.TestCase):
    def test_the_filter_beats_the_last_sounding(self) -> None:
        for tx, subbands in ((16, 2), (64, 9)):
            sizes = {"Beamformer:TxAntennas": tx, "Beamformer:Subbands": subbands, "Emulator:SpeedMetersPerSecond": 0.4}
            cell = small(sizes | {"SnrDb": 10, "Emulator:UplinkSnrDb": None, "Soundings:Every": 1, "Soundings:Filter": False})
            stores = [
                bspipe.CsiStore(bspipe.Beamformer(users=3, rx=4, tx=tx, subbands=subbands, algorithm="wdop", iterations=1),
                                users=6, filter=filtered) for filtered in (False, True)]
            random, rates = np.random.default_rng(1), np.zeros(2)
            for slot in range(240):
                h = cell.csi
                noisy = h + random.normal(size=(*h.shape, 2)) @ [1, 1j] * 0.7
                for which, store in enumerate(stores):
                    if slot % 8 == 0:
                        store.add(noisy, slot, error_variances=0.98)
                    beams = store.solve(slot, user_ids=[4, 1, 2])
                    heard = abs(beams.W.conj().swapaxes(2, 3) @ h[:, [4, 1, 2]] @ beams.F[:, None]).reshape(-1, 6, 6)**2
                    wanted = heard.diagonal(axis1=1, axis2=2)
                    rates[which] += np.log2(1 + wanted / (heard.sum(2) - wanted + 0.6)).sum() * (slot >= 120)
                cell.step()
            self.assertGreater(rates[1], 1.05 * rates[0])
            self.assertEqual((list(beams.user_ids), list(store.forecast(239).ages)), ([4, 1, 2], [7] * 6))

    def test_a_user_needs_a_sounding(self) -> None:
        store = bspipe.CsiStore(bspipe.Beamformer(users=2, rx=2, tx=8), users=4, filter=False, max_age_slots=5)
        h = np.arange(1, 49).reshape(3, 2, 8) * np.array([1, np.nan, 1j])[:, None, None]
        self.assertEqual(store.add(h, 10, user_ids=[7, 8, 9]), 1)
        np.testing.assert_allclose(store.forecast(15, user_ids=[9, 7]).h, h[[2, 0]], rtol=1e-6)
        for slot, ids, cause in ((15, [8], "user 8"), (9, [7], "slot 10 already"), (16, [7], "user 7")):
            with self.assertRaisesRegex(ValueError, cause):
                store.solve(slot, user_ids=ids)


if __name__ == "__main__":
    unittest.main()
