"""Writes random ray traces laid out as clones of qd-realization and F-MOMP, and the arrays that their rays make.

usage: write_traces.py FOLDER
"""
import json
import sys
from pathlib import Path

import numpy as np

FOLDER = Path(sys.argv[1])
LIGHT = 299_792_458
random = np.random.default_rng(2)


def steering(side: int, azimuth: np.ndarray, zenith: np.ndarray) -> np.ndarray:
    """A square half-wavelength array's responses as [element, ray], for angles in degrees."""
    row, column = np.divmod(np.arange(side * side)[:, None], side)
    azimuth, zenith = np.radians(azimuth), np.radians(zenith)
    return np.exp(1j * np.pi * (column * np.sin(azimuth) * np.sin(zenith) + row * np.cos(zenith)))


def write(name: str, text: str) -> None:
    (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
    (FOLDER / name).write_text(text)


def save(name: str, series: np.ndarray) -> None:
    np.save(FOLDER / name, series / np.sqrt(np.mean(abs(series) ** 2)))


def write_hotspot() -> None:
    """Links between all of four nodes, each with a number of rays of its own."""
    ranges = {
        "Delay": (2e-8, 3e-7), "Gain": (-120, -80), "Phase": (0, 6.28),
        "AODAZ": (0, 360), "AODEL": (0, 180), "AOAAZ": (0, 360), "AOAEL": (0, 180),
    }
    lines = []
    users = []
    for tx, rx in np.argwhere(1 - np.eye(4)).tolist():
        rays = {key: random.uniform(low, high, 10 + 7 * rx) for key, (low, high) in ranges.items()}
        lines.append(json.dumps({"TX": tx, "RX": rx, "PAA_TX": 0, "PAA_RX": 0} | {key: [list(x)] for key, x in rays.items()}))
        gains = 10 ** (rays["Gain"] / 20) * np.exp(1j * (rays["Phase"] - 2 * np.pi * 60e9 * rays["Delay"]))
        if tx == 0:
            arriving = steering(4, rays["AOAAZ"], rays["AOAEL"])
            leaving = steering(8, rays["AODAZ"], rays["AODEL"])
            users.append(arriving * gains @ leaving.conj().T)
    scenario = "qd-realization/src/examples/OpenAreaHotspot"
    write(f"{scenario}/Output/Ns3/QdFiles/qdOutput.json", "\n".join(lines))
    write(f"{scenario}/Input/paraCfgCurrent.txt", "ParameterName\tParameterValue\ncarrierFrequency\t60e9\n")
    save("hotspot-60ghz.npy", np.array([users] * 16))


def write_vehicle(name: str, steps: int) -> list[np.ndarray]:
    """Four panels of eight rays at 20 m/s, in steps of 10 ms. Returns the third panel's channels for an array that faces +y."""
    azimuths = random.uniform(-180, 180, (2, 4, 8))
    elevations = random.uniform(-40, 40, (2, 4, 8))
    metres = random.uniform(30, 90, (4, 8))
    dbm = random.uniform(-110, -100, (4, 8))
    blocks = []
    channels = []
    for step, panel in np.ndindex(steps, 4):
        (arrival, departure), (up, down) = azimuths[:, panel], elevations[:, panel]
        delays = (metres[panel] - 0.2 * step * np.cos(np.radians(arrival))) / LIGHT
        phases = -360 * 73e9 * delays % 360
        rays = np.transpose([phases, delays, dbm[panel], arrival, up, departure, down])
        blocks.append("".join(" ".join(map(str, ray)) + "\n" for ray in rays))
        if panel == 2:
            gains = 10 ** (dbm[panel] / 20) * np.exp(1j * np.radians(phases))
            channels.append(steering(4, arrival, 90 - up) * gains @ steering(8, departure - 90, 90 - down).conj().T)
    write(f"F-MOMP/data/{name}/Info_selected.txt", "<ue>\n".join(blocks))
    return channels


write_hotspot()
vehicles = [write_vehicle("ds1", steps=70)[:40], write_vehicle("ds10", steps=40)]
save("vehicles-73ghz.npy", np.stack(vehicles, axis=1))
