"""Recomputes a result of `bspipe solve` from its CSI with NumPy, and prints the mean sum rate.

usage: check_result.py CSI.npy RESULT.npz SNR_DB
"""
import sys

import numpy as np


def rate(channel: np.ndarray, precoder: np.ndarray, combiner: np.ndarray, user: int, snr: float) -> float:
    """Equations 3 and 4. The pseudo-inverse passes over a combiner's empty columns."""
    streams = combiner.shape[1]
    total = precoder.shape[1]
    heard = combiner.conj().T @ channel @ precoder * np.sqrt(snr / total)
    mine = np.arange(total) // streams == user
    covariance = heard[:, ~mine] @ heard[:, ~mine].conj().T + combiner.conj().T @ combiner
    gain = np.linalg.pinv(covariance, rcond=1e-9) @ heard[:, mine] @ heard[:, mine].conj().T
    return float(np.log2(abs(np.linalg.det(np.eye(streams) + gain))))


def main(csi_path: str, result_path: str, snr_db: str) -> None:
    result = dict(np.load(result_path))
    assert result["format_version"] == 1
    slots, users = result["served"].shape
    precoders = result["F"].astype(complex).reshape(slots, -1, *result["F"].shape[-2:])
    bands = precoders.shape[1]
    combiners = result["W"].astype(complex).reshape(slots, bands, *result["W"].shape[-3:])
    csi = np.nan_to_num(np.load(csi_path)).reshape(slots, bands, users, combiners.shape[3], precoders.shape[2])
    assert result["iterations"].shape == result["latency_us"].shape == (slots,) and (result["latency_us"] > 0).all()
    assert np.isfinite(precoders).all() and np.isfinite(combiners).all()
    np.testing.assert_allclose((abs(precoders) ** 2).sum((2, 3)), precoders.shape[3], rtol=1e-4)
    if "tx_words" in result:
        for whole, words, baseband in ((precoders, "tx_words", "F_BB"), (combiners, "rx_words", "W_BB")):
            assert result[words].dtype.kind == "u" and result[words].max() < 2 ** int(result["phase_bits"])
            analog = np.exp(2j * np.pi * result[words] / 2.0 ** result["phase_bits"]) / np.sqrt(whole.shape[-2])
            if words == "tx_words":
                analog = analog * result.get("tx_mask", 1)
            digital = result[baseband].reshape(*whole.shape[:-2], -1, whole.shape[-1])
            np.testing.assert_allclose(analog[:, None] @ digital, whole, atol=1e-4)
    snr = 10 ** (float(snr_db) / 10)
    rates = np.array([
        rate(csi[s, b, u], precoders[s, b], combiners[s, b, u], u, snr)
        for s, b, u in np.ndindex(slots, bands, users)])
    np.testing.assert_allclose(result["rates"].ravel(), rates, rtol=1e-3, atol=2e-3)
    print(rates.sum() / (slots * bands))


if __name__ == "__main__":
    main(*sys.argv[1:])
