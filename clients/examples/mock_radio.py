"""A radio of 4 × 8 antennas that serves four users, for trying the loop with `bspipe run` before there is hardware.

It sends soundings to port 5600, takes the beams that come to port 5601, applies them, and measures what goes on the air.
docs/close-the-loop.md walks through it. With a file name as its argument, it also draws the pattern that it sends.
"""
import socket
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from bspipe_client import BEAMS, LOCK_STEP, MUTE, Beams, Client, decode_beams, read_frame  # noqa: E402

USERS, RX, ROWS, COLUMNS, SNR_DB, SLOTS = 4, 2, 4, 8, 10, 200
TX = ROWS * COLUMNS
random = np.random.default_rng(1)


def toward(azimuth: np.ndarray, elevation: np.ndarray) -> np.ndarray:
    """The channel from each element to a far receiver, for angles in degrees."""
    row, column = np.divmod(np.arange(TX), COLUMNS)
    azimuth, elevation = np.radians(azimuth)[..., None], np.radians(elevation)[..., None]
    return np.exp(-1j * np.pi * (row * np.sin(elevation) + column * np.sin(azimuth) * np.cos(elevation)))


def gaussian(*shape: int) -> np.ndarray:
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)


# Each user is reached by four rays. The transmitters have phase errors, which the soundings do not see.
rays = toward(np.linspace(-45, 45, USERS)[:, None] + random.normal(0, 12, (USERS, 4)), random.normal(0, 8, (USERS, 4)))
channel = gaussian(USERS, RX, 4) @ rays / 2
phase_errors = random.normal(0, 25, TX)
Path("elements.csv").write_text("element,phase_deg\n" + "".join(f"{n},{error:.1f}\n" for n, error in enumerate(phase_errors)))


def on_air(beams: Beams) -> np.ndarray:
    """What each element sends of each stream. The full power of all together is 1."""
    return np.exp(1j * np.radians(phase_errors))[:, None] * beams.precoder()[0] / np.sqrt(len(beams.user_ids))


def sum_rate(beams: Beams) -> float:
    combiners = beams.combiners()[0, :, :, 0]
    heard = abs(np.einsum("ur,urt,tk->uk", combiners.conj(), channel[beams.user_ids], on_air(beams))) ** 2
    signal, noise = heard.diagonal(), (abs(combiners) ** 2).sum(1) * 10 ** (-SNR_DB / 10)
    return float(np.log2(1 + signal / (heard.sum(1) - signal + noise)).sum())


def gain_db(beams: Beams, azimuths: np.ndarray) -> np.ndarray:
    """Along the horizon, over what an isotropic antenna would send."""
    return 10 * np.log10((abs(toward(azimuths, 0 * azimuths) @ on_air(beams)) ** 2).sum(-1))


def connect() -> Client:
    for _ in range(600):
        try:
            return Client("tcp://127.0.0.1:5600")
        except ConnectionRefusedError:
            time.sleep(0.1)
    sys.exit("Nothing listens on port 5600; start bspipe run first.")


with socket.create_server(("127.0.0.1", 5601)) as listener, connect() as client:
    listener.settimeout(30)
    link = listener.accept()[0]
    link.settimeout(30)
    read = link.makefile("rb").read
    applied = []
    for slot in range(SLOTS):
        # All users are sounded at first, and then one in each slot.
        sounded = [slot % USERS] if slot else list(range(USERS))
        sounding = channel[sounded] + 0.03 * gaussian(len(sounded), RX, TX)
        client.sound(sounding, SNR_DB, sounded, flags=LOCK_STEP, error_variances=0.03**2)
        client.receive()
        while (frame := read_frame(read))[0].kind != BEAMS:
            pass
        applied.append(decode_beams(*frame))

    # The soundings stop, as if a cable had been pulled.
    stopped = time.monotonic()
    while read_frame(read)[0].kind != MUTE:
        pass
    muted_ms = 1000 * (time.monotonic() - stopped)

print(f"promised by the beams   {np.mean([beams.rates.sum() for beams in applied[SLOTS // 2:]]):.1f} bit/s/Hz")
print(f"measured on the air     {np.mean([sum_rate(beams) for beams in applied[SLOTS // 2:]]):.1f} bit/s/Hz")
print(f"strongest element       {max(TX * (abs(on_air(beams)) ** 2).sum(1).max() for beams in applied):.2f} × an even share")
print(f"most power toward 30°   {max(float(gain_db(beams, np.array(30.0))) for beams in applied):.1f} dB over isotropic")
print(f"muted                   {muted_ms:.0f} ms after the last beams")

if len(sys.argv) > 1:
    import matplotlib.pyplot as plt

    azimuths = np.linspace(-90, 90, 721)
    plt.figure(figsize=(8, 3.5), layout="constrained")
    plt.plot(azimuths, gain_db(applied[-1], azimuths))
    plt.axvline(30, color="grey", linestyle=":")
    plt.xlabel("Azimuth, degrees")
    plt.ylabel("Power over isotropic, dB")
    plt.savefig(sys.argv[1], dpi=120)
