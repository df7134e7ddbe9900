"""BsPipeline's steady pipelined wdop slot on a digital array, in NumPy with complex64 and all subbands and users batched.

perf/README.md gives the protocol. The constants are those of rules.h.
"""
import numpy as np
from dop import adjoint
from protocol import answer, sizes

FIRST_STEP, MOMENTUM, GROWTH, SHRINKAGE, MIN_STEP, MAX_STEP, MAX_MOVE = 0.3, 0.3, 1.1, 0.8, 1e-3, 1, 0.4
MIN_UPLINK_POWER, MAX_UNSENT_POWER, MAX_IDLE_POWER = 1e-3, 2e-3, 0.05
TRIAL_POWER, MIN_REVIVAL, REVIVAL_SHARE = 0.6, 4, 0.5


def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The real part of the inner product of each pair of rows."""
    return np.einsum("...i,...i->...", a.view(np.float32), b.view(np.float32))


def orthonormal(rows: np.ndarray) -> np.ndarray:
    """Gram–Schmidt, which for a few rows is much faster than a LAPACK call for each matrix."""
    rows = rows.copy()
    for i in range(rows.shape[-2]):
        row, later = rows[..., i:i + 1, :], rows[..., i + 1:, :]
        row /= np.sqrt(inner(row, row) + 1e-30)[..., None]
        later -= (later * row.conj()).sum(-1, keepdims=True) * row
    return rows


def water_fill(floors: np.ndarray, charges: np.ndarray) -> np.ndarray:
    """Each power is 1/(price + charge) − floor, or zero. Newton's method finds each subband's price."""
    total = floors.shape[-1]
    price = np.maximum((1 / (total + floors) - charges).max(-1, keepdims=True), 1e-15)
    for _ in range(30):
        heights = 1 / (price + charges)
        wet, powers = heights * (heights > floors), np.maximum(heights - floors, 0)
        excess, height = np.maximum(powers.sum(-1, keepdims=True) - total, 0), wet.sum(-1, keepdims=True)
        if excess.max() <= 0.001 * total:
            break
        price += excess * height / ((wet * wet).sum(-1, keepdims=True) * (height - excess) + 1e-30)
    return powers * (total / (powers.sum(-1, keepdims=True) + 1e-30))


class Carrier:
    """Combiners and precoders are kept as their adjoints, so that rows are contiguous. The axes are subband, user, stream."""

    def __init__(self, h: np.ndarray, streams: int, snr: float) -> None:
        subbands, users = h.shape[:2]
        self.by_user = (subbands, users, streams, -1)
        self.by_stream = (subbands, users * streams, -1)
        self.total = users * streams
        self.noise = self.total / snr
        self.diagonal = np.arange(self.total)
        self.is_other = self.diagonal // streams != np.arange(users)[:, None, None]
        self.basis = adjoint(np.linalg.svd(h, full_matrices=False)[0][..., :streams]).copy()
        self.amplitudes = np.tile(np.eye(streams, dtype=np.complex64), (subbands, users, 1, 1))
        self.velocity = np.zeros_like(self.basis)
        self.steps = np.full((subbands, users), FIRST_STEP, np.float32)

    def serve(self, h: np.ndarray) -> float:
        effective = self.basis @ h
        self.solve_uplink((self.amplitudes * self.noise ** -0.5 @ effective).reshape(self.by_stream))
        self.shape_downlink()
        heard = (effective.reshape(self.by_stream) @ adjoint(self.precoder)).reshape(self.by_user)
        noise = self.noise * np.eye(heard.shape[-2], dtype=np.float32)
        with_own, without = (np.linalg.slogdet(x @ adjoint(x) + noise)[1] for x in (heard, heard * self.is_other))
        return float((with_own - without).sum() / np.log(2) / len(h))

    def solve_uplink(self, uplink: np.ndarray) -> None:
        """E = (I + S·Sᴴ)⁻¹, each user's streams, the MMSE beams and |E_kj|² between the streams."""
        subbands, users, streams, _ = self.by_user
        mse = np.linalg.inv(uplink @ adjoint(uplink) + np.eye(self.total, dtype=np.float32))
        errors, turn = np.linalg.eigh(np.einsum("buiuj->buij", mse.reshape(subbands, users, streams, users, streams)))
        self.errors, self.turn = errors.reshape(subbands, -1), adjoint(turn)
        self.error_rows = (self.turn @ mse.reshape(self.by_user)).reshape(self.by_stream)
        self.beams = self.error_rows @ uplink
        self.beam_powers = inner(self.beams, self.beams)
        turned = (self.turn @ adjoint(self.error_rows).reshape(self.by_user)).reshape(self.by_stream)
        self.couplings = turned.real ** 2 + turned.imag ** 2
        self.couplings[:, self.diagonal, self.diagonal] = 0

    def shape_downlink(self) -> None:
        """F and every W, with the powers that give each stream its SINR of the uplink."""
        self.combiners = self.amplitudes @ self.basis
        turned = self.turn @ self.combiners
        self.emitted = orthonormal(turned)
        self.uplink_powers = inner(turned, turned).reshape(self.errors.shape) + 1e-12
        loads = self.uplink_powers * (self.uplink_powers > MAX_UNSENT_POWER)
        balance = -self.couplings
        balance[:, self.diagonal, self.diagonal] = self.beam_powers + self.couplings.sum(-1)
        powers = np.maximum(np.linalg.solve(balance, loads[..., None])[..., 0], 0) * (loads > 0)
        powers *= self.total / (powers * self.beam_powers).sum(-1, keepdims=True)
        self.precoder = self.beams * np.sqrt(powers)[..., None]

    def track(self, h: np.ndarray) -> None:
        worths = self.total / (self.beam_powers / self.errors).sum(-1, keepdims=True) / self.errors
        gradient = (adjoint(self.error_rows) * worths[:, None, :] @ self.beams).reshape(self.by_user)
        self.move(adjoint(h @ adjoint(gradient)).copy() * self.noise ** -0.5 - self.combiners)
        self.basis = orthonormal(self.combiners)
        self.amplitudes = self.normalized(self.combiners @ adjoint(self.basis))
        own = np.einsum("buii->bui", self.amplitudes)
        own[:] = np.maximum(own.real, MIN_UPLINK_POWER ** 0.5)
        if (self.uplink_powers < MAX_IDLE_POWER).any():
            self.revive()
        self.amplitudes = self.normalized(self.amplitudes)

    def move(self, slope: np.ndarray) -> None:
        def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return inner(a, b).sum(-1)

        cosine = dot(slope, self.velocity) / np.sqrt(dot(slope, slope) * dot(self.velocity, self.velocity) + 1e-30)
        self.steps = np.clip(self.steps * (GROWTH + (GROWTH - SHRINKAGE) * np.minimum(cosine, 0)), MIN_STEP, MAX_STEP)
        self.velocity = MOMENTUM * self.velocity + self.steps[..., None, None] * slope
        room = MAX_MOVE * np.sqrt(dot(self.combiners, self.combiners) / (dot(self.velocity, self.velocity) + 1e-30))
        self.velocity *= np.minimum(room, 1)[..., None, None]
        self.combiners += self.velocity

    def normalized(self, amplitudes: np.ndarray) -> np.ndarray:
        return amplitudes * np.sqrt(self.total / inner(amplitudes, amplitudes).sum((1, 2)))[:, None, None, None]

    def revive(self) -> None:
        """Gives power to the idle streams that would pay, after a charge for the rate that they take from the others."""
        is_idle = self.uplink_powers < MAX_IDLE_POWER
        floors = self.uplink_powers * self.errors ** 2 / (self.couplings.sum(-1) + self.beam_powers + 1e-30)
        harms = (self.couplings / self.errors[:, None, :]).sum(-1)
        gains = water_fill(floors, harms / self.uplink_powers / (1 + is_idle * TRIAL_POWER / floors)) / self.uplink_powers
        factors = np.where(is_idle & (gains > MIN_REVIVAL), np.sqrt(REVIVAL_SHARE * gains), np.float32(1))
        self.amplitudes = adjoint(self.turn) @ (factors.reshape(self.by_user) * self.turn) @ self.amplitudes


def main() -> None:
    _, users, rx, tx, streams = sizes()
    carrier: Carrier | None = None

    def slot(stack: np.ndarray) -> float:
        nonlocal carrier
        h = stack.reshape(-1, users, rx, tx)
        carrier = carrier or Carrier(h, streams, 10)
        rate = carrier.serve(h)
        carrier.track(h)
        return rate

    answer(slot, float)


if __name__ == "__main__":
    main()
