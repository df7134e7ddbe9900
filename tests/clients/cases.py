"""The cases on which the package must agree with the command. Run with a folder and that command, it writes their results."""
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

RANDOM = np.random.default_rng(1)
STEPS = RANDOM.normal(size=(6, 2, 3, 4, 16, 2)) @ [1, 1j] * np.array([1, *[0.1] * 5])[:, None, None, None, None]
WIDE = STEPS.cumsum(0).astype(np.complex64)
H = WIDE[:, 0]
TABLE = np.exp(2j * np.pi * np.outer(range(32), range(16)) / 32) / 4
RESPONSES = (1 + np.arange(16) / 32) * np.exp(1j * np.radians(np.arange(16) * 10))

# Each has its array, the package's options, and the flags if they are not named after those.
CASES: dict[str, tuple[np.ndarray, dict[str, Any], str | None]] = {
    "usual": (H, {}, None),
    "wdop": (H, dict(algorithm="wdop", iterations=2, phase_bits=3, tx_chains=8, rx_chains=3), None),
    "digital": (H.astype(np.complex128), dict(algorithm="dop", digital=True, precision="double", streams=1), None),
    "wideband": (WIDE, dict(algorithm="wdop", pipelined=True, track_every=2, start="subspace"), None),
    "int16": (H, dict(algorithm="wdop", precision="int16"), None),
    "limits": (H, dict(sub_arrays=True, tx_chains=8, baseband_bits=8, chain_power_limit=1.5, analog_every_slots=2), None),
    "table": (H, dict(tx_table=TABLE), "--tx-table table.npy"),
    "calibration": (H, dict(calibration=RESPONSES), "--calibration calibration.csv"),
    "independent": (H, dict(independent=True), "--algorithm rdop+cold"),
    "uplink": (H.swapaxes(2, 3), dict(uplink=True), None),
    "sionna": (WIDE.transpose(0, 2, 3, 4, 1)[:, :, :, None, :, None], dict(axes="sionna"), None),
    "sionna-up": (WIDE.transpose(0, 4, 2, 3, 1)[:, None, :, :, :, None], dict(axes="sionna", uplink=True), None),
    "deepmimo": (WIDE[0].transpose(1, 2, 3, 0), dict(axes="deepmimo"), None),
    "sionna-rt": (WIDE.transpose(2, 3, 4, 0, 1)[:, :, None], dict(axes="sionna"), None),
    "sionna-rt-up": (WIDE.transpose(4, 2, 3, 0, 1)[None], dict(axes="sionna-rt", uplink=True), None),
    "deepmimo-time": (WIDE.transpose(2, 3, 4, 1, 0), dict(axes="deepmimo"), None),
    "deepmimo-station": (WIDE.transpose(2, 3, 4, 1, 0)[None], dict(axes="deepmimo"), None),
    "nrcdl": (WIDE.transpose(1, 0, 3, 4, 2), dict(axes="nrCDLChannel"), None),
    "quadriga": (WIDE.transpose(3, 4, 1, 0, 2), dict(axes="quadriga"), None),
    "matlab": (H[0].transpose(1, 2, 0), dict(axes="matlab"), None),
    "parts": (np.stack([H.real, H.imag], 1)[:, :, :, 0], dict(axes="slot,reim,user,tx", streams=1), None),
}


SMALL: dict[str, Any] = {
    "Beamformer:Users": 3, "Beamformer:RxAntennas": 4, "Beamformer:TxAntennas": 16, "Beamformer:Subbands": 9,
    "Scheduler:CellUsers": 6,
}
BURSTY = {"Scheduler:Traffic": "bursty", "Scheduler:BurstsPerSecond": 300, "Scheduler:BurstKilobytes": 10}
OF_FILE = {"Slots": 120, "Loop": True}

# Each has a preset and further settings.
SIMULATIONS: dict[str, tuple[str | None, dict[str, Any]]] = {
    "umi": ("umi", {"Slots": 150}),
    "n78": ("n78", {"Slots": 10, "Precision": "double", "Beamformer:Subbands": 18}),
    "bursty": ("umi", SMALL | BURSTY | {"Slots": 300, "Emulator:StaySeconds": 0.02, "Emulator:AwaySeconds": 0.005}),
    "strongest": ("umi", SMALL | {"Slots": 20, "Beamformer:Algorithm": "rzf+strongest", "SnrDb": 20, "Emulator:UplinkSnrDb": 10}),
    "npy": (None, OF_FILE | {"Source": "file:wide.npy", "File:Subbands": 1}),
    "hdf5": (None, OF_FILE | {"Source": "file:wide.h5", "File:Axes": "slot,subband,user,rx,tx"}),
    "mat": (None, OF_FILE | {"Source": "file:wide.mat", "File:Axes": "slot,subband,user,rx,tx"}),
}


def simulate(folder: Path, name: str, config: str | None, settings: dict[str, Any], *flags: str) -> None:
    command = [*sys.argv[2:], "simulate", f"--out={name}", *([f"--config={config}"] if config else []), *flags]
    subprocess.run(
        command + [f"--{key}={value}" for key, value in settings.items()], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def write_simulations(folder: Path) -> None:
    import h5py
    import scipy.io

    np.save(folder / "wide.npy", WIDE)
    scipy.io.savemat(folder / "wide.mat", {"H": WIDE}, do_compression=True)
    with h5py.File(folder / "wide.h5", "w") as file:
        file.create_dataset("H", data=WIDE, compression="gzip").dims[0].label = "slot"
    for name, (config, settings) in SIMULATIONS.items():
        simulate(folder, name, config, settings, "--warm-up=0")
    simulate(folder, "compared", "umi", SMALL, "--algorithm=rdop,wdop", "--drops=3", "--slots=100")


def main() -> None:
    folder = Path(sys.argv[1])

    # These runs are too short to repay the compiler for optimising all their code.
    os.environ.update(DOTNET_TieredCompilation="1", DOTNET_TieredPGO="0", DOTNET_EnableWriteXorExecute="0")
    write_simulations(folder)
    np.save(folder / "table.npy", TABLE)
    rows = [f"{i},{20 * np.log10(abs(x))},{np.degrees(np.angle(x))}\n" for i, x in enumerate(RESPONSES)]
    (folder / "calibration.csv").write_text("element,gain_db,phase_deg\n" + "".join(rows))
    for name, (h, options, flags) in CASES.items():
        np.save(folder / "h.npy", h)
        named = [f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}") for key, value in options.items()]
        streams = [] if "streams" in options else ["--streams=2"]
        command = [*sys.argv[2:], "solve", "h.npy", "--snr-db=15", f"--out={name}.npz", *streams]
        subprocess.run(command + (flags.split() if flags else named), cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    main()
