"""A GNU Radio flowgraph of stock blocks that plays a channel file to `bspipe run` as bare samples, over and over.

    python3 clients/examples/gnuradio_csi.py tests/data/scenes/walking.npy

It prints the command that takes them. In a testbed, your channel estimator stands where the vector source does. It has to give
each slot's coefficients in the order subband, user, rx, tx.
"""
from __future__ import annotations

import argparse
import signal

import numpy as np
from gnuradio import blocks, gr, zeromq

FULL_SCALE = 32767
TIMEOUT_MS = 100


def build(channels: np.ndarray, arguments: argparse.Namespace) -> gr.top_block:
    per_slot = channels[0].size
    chain = [
        blocks.vector_source_c(channels.ravel(), True),
        blocks.throttle(gr.sizeof_gr_complex, per_slot * arguments.slots_per_second),
    ]

    # Of several slots that arrive together only the newest is solved, so let them through one at a time.
    chain[-1].set_max_noutput_items(per_slot)
    item_bytes = gr.sizeof_gr_complex
    if arguments.int16:
        chain.append(blocks.complex_to_interleaved_short(False, 1 / unit(channels)))
        item_bytes = gr.sizeof_short
        per_slot *= 2

    # With tags the sink also tells each message's place in the stream, so a receiver that joins late finds the next slot.
    if arguments.tags:
        chain.append(blocks.stream_to_tagged_stream(item_bytes, 1, per_slot, "slot"))
    sink = zeromq.pub_sink if arguments.publish else zeromq.push_sink
    chain.append(sink(item_bytes, 1, f"tcp://127.0.0.1:{arguments.port}", TIMEOUT_MS, arguments.tags))
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    return flowgraph


def unit(channels: np.ndarray) -> float:
    """What one step of a 16-bit sample is worth."""
    return float(max(abs(channels.real).max(), abs(channels.imag).max())) / FULL_SCALE


def command(channels: np.ndarray, arguments: argparse.Namespace) -> str:
    scheme = "zmq-sub" if arguments.publish else "zmq-pull"
    samples = f"int16&scale={unit(channels):.9g}" if arguments.int16 else "complex64"
    _, users, rx, tx = channels.shape
    return (
        f"bspipe run '--Source={scheme}://127.0.0.1:{arguments.port}?raw={samples}' --users {users} --rx {rx} --tx {tx} "
        f"--SlotMicroseconds={1e6 / arguments.slots_per_second:g}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Plays a channel file to bspipe through a ZeroMQ sink of GNU Radio.")
    parser.add_argument("file", help="a .npy file of [slot, user, rx, tx]")
    parser.add_argument("--port", type=int, default=5600)
    parser.add_argument("--slots-per-second", type=float, default=100)
    parser.add_argument("--int16", action="store_true", help="send 16-bit samples")
    parser.add_argument("--tags", action="store_true", help="pass tags")
    parser.add_argument("--publish", action="store_true", help="use a PUB sink, which does not wait; this implies --tags")
    arguments = parser.parse_args()
    arguments.tags |= arguments.publish
    channels = np.load(arguments.file).astype(np.complex64)
    if channels.ndim != 4:
        parser.error(f"{arguments.file} has the shape {channels.shape}; give one of [slot, user, rx, tx]")

    endings = {signal.SIGINT, signal.SIGTERM}
    signal.pthread_sigmask(signal.SIG_BLOCK, endings)
    flowgraph = build(channels, arguments)
    flowgraph.start()
    print(command(channels, arguments), flush=True)
    signal.sigwait(endings)
    flowgraph.stop()
    flowgraph.wait()


if __name__ == "__main__":
    main()
