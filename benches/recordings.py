"""Measures how `physim estimate` grows with the length of a recording."""

import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import BENCHES, Bench, execute, fastest, figure, table

SENSORS = 8
MILLIONS = (1, 3, 10)
FORMATS = {
    "c8.npy": "`.npy`, complex64",
    "c16.npy": "`.npy`, complex128",
    "v6.mat": "`.mat`",
    "v7.mat": "`.mat`, compressed",
    "x.csv": "CSV, 7 digits",
}
# How much more a sample may cost in the longest recording than in the shortest.
MOST_GROWTH = 1.5


def write(folder: Path, samples: int) -> None:
    import numpy as np
    from scipy.io import savemat

    random = np.random.default_rng(1)
    draws = random.normal(size=(samples // SENSORS, 2 * (SENSORS + 2))).view(complex)
    steering = np.exp(1j * np.pi * np.outer(np.cos(np.radians([60, 105])), np.arange(SENSORS)))
    x = draws[:, :2] @ steering + 0.1 * draws[:, 2:]
    np.save(folder / "c8.npy", x.astype(np.complex64))
    np.save(folder / "c16.npy", x)
    savemat(folder / "v6.mat", {"x": x})
    savemat(folder / "v7.mat", {"x": x}, do_compression=True)
    np.savetxt(folder / "x.csv", x.view(float), fmt=",".join(["%.7g%+.7gi"] * SENSORS))


def recordings(bench: Bench) -> None:
    scenario = BENCHES.parent / "examples" / "line_array.toml"
    costs: dict[str, list[tuple[float, float]]] = {name: [] for name in FORMATS}
    for millions in MILLIONS:
        with tempfile.TemporaryDirectory() as folder:
            # A child inherits its parent's peak memory, so NumPy stays out of this process.
            execute(sys.executable, __file__, folder, millions * 1_000_000)
            for name in FORMATS:
                run = fastest(
                    partial(execute, bench.physim, "estimate", scenario, f"{folder}/{name}")
                )
                costs[name].append((run.cpu_seconds, run.peak_megabytes))
    rows = []
    for name, what in FORMATS.items():
        most = MOST_GROWTH * MILLIONS[-1] / MILLIONS[0]
        pairs = zip(costs[name][0], costs[name][-1], strict=True)
        verdict = bench.verdict(name, all(long <= most * short for short, long in pairs))
        cells = [f"{figure(seconds)} s, {figure(peak)} MB" for seconds, peak in costs[name]]
        rows.append([what, *cells, verdict])
    header = ["Format", *(f"{millions} million samples" for millions in MILLIONS), "Linear"]
    table("Recordings, in CPU time and peak memory", header, rows)


if __name__ == "__main__":
    write(Path(sys.argv[1]), int(sys.argv[2]))
