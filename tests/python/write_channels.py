"""Writes one channel in many forms with NumPy, SciPy, h5py and pandas, and prints a line per file: name|axes|variable|expected.

usage: write_channels.py FOLDER
"""
import itertools
import os
import struct
import sys
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
import pandas
import scipy.io

os.chdir(sys.argv[1])
random = np.random.default_rng(1)

# Whole numbers, so that every storage type holds them exactly. The axes are slot, subband, user, rx, tx.
WIDE = random.integers(-100, 100, (5, 7, 3, 4, 6)) + 1j * random.integers(-100, 100, (5, 7, 3, 4, 6))
H = WIDE[:, 0]
EXPECTED = {"wide": WIDE, "series": H, "slot": H[0], "one-wide": WIDE[:1], "no-rx": H[:, :, :1], "one-user": H[0, :1]}
for key, value in EXPECTED.items():
    np.save(f"expected-{key}.npy", value)


def case(name: str, expected: str = "series", axes: str = "", variable: str = "") -> str:
    print(name, axes, variable, f"expected-{expected}.npy", sep="|")
    return name


def cells(matrices: np.ndarray, leading: int = 1) -> np.ndarray:
    result = np.empty(matrices.shape[:leading], object)
    for index in np.ndindex(result.shape):
        result[index] = matrices[index]
    return result


def split(array: np.ndarray, axis: int, kind: str) -> np.ndarray:
    return np.stack([array.real, array.imag], axis).astype(kind)


def write_numpy() -> None:
    for kind, (order, array) in itertools.product(["<c8", ">c8", "<c16", ">c16"], {"C": H.copy(), "F": H.copy("F")}.items()):
        np.save(case(f"{kind[1:]}{'big' if kind[0] == '>' else ''}{order}.npy"), array.astype(kind))
    for i, kind in enumerate(["i1", "<i2", ">i4", "<i8", "<f2", ">f4", "<f8"]):
        names = ["slot", "user", "rx", "tx"]
        names.insert(i % 5, "reim")
        np.save(case(f"real{i}.npy", axes=",".join(names)), split(H, i % 5, kind))
    for i, permutation in enumerate(list(itertools.permutations(range(5)))[::13]):
        names = [["slot", "subband", "user", "rx", "tx"][axis] for axis in permutation]
        np.save(case(f"permuted{i}.npy", "wide", ",".join(names)), np.ascontiguousarray(WIDE.transpose(permutation)))
    np.save(case("first.npy", axes="slot,_,user,rx,tx"), WIDE)
    np.save(case("no-rx.npy", "no-rx", "SLOT, user, tx"), H[:, :, 0])
    np.save(case("sionna.npy", "wide", "sionna"),
            np.tile(WIDE.transpose(0, 2, 3, 4, 1)[:, :, :, None, :, None], (1, 1, 1, 2, 1, 3, 1)))
    np.save(case("deepmimo.npy", "one-wide", "deepmimo"), WIDE[0].transpose(1, 2, 3, 0))
    np.save(case("sionna-rt.npy", "wide", "sionna"), WIDE.transpose(2, 3, 4, 0, 1)[:, :, None])
    np.save(case("deepmimo-time.npy", "wide", "deepmimo"), WIDE.transpose(2, 3, 4, 1, 0))
    np.save(case("deepmimo-stations.npy", "wide", "deepmimo"), np.stack([WIDE, -WIDE]).transpose(0, 3, 4, 5, 2, 1))
    for i, (re, im) in enumerate([("H_real", "H_imag"), ("real", "imag"), ("Hr", "Hi"), ("reH", "imH"), ("I", "Q")]):
        parts: dict[str, Any] = {im: H.imag.astype("i2"), re: H.real, "positions": np.ones((3, 3))}
        np.savez(case(f"split{i}.npz"), **parts)
    np.savez(case("split-named.npz", variable="a+b"), a=H.real, b=H.imag)
    os.mkdir(case("folder"))
    for slot, h in enumerate(H):
        np.save(f"folder/slot{slot + 8}.npy", h)
    with open(case("version2.dat"), "wb") as file:
        np.lib.format.write_array(file, H, (2, 0))
    np.savez(case("plain.npz"), H=H, snr=10, positions=np.ones((3, 3)), note="text")
    np.savez_compressed(case("compressed.npz", variable="B"), A=WIDE, B=H)


