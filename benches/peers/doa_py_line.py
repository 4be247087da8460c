"""Time doa-py's MUSIC or root-MUSIC on the setting of benches/scenarios/doa-line-*.toml.

Usage: doa_py_line.py music|root-music

Runs on one thread, and prints the RMSE and the trials per CPU second, data generation included.
"""

import argparse
import math
import os
import time

SENSORS = 10
SOURCES_PHI_DEG = (60.0, 80.0, 120.0)
SNR_DB = 0.0
SNAPSHOTS = 100
GRID_STEP_DEG = 0.1
CARRIER_HZ = 3e8
HALF_WAVELENGTH_M = 0.5
WARM_UP_TRIALS = 50
TRIALS = 2000


def measure(method: str) -> tuple[float, float]:
    """Return the RMSE in degrees and the trials per CPU second."""
    # The BLAS reads its thread count as NumPy loads, so the imports come after this.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    import numpy as np
    from doa_py.algorithm import music, root_music
    from doa_py.arrays import UniformLinearArray
    from doa_py.signals import ComplexStochasticSignal

    random = np.random.default_rng(1)
    array = UniformLinearArray(SENSORS, HALF_WAVELENGTH_M, rng=random)
    signal = ComplexStochasticSignal(CARRIER_HZ, rng=random)
    # doa-py measures angles from broadside, and its SNR counts the power of all sources.
    truth_deg = np.sort(90.0 - np.array(SOURCES_PHI_DEG))
    sources = len(truth_deg)
    total_snr_db = SNR_DB + 10.0 * math.log10(sources)
    grid_deg = np.linspace(-90.0, 90.0, round(180.0 / GRID_STEP_DEG) + 1)

    def squared_error() -> float:
        data = array.received_signal(signal, truth_deg, total_snr_db, SNAPSHOTS)
        if method == "root-music":
            found_deg = root_music(data, sources, array, CARRIER_HZ)
        else:
            spectrum = music(data, sources, array, CARRIER_HZ, grid_deg)
            inner = spectrum[1:-1]
            is_peak = (inner >= spectrum[:-2]) & (inner >= spectrum[2:])
            peaks = 1 + np.flatnonzero(is_peak)
            highest = peaks[np.argsort(spectrum[peaks])[-sources:]]
            found_deg = np.sort(grid_deg[np.resize(highest, sources)])
        return float(np.mean((found_deg - truth_deg) ** 2))

    for _ in range(WARM_UP_TRIALS):
        squared_error()
    started_s = time.process_time()
    total = sum(squared_error() for _ in range(TRIALS))
    return math.sqrt(total / TRIALS), TRIALS / (time.process_time() - started_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=["music", "root-music"])
    rmse_deg, rate = measure(parser.parse_args().method)
    print(f"rmse_deg={rmse_deg:.4f} trials_per_cpu_s={rate:.0f}")


if __name__ == "__main__":
    main()
