"""Works out SINRs and rates across a carrier from the beams and the channel alone, and compares them with ours.

usage: check_sinrs.py FOLDER NOISE_POWER EDGE...

The folder holds h.npy [block, user, rx, tx], and from the product f.npy [subband, tx, layer], w.npy [subband, user, rx, stream],
chains.npy [user, rx, chain], sinrs.npy [user, stream, block] and rates.npy [user]. The edges are each subband's first resource
block, and then the count. It prints the largest relative differences of the SINRs and of the rates.
"""
import sys
from pathlib import Path

import numpy as np


def main(folder: Path, noise_power: float, edges: list[int]) -> None:
    h, f, w, chains, sinrs, rates = (np.load(folder / f"{name}.npy") for name in "h f w chains sinrs rates".split())
    blocks, users = h.shape[:2]
    streams, layers = w.shape[-1], f.shape[-1]
    own_sinrs, own_rates = np.zeros((users, streams, blocks)), np.zeros(users)
    for block in range(blocks):
        subband = np.searchsorted(edges, block, side="right") - 1
        for user in range(users):
            received = h[block, user] @ f[subband] / np.sqrt(layers * noise_power)
            heard, noise = chains[user].conj().T @ received, chains[user].conj().T @ chains[user]
            for stream in range(streams):
                layer = user * streams + stream
                others = np.delete(heard, layer, axis=1)
                combiner = np.linalg.solve(noise + others @ others.conj().T, heard[:, layer])
                own_sinrs[user, stream, block] = np.vdot(heard[:, layer], combiner).real

            basis, strengths, _ = np.linalg.svd(w[subband, user], full_matrices=False)
            combined = basis[:, strengths > 1e-5 * strengths[0]].conj().T @ received
            leaked = np.delete(combined, np.s_[user * streams:(user + 1) * streams], axis=1)
            with_own, without = (np.linalg.slogdet(np.eye(len(x)) + x @ x.conj().T)[1] for x in (combined, leaked))
            own_rates[user] += (with_own - without) / np.log(2) / blocks
    print(np.max(abs(sinrs.real - own_sinrs) / (own_sinrs + 1e-3)), np.max(abs(rates.real - own_rates) / (own_rates + 1e-3)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), [int(edge) for edge in sys.argv[3:]])