def write_matlab() -> None:
    for packed in (False, True):
        def save(name: str, content: dict, *rest: str) -> None:
            scipy.io.savemat(case(f"{name}{int(packed)}.mat", *rest), content, do_compression=packed)

        save("array", {"fc": 28e9, "H": H.transpose(2, 3, 1, 0), "title": "text"}, "series", "matlab")
        save("single", {"H": H[0].transpose(1, 2, 0).astype(np.complex64)}, "slot", "rx,tx,user,slot")
        save("dropped", {"H": H[0, 0]}, "one-user", "rx,tx,user")
        save("nested", {"run": {"seed": 1, "channel": {"H": H}}})
        save("named", {"run": {"a": WIDE, "b": H}}, "series", "", "run.b")
        save("integers", {"H": split(H, 4, "i2")}, "series", "slot,user,rx,tx,reim")
        save("cell", {"H": cells(H[0])}, "slot")
        save("cell-series", {"H": cells(H.transpose(1, 2, 3, 0))}, "series", "rx,tx,slot")
        save("cell-grid", {"H": cells(H, 2)}, "series", "slot,user,rx,tx")
        save("quadriga", {"H": cells(WIDE.transpose(2, 3, 4, 1, 0))}, "wide", "quadriga")
        save("nrcdl", {"H": WIDE.transpose(1, 0, 3, 4, 2)}, "wide", "nrcdl")
        save("nrcdl-cells", {"H": cells(WIDE.transpose(2, 1, 0, 3, 4))}, "wide", "nrCDLChannel")
        save("split", {"H_re": H.real, "H_im": H.imag, "G_re": H.imag, "G_im": H.real}, "series", "", "H")
        save("split-cells", {"H": {"real": cells(H[0].real), "imag": cells(H[0].imag)}}, "slot")
        save("one-cell", {"H": cells(np.stack([-H, H]))}, "series", "", "H{2}")
        save("grid-cell", {"H": cells(H[::-1, ::-1], 2)}, "one-user", "rx,tx", "H{5, 3}")
        save("ragged-cell", {"s": {"H": np.array([H[0, 0], H, None], object)[:2]}}, "series", "", "s.H{2}")
        save("structs", {"users": np.array([(h, 1.0) for h in H[0]], [("H", object), ("x", object)])}, "slot")

    # As MATLAB wrote on big-endian machines, with doubles narrowed to int8 and int16. SciPy only reads these.
    def element(kind: int, data: bytes) -> bytes:
        return struct.pack(">II", kind, len(data)) + data + bytes(-len(data) % 8)

    body = element(6, struct.pack(">II", 0x806, 0)) + element(5, struct.pack(">4i", *H.shape)) + struct.pack(">HH4s", 1, 1, b"H")
    body += element(1, H.real.astype("i1").tobytes("F")) + element(3, H.imag.astype(">i2").tobytes("F"))
    with open(case("big-endian.mat"), "wb") as file:
        file.write(b"MATLAB 7.3 MAT-file, or so it says".ljust(124) + b"\x01\x00MI" + element(14, body))
    assert (scipy.io.loadmat("big-endian.mat")["H"] == H).all()


