"""Sends frames for the live page's tests, in lock-step. The cell is 4 users, 4 rx, 16 tx.

usage: page_producer.py ADDRESS FRAME
       page_producer.py ADDRESS extremes STATE_URL
"""
import contextlib
import json
import sys
import urllib.request

import numpy as np

sys.path.insert(0, "clients")
from bspipe_client import Client, FrameError  # noqa: E402

H = np.load("tests/data/awkward/user-returns.npy")[8]
IDS = [70, 71, 72, 73]
FRAMES = {
    "good": (H, IDS),
    "repeated_id": (H, [70, 70, 72, 73]),
    "first_nan": (H * np.array([np.nan, 1, 1, 1])[:, None, None], IDS),
    "all_nan": (H * np.nan, IDS),
    "wrong_shape": (H[:, :, :8], IDS),
    "empty": (H[:0], []),
}


def check_state(url: str) -> None:
    def refuse(constant: str) -> None:
        raise AssertionError(f"{constant} is not JSON")

    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        assert answer.status == 200
        json.load(answer, parse_constant=refuse)


with Client(sys.argv[1]) as client:
    if sys.argv[2] == "extremes":
        # 3100 dB is a noise power of 1e-310.
        for snr_db in (3100, 3230, 3000, 400, -3080, np.nan, np.inf, -np.inf):
            for gain in (1, 1e-30, 1e-15, 1e15, 1e37):
                client.solve(H * gain, snr_db)
                check_state(sys.argv[3])
    else:
        h, ids = FRAMES[sys.argv[2]]
        with contextlib.suppress(FrameError):
            client.solve(h, 10, user_ids=ids)
