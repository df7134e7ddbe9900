"""Builds the public arrays from clones of qd-realization and F-MOMP with bspipe's reader. See tests/data/README.md."""
import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "clients"))
from bspipe_client import CSI, read_frame  # noqa: E402

HOTSPOT = "src/examples/OpenAreaHotspot"
HOTSPOT_SLOTS, VEHICLE_SLOTS = 16, 40

# Each vehicle's third panel, from a base station that faces the street.
VEHICLE_FLAGS = ["--blocks-per-step", "4", "--links", "2", "--tx-azimuth", "90"]


def copy(source: Path, folder: Path) -> Path:
    if not source.is_file():
        sys.exit(f"{source} does not exist; give the top folder of a whole clone.")
    folder.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(source, folder / source.name))


def channels(bspipe: list[str], trace: Path, slots: int, flags: list[str]) -> np.ndarray:
    """A trace's first slots as [slot, user, rx, tx], out of a recording of what bspipe has read."""
    with tempfile.TemporaryDirectory() as scratch:
        recording = Path(scratch, "recording")
        solve = ["solve", str(trace), "--streams", "1", "--snr-db", "100", "--digital", "--iterations", "1"]
        command = [*bspipe, *solve, "--precision", "double", "--frontend", f"record:{recording}", *flags]
        finished = subprocess.run(command, capture_output=True, text=True)
        if finished.returncode != 0:
            sys.exit(finished.stdout + finished.stderr)
        series: list[np.ndarray] = []
        with open(recording, "rb") as file:
            while len(series) < slots:
                if not file.peek(1):
                    sys.exit(f"{trace} has {len(series)} steps, and {slots} are needed.")
                header, payload = read_frame(file.read)
                if header.kind == CSI:
                    samples = np.frombuffer(payload, "<c16", offset=8 * header.users)
                    series.append(samples.reshape(header.users, header.rx, header.tx))
        return np.array(series)


def save(path: Path, series: np.ndarray) -> None:
    """At unit mean power."""
    np.save(path, (series / np.sqrt(np.mean(abs(series) ** 2))).astype(np.complex64))
    print(path, series.shape)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qd_realization", type=Path, help="a clone of wigig-tools/qd-realization")
    parser.add_argument("f_momp", type=Path, help="a clone of WiSeCom-Lab/F-MOMP")
    parser.add_argument("data", type=Path, help="the folder that gets public/")
    parser.add_argument("--vehicles", default="ds1,ds2,ds7,ds8,ds9,ds10", help="the recordings that become the users")
    parser.add_argument("--bspipe", nargs="+", help="the command to run, if not this checkout's")
    arguments = parser.parse_args()
    project = str(ROOT / "src/BsPipeline.Cli")
    bspipe = arguments.bspipe or ["dotnet", "run", "-c", "Release", "--project", project, "--"]
    public = arguments.data / "public"

    scenario = arguments.qd_realization / HOTSPOT
    folder = public / "nist-qd/OpenAreaHotspot"
    copy(scenario / "Input/paraCfgCurrent.txt", folder)
    hotspot = copy(scenario / "Output/Ns3/QdFiles/qdOutput.json", folder)
    names = arguments.vehicles.split(",")
    vehicles = [copy(arguments.f_momp / "data" / name / "Info_selected.txt", public / "insite" / name) for name in names]

    save(public / "hotspot-60ghz.npy", channels(bspipe, hotspot, 1, []).repeat(HOTSPOT_SLOTS, axis=0))
    users = [channels(bspipe, trace, VEHICLE_SLOTS, VEHICLE_FLAGS) for trace in vehicles]
    save(public / "vehicles-73ghz.npy", np.concatenate(users, axis=1))


if __name__ == "__main__":
    main()