def write_hdf5() -> None:
    packed: dict[str, Any] = {"compression": "gzip", "shuffle": True, "chunks": (2, 2, 3, 4)}
    lzf: dict[str, Any] = {"compression": "lzf"}

    # The smallest chunks do not shrink, and are stored without the filter.
    for i, (kind, options) in enumerate([
        ("<c8", {}), (">c16", {}), ("<c16", packed),
        ("<c16", lzf), ("<c8", {**packed, **lzf, "fletcher32": True}), ("<c8", {**lzf, "chunks": (1, 1, 1, 2)}),
    ]):
        with h5py.File(case(f"plain{i}.h5"), "w") as file:
            file.create_dataset("run/H", data=H.astype(kind), **options)
            file["note"] = "text"

    # Noise does not shrink, and zeros do, so one file has chunks of both kinds.
    noise = random.integers(1, 1 << 30, (*H.shape, 2), "u4").view("c8")[..., 0] * (np.arange(5) % 2)[:, None, None, None]
    np.save("expected-noise.npy", noise.astype("c8"))
    forms = itertools.product([False, True], ["earliest", "latest"], [(1, 1, 2, 6), None])
    for i, (shuffle, version, chunks) in enumerate(forms):
        with h5py.File(case(f"noise{i}.h5", "noise"), "w", libver=version) as file:
            stored = file.create_dataset("H", data=noise, dtype="c8", shuffle=shuffle, chunks=chunks, compression="lzf").id
            skipped = {stored.get_chunk_info(chunk).filter_mask for chunk in range(stored.get_num_chunks())}
            assert chunks is None or skipped == {0, 1 << shuffle}
    with h5py.File(case("real.h5", "series", "reim,slot,user,rx,tx", "/H"), "w", libver="latest") as file:
        file["H"] = split(H, 0, ">i2")

    def matrix(group: h5py.Group, name: str, values: np.ndarray) -> h5py.Dataset:
        dataset = group.create_dataset(
            name, data=np.ascontiguousarray(values.T).view([("real", "f8"), ("imag", "f8")]), compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_("double")
        return dataset

    for name, expected, axes, variable in (
        ("v73-array.mat", "series", "matlab", "H"),
        ("v73-struct.mat", "series", "matlab", ""),
        ("v73-field.mat", "series", "matlab", "run.H"),
        ("v73-cell.mat", "slot", "", ""),
        ("v73-mixed-cell.mat", "one-user", "rx,tx", "H{1}"),
    ):
        with h5py.File(case(name, expected, axes, variable), "w", userblock_size=512) as file:
            if name == "v73-array.mat":
                matrix(file, "H", H.transpose(2, 3, 1, 0))
            elif axes == "matlab":
                matrix(file.create_group("run"), "H", H.transpose(2, 3, 1, 0))
            else:
                references = [[matrix(file.require_group("#refs#"), f"c{u}", h).ref] for u, h in enumerate(H[0])]
                if name == "v73-mixed-cell.mat":
                    text = file.create_dataset("#refs#/text", data=np.frombuffer("text".encode("utf-16-le"), "<u2")[:, None])
                    text.attrs["MATLAB_class"] = np.bytes_("char")
                    references[1] = [text.ref]
                file.create_dataset("H", data=references, dtype=h5py.ref_dtype).attrs["MATLAB_class"] = np.bytes_("cell")
        with open(name, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_csv() -> None:
    rows = [(*index, H[index].real, H[index].imag) for index in np.ndindex(H.shape)]
    np.savetxt(case("numpy.csv"), rows, delimiter=",", header="slot,user,rx,tx,re,im")
    with open(case("spreadsheet.txt"), "w", encoding="utf-16", newline="\r\n") as file:
        file.write('Messung, Halle 3\n\n"Im";"Re";"TX";"RX";"User";"Slot";"Notiz"\n')
        for slot, user, rx, tx, re, im in random.permutation(rows):
            file.write(f"{im:.2f};{re:.2f};{tx + 1:.0f};{rx + 1:.0f};{user + 1:.0f};{slot + 1:.0f};\n".replace(".", ","))
        file.write(";;;;;;\n")

    def table(name: str, header: str, row: Callable[[complex], str]) -> None:
        lines = [",".join([*map(str, index), row(H[index])]) for index in np.ndindex(H.shape)]
        Path(case(name)).write_text("\n".join([header, *lines]))

    table("ant.csv", "slot,user,rx,ant,re,im", lambda x: f"{x.real},{x.imag}")
    table("iq.csv", "Sample,UE id,rx_ant,tx_ant,I,Q", lambda x: f"{x.real},{x.imag}")
    table("complex.csv", "slot,user,rx,tx,h", str)
    table("other-slot.csv", "snapshot,user,rx,tx,re,im", lambda x: f"{x.real},{x.imag}")


def write_records() -> None:
    for i, (re, im, kind) in enumerate([("I", "Q", "<i2"), ("re", "im", ">f4"), ("real", "imag", "i1")]):
        records = split(H, 4, kind).view([(re, kind), (im, kind)])[..., 0]
        np.save(case(f"records{i}.npy"), records.copy("F" if i else "C"))
        with h5py.File(case(f"records{i}.h5"), "w") as file:
            file["H"] = records
    np.save("swapped-records.npy", split(H, 4, "i2").view([("Q", "i2"), ("I", "i2")])[..., 0])


def write_series() -> None:
    def numbered(name: str, array: np.ndarray) -> dict[str, Any]:
        """From 8 up, so that the order of the names is not that of the numbers."""
        return {name.replace("*", str(8 + i)): np.ascontiguousarray(part) for i, part in reversed(list(enumerate(array)))}

    np.savez(case("slots.npz", variable="slot*"), **numbered("slot*", H), **numbered("noise*", H.real))
    np.savez(case("users.npz", "slot", variable="H_ue*"), **numbered("H_ue*", H[0]))
    np.savez(case("numbered.npz", axes="user,slot,rx,tx", variable="arr_*"), **numbered("arr_*", H.swapaxes(0, 1)))
    np.savez(case("numbered-parts.npz", variable="t*_re+t*_im"), **numbered("t*_re", H.real), **numbered("t*_im", H.imag))
    scipy.io.savemat(case("slots.mat", "series", "matlab", "frame*"), numbered("frame*", H.transpose(0, 2, 3, 1)))
    with h5py.File(case("slots.h5", "wide", "deepmimo", "run1/step_*/H"), "w") as file:
        file.update(numbered("run1/step_*/H", WIDE.transpose(0, 2, 3, 4, 1)))
    np.savez("mixed-order.npz", slot0=H[0].copy(), slot1=H[1].copy("F"))
    np.savez("gap.npz", slot0=H[0], slot1=H[1], slot3=H[3])


def write_pandas() -> None:
    matrix = pandas.DataFrame(H[0, 0])
    matrix.to_csv(case("frame.csv", "one-user", "rx,tx"))
    matrix.add_prefix("ant").rename(index="rx{}".format).to_csv(case("frame.tsv", "one-user", "rx,tx"), sep="\t")
    matrix.assign(lost=None).to_csv("frame-without-values.csv")
    index = pandas.MultiIndex.from_product(map(range, H.shape), names=["slot", "user", "rx", "tx"])
    table = pandas.DataFrame({"h": H.ravel(), "estimate": -H.ravel()}, index).reset_index()
    table[["h", "estimate", "slot", "user", "rx", "tx"]].to_csv(case("frame-table.csv"))


def write_text() -> None:
    np.savetxt(case("savetxt.txt", "one-user", "rx,tx"), H[0, 0], header="a channel")
    np.savetxt(case("savetxt.csv", "one-user", "rx,tx"), H[0, 0], delimiter=",")
    for i, (separator, form) in enumerate([(",", "{:g}{:+g}i"), (", ", "{:e} + {:e}i"), (";", "{:.1f}{:+.1f}j")]):
        text = "".join(separator.join(form.format(x.real, x.imag) for x in row) + "\n" for row in H[0, 0])
        Path(case(f"matrix{i}.txt", "one-user", "rx,tx")).write_text(text.replace(".", ",") if separator == ";" else text)


write_numpy()
write_matlab()
write_hdf5()
write_csv()
write_records()
write_series()
write_pandas()
write_text()
np.save("pickled.npy", cells(H[0]))
for name, second in ("ragged", H[0, 1, :, :-1]), ("fewer-antennas", H[0, 1, :1]):
    pair = np.empty(2, object)
    pair[0], pair[1] = H[0, 0], second
    scipy.io.savemat(f"{name}.mat", {"H": pair})
np.save("fewer-antennas.npy", np.stack([H[0, 0], np.pad(H[0, 1, :1], ((0, H.shape[2] - 1), (0, 0)))]))
