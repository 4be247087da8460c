"""Writes the files of this folder, and the sample data in examples/, with NumPy, SciPy, pandas,
h5py and Octave."""

import io
import json
import subprocess
import tarfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.io import savemat, wavfile

Array = NDArray[Any]
HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "examples"
RANDOM = np.random.default_rng(1)


def gaussian(*shape: int) -> Array:
    return np.asarray((RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)) / 2**0.5)


def grid(counts: tuple[int, ...], spacings: tuple[int, ...] = (1, 1, 1)) -> Array:
    return np.asarray(np.indices(counts).reshape(3, -1).T * spacings)


def snapshots(positions: Array, sources_deg: list[tuple[int, int]], signals: Array) -> Array:
    """At an SNR of 20 dB."""
    theta, phi = np.radians(sources_deg).T
    cosines = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    noise = 0.1 * gaussian(len(positions), signals.shape[1])
    return np.asarray(np.exp(1j * np.pi * positions @ cosines) @ signals + noise)


def pilots(paths: list[tuple[float, float, complex]]) -> Array:
    """16 beams of 16 symbols, from each path's angle, delay and gain, with a roll-off of 1/4."""
    n = np.arange(16)
    pilot = np.exp(2j * np.pi * (n % 4 + 1) * (n // 4 + 1) / 4 + 1j * np.pi / 4)
    received = np.zeros((16, 16), complex)
    for angle_deg, delay, gain in paths:
        pattern = np.fft.fft(np.exp(1j * np.pi * n * np.sin(np.radians(angle_deg)))) / 4
        t = n[:, None] - delay + 16 * np.arange(-50, 51) + 1e-7
        pulse = (np.sinc(t) * np.cos(np.pi * t / 4) / (1 - (t / 2) ** 2)).sum(axis=1)
        shaped = np.fft.ifft(np.fft.fft(pilot) * np.fft.fft(pulse))
        received += gain * np.array([pattern[k] * np.roll(shaped, k) for k in n])
    return received


def formats() -> None:
    """One small matrix, exact in every type, in every form."""
    x = np.array([[1 + 2j, -0.5, 3 - 1j], [-0.25j, 1500 + 0.125j, -7 - 8j]])
    np.save(HERE / "small_c16.npy", x)
    np.save(HERE / "small_c8_fortran.npy", np.asfortranarray(x, np.complex64))
    np.save(HERE / "small_big_endian.npy", x.astype(">c16"))
    np.save(HERE / "small_nan.npy", np.where(x == -0.5, np.nan, x))
    savemat(HERE / "small_v6.mat", {"note": "text", "x": x, "meta": {"fs": 1.0}})
    savemat(HERE / "small_v7.mat", {"x": x.astype(np.complex64)}, do_compression=True)
    several = {"fs": 1e6, "x": x, "counts": np.array([[-3, 4]], np.int16)}
    savemat(HERE / "small_several.mat", several, do_compression=True)
    np.savetxt(HERE / "small_commas.csv", x, delimiter=",", header="three snapshots")
    np.savetxt(HERE / "small_spaces.csv", x)
    containers(x)
    frames(x)
    octave()


def containers(x: Array) -> None:
    parts = np.stack([x.real, x.imag], axis=-1)
    np.save(HERE / "small_last_axis_f2.npy", parts.astype(np.float16))
    fields = np.zeros(x.shape, [("imag", ">f4"), ("real", "<f8")], order="F")
    fields["real"], fields["imag"] = x.real, x.imag
    np.save(HERE / "small_fields_fortran.npy", fields)
    rows = np.zeros(2, [("time", "<M8[ns]"), ("I", "<f4", 3), ("Q", "<f4", 3)])
    rows["I"], rows["Q"] = x.real, x.imag
    np.save(HERE / "small_field_rows.npy", rows)
    np.savez(HERE / "small_stored.npz", x=x, rate_hz=1e6, site="hall")
    np.savez_compressed(HERE / "small_deflated.npz", x)
    savemat(HERE / "small_struct.mat", {"rec": {"site": "hall", "fs": 1e6, "iq": {"x": x}}})
    cell = np.empty(2, object)
    cell[:] = ["hall", x]
    savemat(HERE / "small_cell.mat", {"c": cell}, do_compression=True)
    runs = np.array([(1, x), (2, 2 * x)], [("number", object), ("x", object)])
    savemat(HERE / "series.mat", {"runs": runs})
    meta = {"global": {"core:datatype": "cf64_be", "core:num_channels": 3}}
    files = {"meta": json.dumps(meta).encode(), "data": x.astype(">c16").tobytes()}
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for end, content in files.items():
            entry = tarfile.TarInfo(f"small/{'long' * 30}.sigmf-{end}")
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
        length = archive.tell() + 1024
    (HERE / "small.sigmf").write_bytes(archive.getvalue()[:length])
    with h5py.File(HERE / "small.h5", "w") as file:
        file["x"] = x
    wavfile.write(HERE / "small.wav", 8000, parts.reshape(2, 6).astype(np.float32))
    savemat(HERE / "small_v4.mat", {"x": x}, format="4")


def frames(x: Array) -> None:
    pd.DataFrame(x).to_csv(HERE / "small_pandas.csv")
    pd.DataFrame(x, index=[107, 12], columns=[3, 7, 4]).to_csv(HERE / "small_pandas_filtered.csv")
    times = pd.date_range("2024-05-01 12:00", periods=2, freq="s", name="time")
    pd.DataFrame(x, index=times).to_csv(HERE / "small_pandas_times.csv")
    pd.read_csv(HERE / "small_pandas_filtered.csv").to_csv(HERE / "small_pandas_twice.csv")
    columns = {
        f"rx{k}_{part}": getattr(x[:, k], part) for k in range(3) for part in ("real", "imag")
    }
    pd.DataFrame(columns, index=[107, 12]).to_csv(HERE / "small_pandas_parts.csv")


def octave() -> None:
    script = """
        save_header_format_string('# Created by Octave');
        load small_v6.mat x; save small_octave.txt x; save -binary small_octave.bin x;
        rec.site = 'hall'; rec.span = 1:3 > 1; rec.fs = int32(5); rec.c = {'text', single(x)};
        save small_octave_nested.txt rec;
        load series.mat; save series_octave.txt runs"""
    subprocess.run(["octave", "--norc", "--eval", script], cwd=HERE, check=True)


def recordings() -> None:
    line, sources = grid((8, 1, 1)), [(90, 60), (90, 105)]
    x = snapshots(line, sources, gaussian(2, 100))
    np.save(EXAMPLES / "line_array.npy", x.astype(np.complex64))
    gains = RANDOM.uniform(0.5, 2, 8) * np.exp(2j * np.pi * RANDOM.random(8))
    np.savetxt(HERE / "gains.csv", gains)
    np.save(HERE / "uncalibrated.npy", (gains * x.conj().T).astype(np.complex64))
    echoes = np.array([[1], [0.9j]]) * gaussian(1, 60)
    np.save(HERE / "coherent_line.npy", snapshots(line, sources, echoes).astype(np.complex64))

    sources = [(20, 30), (50, 70)]
    x = snapshots(grid((4, 4, 1)), sources, echoes)
    np.save(HERE / "coherent_plane.npy", x.astype(np.complex64))
    coprime = np.vstack([grid((3, 2, 3), (2, 3, 2)), grid((2, 3, 2), (3, 2, 3))[1:]])
    x = 1e-150 * snapshots(coprime, sources, gaussian(2, 40))
    savemat(HERE / "coprime.mat", {"x": x}, do_compression=True)

    y = pilots([(10, 0, 2), (-25, 5.3, 1j), (40, 10.6, -0.7)]) + 0.1 * gaussian(16, 16)
    savemat(EXAMPLES / "pilots.mat", {"Y": y, "carrier_hz": 28e9}, do_compression=True)
    np.savetxt(HERE / "pilots_transposed.csv", y.T, fmt="%.5f", delimiter=",")


if __name__ == "__main__":
    formats()
    recordings()
    np.save(EXAMPLES / "channels.npy", gaussian(500, 4, 2).astype(np.complex64))
