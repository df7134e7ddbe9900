"""BsPipeline's rdop slot the usual way, in NumPy with complex64 and all users batched. perf/README.md gives the protocol."""
import sys

import numpy as np
from protocol import answer, sizes

LEVELS = 64
CIRCLE = np.exp(2j * np.pi * np.arange(LEVELS) / LEVELS).astype(np.complex64)


def adjoint(a: np.ndarray) -> np.ndarray:
    return a.conj().swapaxes(-1, -2)


def whitener(rows: np.ndarray, loading: float = 0) -> np.ndarray:
    gram = rows @ adjoint(rows)
    return np.linalg.inv(np.linalg.cholesky(gram + loading * np.eye(gram.shape[-1], dtype=np.float32)))


def orthonormal(rows: np.ndarray) -> np.ndarray:
    return whitener(rows) @ rows


def normalized(a: np.ndarray) -> np.ndarray:
    return a / np.linalg.norm(a, axis=(-2, -1), keepdims=True)


def analog_step(target: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """One PE-AltMin step on rows, with the polar factor from two norm-scaled Newton steps."""
    a = phases @ adjoint(target)
    for _ in range(2):
        inverse = adjoint(np.linalg.inv(a))
        a = normalized(a) + normalized(inverse)
    moved = a @ target
    return moved / abs(moved)


def quantized(phases: np.ndarray) -> np.ndarray:
    return CIRCLE[np.rint(np.angle(phases) * (LEVELS / 2 / np.pi)).astype(np.int32) % LEVELS] * phases.shape[-1] ** -0.5


class Dop:
    """Combiners and precoders are kept as their adjoints, so that rows are contiguous."""

    def __init__(self, users: int, rx: int, streams: int, snr: float) -> None:
        self.users = users
        self.streams = streams
        self.total = users * streams
        self.alpha = self.total / snr
        parts = np.random.default_rng(1).standard_normal((users, streams, 2 * rx), np.float32)
        self.w = orthonormal(parts.view(np.complex64))
        self.rx_phases = self.w / abs(self.w)
        self.tx_phases: np.ndarray | None = None

    def null(self, g: np.ndarray) -> np.ndarray:
        z = np.linalg.inv(g @ adjoint(g) + self.alpha * np.eye(self.total, dtype=np.float32)) @ g
        return orthonormal(z.reshape(self.users, self.streams, -1))

    def iterate(self, h: np.ndarray) -> float:
        q = self.null((self.w @ h).reshape(self.total, -1))
        self.w = orthonormal(adjoint(h @ adjoint(q)))
        return 0

    def slot(self, h: np.ndarray) -> float:
        self.rx_phases = analog_step(self.w, analog_step(self.w, self.rx_phases))
        g = (orthonormal(quantized(self.rx_phases)) @ h).reshape(self.total, -1)
        root = whitener(g, self.alpha)
        x = root @ g
        q = orthonormal((adjoint(root) @ x).reshape(self.users, self.streams, -1))
        self.tx_phases = analog_step(x, x / abs(x) if self.tx_phases is None else self.tx_phases)
        rate = self.refine(g, quantized(self.tx_phases))
        self.w = orthonormal(adjoint(h @ adjoint(q)))
        return rate

    def refine(self, g: np.ndarray, analog: np.ndarray) -> float:
        users = self.users
        streams = self.streams
        total = self.total
        whiten = whitener(analog, 1e-4)
        seen = g @ adjoint(analog)
        whitened = seen @ adjoint(whiten)
        q = self.null(whitened)
        _, values, right = np.linalg.svd(whitened.reshape(users, streams, -1) @ adjoint(q))
        floors = self.alpha / values.ravel() ** 2
        levels = (total + np.cumsum(np.sort(floors))) / np.arange(1, total + 1, dtype=np.float32)
        beams = np.sqrt(np.maximum(levels.min() - floors, 0))[:, None] * (right @ q).reshape(total, -1)
        baseband = beams @ whiten
        baseband *= (total / (np.vdot(beams, beams).real - 1e-4 * np.vdot(baseband, baseband).real)) ** 0.5
        heard = (seen @ adjoint(baseband)).reshape(users, streams, total)
        others = heard * (np.arange(total) // streams != np.arange(users)[:, None, None])
        with_own, without = (np.linalg.slogdet(x @ adjoint(x) + self.alpha * np.eye(streams))[1] for x in (heard, others))
        return float((with_own - without).sum() / np.log(2))


def main() -> None:
    _, users, rx, _, streams = sizes()
    dop = Dop(users, rx, streams, 10)
    answer(dop.slot if sys.argv[7] == "slot" else dop.iterate, float)


if __name__ == "__main__":
    main()
