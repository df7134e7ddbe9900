"""Builds the wheel for pip. It needs no other package, so that installing from a checkout needs no index."""
import base64
import hashlib
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

CLIENTS = Path(__file__).resolve().parent
TAG = "py3-none-linux_x86_64"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    version = re.findall(r"<Version>(.+)</Version>", (CLIENTS.parent / "Directory.Build.props").read_text("utf-8"))[0]
    with tempfile.TemporaryDirectory() as native:
        subprocess.run(["bash", str(CLIENTS / "native" / "build"), native], check=True)
        paths = [*(CLIENTS / "bspipe").glob("*.py"), CLIENTS / "bspipe" / "py.typed", *Path(native).iterdir()]
        files = {f"bspipe/{path.name}": path.read_bytes() for path in sorted(paths)}
    info = f"bspipe-{version}.dist-info"
    files[f"{info}/METADATA"] = (
        f"Metadata-Version: 2.1\nName: bspipe\nVersion: {version}\nSummary: Real-time multi-user hybrid beamforming\n"
        "Requires-Python: >=3.10\nRequires-Dist: numpy>=1.22\nDescription-Content-Type: text/markdown\n\n"
    ).encode() + (CLIENTS.parent / "docs" / "python.md").read_bytes()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: bspipe\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode()
    rows = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*rows, f"{info}/RECORD,,\n"]).encode()

    wheel = Path(wheel_directory, f"bspipe-{version}-{TAG}.whl")
    wheel.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    print(Path(sys.argv[1], build_wheel(sys.argv[1])))
