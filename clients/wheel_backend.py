"""Builds the wheel and the source archive. It needs no other package, so that installing from a checkout needs no index."""
import base64
import gzip
import hashlib
import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

CLIENTS = Path(__file__).resolve().parent
ROOT = CLIENTS.parent

# All that building the wheel reads.
SOURCES = [
    "pyproject.toml", "global.json", ".editorconfig", "Directory.*.props", "README.md", "docs/python.md", "docs/c.md",
    "clients/wheel_backend.py", "clients/bspipe/*", "clients/native/*", "src/Directory.Build.props",
    "config/*.json", "config/sweeps/*.json",
    *(f"src/{project.name}/**/*" for project in sorted(ROOT.glob("src/BsPipeline.*")) if project.name != "BsPipeline.Cli"),
]

# The parts of glibc, which every manylinux system has.
GLIBC = {"libc.so.6", "libm.so.6", "libdl.so.2", "libpthread.so.0", "librt.so.1", "ld-linux-x86-64.so.2"}

# Tools know no manylinux before glibc 2.5. Packed relocations need glibc 2.36, and are marked by a name without a number.
OLDEST_MINOR, NAMED_MINORS = 5, {"ABI_DT_RELR": 36}

# The zip format's first day, 1980-01-01. The source archive has this date too, so the same sources give the same bytes.
FILE_TIME = 315532800


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    with tempfile.TemporaryDirectory() as native:
        subprocess.run(["bash", str(CLIENTS / "native" / "build"), native], check=True)
        tag = f"py3-none-{_platform(list(Path(native).glob('*.so')))}"
        paths = [*(CLIENTS / "bspipe").glob("*.py"), CLIENTS / "bspipe" / "py.typed", *Path(native).iterdir()]
        files = {f"bspipe/{path.name}": path.read_bytes() for path in sorted(paths)}
    info = f"bspipe-{_version()}.dist-info"
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: bspipe\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    rows = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*rows, f"{info}/RECORD,,\n"]).encode()

    wheel = Path(wheel_directory, f"bspipe-{_version()}-{tag}.whl")
    wheel.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    paths = sorted(path.relative_to(ROOT) for pattern in SOURCES for path in ROOT.glob(pattern) if path.is_file())
    files = {path.as_posix(): (ROOT / path).read_bytes() for path in paths if not {"bin", "obj"} & set(path.parts)}
    files["PKG-INFO"] = _metadata()

    folder = f"bspipe-{_version()}"
    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(f"{folder}/{name}")
            entry.size, entry.mtime, entry.mode = len(content), FILE_TIME, 0o755 if content.startswith(b"#!") else 0o644
            archive.addfile(entry, io.BytesIO(content))
    sdist = Path(sdist_directory, f"{folder}.tar.gz")
    sdist.parent.mkdir(parents=True, exist_ok=True)
    sdist.write_bytes(gzip.compress(plain.getvalue(), mtime=FILE_TIME))
    return sdist.name


def _version() -> str:
    return str(re.findall(r"<Version>(.+)</Version>", (ROOT / "Directory.Build.props").read_text("utf-8"))[0])


def _metadata() -> bytes:
    return (
        f"Metadata-Version: 2.2\nName: bspipe\nVersion: {_version()}\nSummary: Real-time multi-user hybrid beamforming\n"
        "Requires-Python: >=3.10\nRequires-Dist: numpy>=1.22\n"
        "Provides-Extra: plot\nRequires-Dist: matplotlib; extra == 'plot'\nDescription-Content-Type: text/markdown\n\n"
    ).encode() + (ROOT / "docs" / "python.md").read_bytes()


def _platform(libraries: list[Path]) -> str:
    """manylinux with the oldest glibc that runs the libraries. If they need more than glibc, the tag promises nothing."""
    headers = subprocess.check_output(["objdump", "-p", *libraries], text=True, env={**os.environ, "LC_ALL": "C"})
    needed = set(re.findall(r"^\s*NEEDED\s+(\S+)$", headers, re.MULTILINE))
    versions = set(re.findall(r"\sGLIBC_(\S+)$", headers, re.MULTILINE))
    numbered = {version: int(version.split(".")[1]) for version in versions if version.startswith("2.")}
    minors = numbered | NAMED_MINORS
    if not versions or needed - GLIBC or versions - minors.keys():
        return "linux_x86_64"
    return f"manylinux_2_{max(OLDEST_MINOR, *(minors[version] for version in versions))}_x86_64"


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    print(Path(sys.argv[1], build_wheel(sys.argv[1])))
