"""Decodes a capture with tshark and compares its weights with F of a result.

usage: check_oran.py CAPTURE.pcap RESULT.npz WIDTH MTU
"""
import subprocess
import sys
import xml.etree.ElementTree as Xml

import numpy as np

capture = sys.argv[1]
result = sys.argv[2]
width = int(sys.argv[3])
mtu = int(sys.argv[4])
precoders = np.load(result)["F"]
precoders = precoders.reshape(len(precoders), -1, *precoders.shape[-2:])
slots, bands, antennas, streams = precoders.shape
decoded = subprocess.run(
    ["tshark", "-r", capture, "-T", "pdml", "-o", f"oran_fh_cus.oran.num_weights_per_bundle:{antennas}"],
    capture_output=True, check=True).stdout
assert b"_ws.expert" not in decoded and b"_ws.malformed" not in decoded

parts: list[list[float]] = [[] for _ in range(slots)]
sections: list[list[int]] = [[] for _ in range(slots)]
for packet in Xml.fromstring(decoded).iter("packet"):
    fields = [(field.get("name", "").removeprefix("oran_fh_cus."), field.get("show", "")) for field in packet.iter("field")]
    once = dict(fields)
    assert int(once["frame.len"]) <= mtu + 14 and once["data_direction"] == "1"
    slot = (int(once["frameId"]) * 10 + int(once["subframe_id"])) * 8 + int(once["slotId"])
    parts[slot] += [float(value) for name, value in fields if name in ("bfwI", "bfwQ")]
    sections[slot] += [int(value) for name, value in fields if name == "sectionId"]

for slot in range(slots):
    assert sorted(set(sections[slot])) == list(range(streams)) and sections[slot] == sorted(sections[slot])
    sent = np.array(parts[slot]).view(complex).reshape(streams, bands, antennas).transpose(1, 2, 0)
    scale = np.vdot(precoders[slot], sent).real / np.vdot(precoders[slot], precoders[slot]).real
    assert scale > 0 and abs(sent / scale - precoders[slot]).max() < 2.0 ** (2 - width) * abs(precoders[slot]).max(), slot
print(slots)
