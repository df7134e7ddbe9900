"""Decodes a capture with tshark and compares its weights with F of a result.

usage: check_oran.py CAPTURE.pcap RESULT.npz WIDTH MTU PRBS
"""
import subprocess
import sys
import xml.etree.ElementTree as Xml

import numpy as np

ADVANCE = 4


def numbers(fields: list[tuple[str, str]], *names: str) -> list[float]:
    return [float(value) for name, value in fields if name in names]


capture = sys.argv[1]
result = sys.argv[2]
width = int(sys.argv[3])
mtu = int(sys.argv[4])
prbs = int(sys.argv[5])
precoders = np.load(result)["F"].astype(complex)
precoders = precoders.reshape(len(precoders), -1, *precoders.shape[-2:])
slots, bands, antennas, streams = precoders.shape
decoded = subprocess.run(
    ["tshark", "-r", capture, "-T", "pdml", "-o", f"oran_fh_cus.oran.num_weights_per_bundle:{antennas}"],
    capture_output=True, check=True).stdout
assert b"_ws.expert" not in decoded and b"_ws.malformed" not in decoded

sent = np.full((slots, prbs, antennas, streams), np.nan, complex)
for packet in Xml.fromstring(decoded).iter("packet"):
    fields = [(field.get("name", "").removeprefix("oran_fh_cus."), field.get("show", "")) for field in packet.iter("field")]
    once = dict(fields)
    assert int(once["frame.len"]) <= mtu + 18 and once["data_direction"] == "1"
    assert (once["vlan.id"], once["vlan.priority"], once["cc_id"]) == ("564", "7", "3")
    slot = (int(once["frameId"]) * 10 + int(once["subframe_id"])) * 8 + int(once["slotId"]) - ADVANCE
    bundles = iter(np.array(numbers(fields, "bfwI", "bfwQ")).view(complex).reshape(-1, antennas))
    for first, count, step in zip(*(map(int, numbers(fields, name)) for name in ("startPrbc", "numPrbc", "numBundPrbs"))):
        for start in range(first, first + count, step):
            sent[slot, start:start + step, :, int(once["ru_port_id"])] = next(bundles)

edges = np.arange(bands + 1) * prbs // bands
for slot in range(slots):
    wanted = np.repeat(precoders[slot], np.diff(edges), axis=0)

    # The strongest antenna has an amplitude of 16384. tshark shows a weight over 2^(width − 1).
    level = 16384 / 2 ** (width - 1)
    scale = level / np.sqrt((abs(precoders[slot]) ** 2).sum(-1).mean(0).max())
    step = max(2.0 ** (1 - width), 2.0 ** (2 - width) * abs(scale * wanted).max())
    assert abs(sent[slot] - scale * wanted).max() < step, slot
print(slots)
