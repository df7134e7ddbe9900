"""A leakage-based precoder in NumPy against wdop, on a digital array. It prints a table and draws leakage_precoder.png."""
import sys

import numpy as np

import bspipe


def leakage(cell: bspipe.Cell) -> dict[str, np.ndarray]:
    """Gives each stream the beam with the most signal over its noise and all that it leaks to the others (SLNR)."""
    users = np.isin(cell.user_ids, cell.scheduled_users)
    h = cell.csi[:, users].astype(complex)                          # [subband, user, rx, tx]
    subbands, count, _, tx = h.shape
    layers = count * cell.streams

    # Each user listens along its strongest directions, which leaves one row for each stream.
    w = np.linalg.eigh(h @ h.conj().swapaxes(-1, -2))[1][..., :-cell.streams - 1:-1]
    rows = (w.conj().swapaxes(-1, -2) @ h).reshape(subbands, layers, tx)

    # What the error of a user's CSI lets through counts as noise.
    noise = layers * np.repeat(cell.noise_power + cell.error_variances[users], cell.streams)
    gram = rows @ rows.conj().swapaxes(-1, -2) + np.diag(noise)
    f = np.linalg.solve(gram, rows).conj().swapaxes(-1, -2)         # [subband, tx, K]

    # Every stream gets the power 1, which is all that the cell allows.
    return {"F": f / np.maximum(np.linalg.norm(f, axis=1, keepdims=True), 1e-30), "W": w}


slots = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
result = bspipe.compare(leakage, "n78", {"Beamformer:Subbands": 18}, against=["wdop"], drops=4, slots=slots)
print(result)
result.plot("leakage_precoder.png")
