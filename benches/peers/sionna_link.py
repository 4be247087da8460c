"""The three link workloads in Sionna 2 on one CPU thread, each in the fastest form we found.

    sionna_link.py a|b|c SNR_DB VECTORS

Imports, compilation and two warm-up batches are not timed.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import torch
from sionna.phy import channel, config, mapping, mimo

Tensor = Any
# The antennas and the batch of each workload.
WORKLOADS = {"a": (1, 32768), "b": (4, 8192), "c": (2, 8192)}


def axis_demapper(noise_variance: Tensor) -> Callable[[Tensor], Tensor]:
    """Slices each axis as 4-PAM, which beats a search of all 16 points."""
    # A QAM label interleaves the bits of the two axes.
    levels = mapping.Constellation("qam", 4)().real[[0, 2, 8, 10]].to(torch.complex64)
    pam = mapping.Constellation("custom", 2, points=levels)
    slicer = mapping.SymbolDemapper(constellation=pam, hard_out=True)
    to_bits = mapping.SymbolInds2Bits(2)
    return lambda symbols: (
        to_bits(slicer(torch.view_as_real(symbols), noise_variance)).transpose(-1, -2).flatten(-2)
    )


def batch_step(workload: str, snr_db: float) -> Callable[[], Tensor]:
    antennas, batch = WORKLOADS[workload]
    noise_variance = torch.tensor(antennas / 10 ** (snr_db / 10))
    covariance = noise_variance * torch.eye(antennas, dtype=torch.complex64)
    source, mapper, awgn = mapping.BinarySource(), mapping.Mapper("qam", 4), channel.AWGN()
    fading = channel.FlatFadingChannel(antennas, antennas, return_channel=True)
    demap, to_bits = axis_demapper(noise_variance), mapping.SymbolInds2Bits(4)
    # Keeping all 16 first symbols makes K-best exact ML for two streams.
    k_best = mimo.KBestDetector("symbol", 2, 16, "qam", 4, hard_out=True)

    def receive(sent: Tensor) -> Tensor:
        if workload == "a":
            return demap(awgn(sent, noise_variance))
        received, taps = fading(sent.reshape(batch, antennas), noise_variance)
        if workload == "c":
            return to_bits(k_best(received, taps, covariance))
        return demap(mimo.lmmse_equalizer(received, taps, covariance, whiten_interference=False)[0])

    def step() -> Tensor:
        bits = source([4 * antennas * batch])
        return (bits != receive(mapper(bits)).flatten()).sum()

    compiled: Callable[[], Tensor] = torch.compile(step, dynamic=False)
    return compiled if workload == "c" else step


def main() -> None:
    if len(sys.argv) != 4 or sys.argv[1] not in WORKLOADS:
        sys.exit(__doc__)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    config.device, config.seed = "cpu", 1
    antennas, batch = WORKLOADS[sys.argv[1]]
    step = batch_step(sys.argv[1], float(sys.argv[2]))
    # Once a large block is freed, glibc keeps the temporaries instead of unmapping them.
    torch.empty(30 << 20, dtype=torch.uint8)
    for _ in range(2):
        step()
    starts = range(0, int(float(sys.argv[3])), batch)
    began = time.process_time()
    errors = sum(int(step()) for _ in starts)
    seconds, vectors = time.process_time() - began, len(starts) * batch
    print(f"ber={errors / (4 * antennas * vectors):.5e} vectors_per_cpu_s={vectors / seconds:.4g}")


if __name__ == "__main__":
    main()
