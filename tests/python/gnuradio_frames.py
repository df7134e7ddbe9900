"""Sends 40 whole frames as bytes through GNU Radio's PUSH sink, with a tag of every type, and waits to be ended.

usage: gnuradio_frames.py PORT ITEM_BYTES      0 makes an item of each frame.
"""
import signal
import sys

import numpy as np
import pmt
from gnuradio import blocks, gr, zeromq

sys.path.insert(0, "clients")
from bspipe_client import encode_csi  # noqa: E402

channels = np.load("tests/data/awkward/user-returns.npy")[8:]
frames = [encode_csi(channels[slot % 8], 100 + slot, 10) for slot in range(40)]
item_bytes = int(sys.argv[2]) or len(frames[0])
values = [
    pmt.PMT_T, pmt.PMT_NIL, pmt.intern("BSPF"), pmt.from_long(3), pmt.from_long(1 << 40), pmt.from_uint64(3), pmt.from_double(1),
    pmt.from_complex(1j), pmt.cons(pmt.PMT_T, pmt.PMT_F), pmt.to_pmt({"a": 1, "b": (2.5, [3])}), pmt.make_vector(2, pmt.PMT_T),
    *(getattr(pmt, f"make_{kind}vector")(3, 0) for kind in "u8 s8 u16 s16 u32 s32 u64 s64 f32 f64 c32 c64".split()),
]
tags = [gr.tag_utils.python_to_tag((item, pmt.intern("key"), value, pmt.PMT_F)) for item, value in enumerate(values)]
source = blocks.vector_source_b(list(b"".join(frames)), False, item_bytes, tags)
sink = zeromq.push_sink(1, item_bytes, f"tcp://127.0.0.1:{sys.argv[1]}", 100, True)
flowgraph = gr.top_block()
flowgraph.connect(source, sink)
flowgraph.start()
signal.pause()
