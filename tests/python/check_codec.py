"""Reads the beam and mute frames that WireCodec wrote, and writes CSI frames for it, with the Python client."""
import io
import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "clients"))
import bspipe_client as client  # noqa: E402

folder = Path(sys.argv[1])
h = (np.arange(48) - 1j * np.arange(48)[::-1]).reshape(3, 2, 8)
for name, int16 in ("csi", False), ("csi16", True):
    frame = client.encode_csi(h, 41, 0, user_ids=[9, 4, 6], weights=[1, 2, 0.5], cell=7, flags=client.LOCK_STEP, int16=int16)
    (folder / name).write_bytes(frame)

stream = io.BytesIO((folder / "frames").read_bytes())
beams = client.decode_beams(*client.read_frame(stream.read))
mute, _ = client.read_frame(stream.read)
precoder = beams.precoder().ravel()
print(json.dumps({
    "rates": beams.rates.ravel().tolist(),
    "real": precoder.real.tolist(),
    "imaginary": precoder.imag.tolist(),
    "mute": [mute.kind, mute.cell, mute.slot],
}))
