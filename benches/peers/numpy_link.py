"""The three link workloads in NumPy, tuned as far as we could.

    OPENBLAS_NUM_THREADS=1 numpy_link.py a|b|c SNR_DB VECTORS

Everything is single precision with the batch on the last axis, in batches that fit the cache.
Noise comes from Box-Muller on 24-bit uniforms, so its tail ends at 5.8 sigma. Amplitudes are
-3, -1, 1 and 3, which makes the symbol energy 10.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any
SYMBOL_ENERGY = 10
BITS = np.random.SFC64(1)


def amplitudes(*shape: int) -> Array:
    words = BITS.random_raw(int(np.prod(shape)) // 8).view(np.int8)
    return ((words & 6) - 3).astype(np.float32).reshape(shape)


def gaussian(variance: float, *shape: int) -> Array:
    """CN(0, variance), with the real and imaginary parts along a new first axis."""
    count = int(np.prod(shape))
    uniforms = (BITS.random_raw(count).view(np.uint32) >> 8).view(np.int32).astype(np.float32)
    radius, angle = uniforms[:count], uniforms[count:]
    radius += np.float32(1)
    radius *= np.float32(2.0**-24)
    np.log(radius, out=radius)
    radius *= np.float32(-variance)
    np.sqrt(radius, out=radius)
    angle *= np.float32(np.pi * 2.0**-23)
    parts = np.empty((2, count), np.float32)
    np.cos(angle, out=parts[0])
    np.sin(angle, out=parts[1])
    parts *= radius
    return parts.reshape(2, *shape)


def joined(parts: Array) -> Array:
    numbers = np.empty(parts.shape[1:], np.complex64)
    numbers.real, numbers.imag = parts
    return numbers


def bit_errors(sent: Array, estimates: Array) -> int:
    """An axis's two Gray bits are its sign and whether it is an outer level."""
    signs = np.count_nonzero((sent > 0) != (estimates > 0))
    return int(signs + np.count_nonzero((np.abs(sent) > 2) != (np.abs(estimates) > 2)))


def transmit(antennas: int, noise_variance: float, batch: int) -> tuple[Array, Array, Array]:
    """The amplitudes, the channel as [tx, rx, use] and the received signal as [rx, use]."""
    sent = amplitudes(2, antennas, batch)
    channel = joined(gaussian(1, antennas, antennas, batch))
    received = joined(gaussian(noise_variance, antennas, batch))
    for column, symbols in zip(channel, joined(sent), strict=True):
        received += column * symbols
    return sent, channel, received


def awgn(noise_variance: float, batch: int) -> int:
    sent, received = amplitudes(2, batch), gaussian(noise_variance, batch)
    received += sent
    return bit_errors(sent, received)


def mmse(noise_variance: float, batch: int) -> int:
    """A Cholesky factor and its inverse, unrolled: each entry is an array over the batch."""
    sent, channel, received = transmit(4, noise_variance, batch)
    conjugate, loading = channel.conj(), np.float32(noise_variance / SYMBOL_ENERGY)
    lower: dict[tuple[int, int], Array] = {}
    inverse_pivots: list[Array] = []
    whitened: list[Array] = []
    for i in range(4):
        for j in range(i + 1):
            entry = (conjugate[i] * channel[j]).sum(0)
            for k in range(j):
                entry -= lower[i, k] * lower[j, k].conj()
            if j < i:
                lower[i, j] = entry * inverse_pivots[j]
            else:
                inverse_pivots.append((1 / np.sqrt(entry.real + loading)).astype(np.complex64))
        matched = (conjugate[i] * received).sum(0)
        for k in range(i):
            matched -= lower[i, k] * whitened[k]
        whitened.append(matched * inverse_pivots[i])

    estimates = np.empty_like(sent)
    for j, pivot in enumerate(inverse_pivots):
        column, variance, estimate = {j: pivot}, pivot * pivot, pivot * whitened[j]
        for i in range(j + 1, 4):
            entry = lower[i, j] * pivot
            for k in range(j + 1, i):
                entry += lower[i, k] * column[k]
            column[i] = -entry * inverse_pivots[i]
            weight = column[i].conj()
            variance += weight * column[i]
            estimate += weight * whitened[i]
        gain = 1 - loading * variance.real
        estimates[0, j], estimates[1, j] = estimate.real / gain, estimate.imag / gain
    return bit_errors(sent, estimates)


# For each of the 16 first symbols: the second's estimate, and the first's own part of the metric,
# as linear maps of per-use quantities.
RE, IM = np.mgrid[-3:4:2, -3:4:2].reshape(2, 16, 1).astype(np.float32)
ONES, ZEROS = np.ones_like(RE), np.zeros_like(RE)
SECOND_ESTIMATE = np.block([[ONES, ZEROS, -RE, IM], [ZEROS, ONES, -IM, -RE]])
FIRST_METRIC = np.hstack([RE**2 + IM**2, -2 * RE, -2 * IM])


def ml(noise_variance: float, batch: int) -> int:
    """Exact ML: try each first symbol, and slice the second."""
    sent, channel, received = transmit(2, noise_variance, batch)
    conjugate = channel.conj()
    gains, matched = (conjugate * channel).sum(1).real, (conjugate * received).sum(1)
    cross, scale = (conjugate[1] * channel[0]).sum(0), 1 / gains[1]
    of_second = (matched[1].real, matched[1].imag, cross.real, cross.imag)
    of_first = (gains[0], matched[0].real, matched[0].imag)
    terms = np.stack([term * scale for term in of_second + of_first])
    second = SECOND_ESTIMATE @ terms[:4]
    size = np.abs(second)
    per_axis = np.minimum(1 - 2 * size, 9 - 6 * size)
    best = (per_axis[:16] + per_axis[16:] + FIRST_METRIC @ terms[4:]).argmin(0)
    uses = np.arange(batch)
    decided = [[RE[best, 0], second[best, uses]], [IM[best, 0], second[best + 16, uses]]]
    return bit_errors(sent, np.array(decided))


# The antennas, the batch and the step of each workload.
WORKLOADS: dict[str, tuple[int, int, Callable[[float, int], int]]] = {
    "a": (1, 65536, awgn),
    "b": (4, 8192, mmse),
    "c": (2, 4096, ml),
}


def main() -> None:
    if len(sys.argv) != 4 or sys.argv[1] not in WORKLOADS:
        sys.exit(__doc__)
    antennas, batch, step = WORKLOADS[sys.argv[1]]
    noise_variance = SYMBOL_ENERGY * antennas / 10 ** (float(sys.argv[2]) / 10)
    starts = range(0, int(float(sys.argv[3])), batch)
    # Once a large block is freed, glibc keeps the temporaries instead of unmapping them.
    np.empty(30 << 20, np.uint8)
    began = time.process_time()
    errors = sum(step(noise_variance, batch) for _ in starts)
    seconds, vectors = time.process_time() - began, len(starts) * batch
    print(f"ber={errors / (4 * antennas * vectors):.5e} vectors_per_cpu_s={vectors / seconds:.4g}")


if __name__ == "__main__":
    main()
