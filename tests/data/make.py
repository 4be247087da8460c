"""Writes the files of this folder, and the sample data in examples/, with NumPy and SciPy."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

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
