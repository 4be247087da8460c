"""The twin of `fadac`'s `fadac-ric-pmld`: the receiver of Kim, Na and Choi (2019).

physim run fadac_tmax50 --own examples/plain_pmld.py --methods plain_pmld,fadac-ric-pmld --trials 20
"""

from itertools import product
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_pmld(
    r: Array,
    h: Array,
    frequency_offset: float,
    timing_offset_samples: int,
    subblock_size: int,
    constellation: Array,
    passes: int = 1,
    symbols: int = 4,
    candidates: int = 2,
) -> Array:
    """Combining, residual interference cancellation, and a partial ML search."""
    (r_a, r_b), (h_a, h_b), n = r.swapaxes(0, 1), h.swapaxes(0, 1), r.shape[2]
    k, delay = np.arange(n), timing_offset_samples
    mirror = k + subblock_size - 1 - 2 * (k % subblock_size)
    sign = np.where(k < mirror, 1, -1)

    def from_b(x: Array) -> Array:
        """(6): B sends ±x* on the mirrored subcarrier."""
        return np.asarray(h_b * (sign * x.conj())[mirror])

    def leak(tones: Array, shift: int, turns: Array) -> Array:
        """What one transmitter's tones leave in the other's window, as in (7) and (8)."""
        samples = np.roll(np.fft.ifft(tones), shift, axis=-1)
        return np.fft.fft(np.exp(2j * np.pi * frequency_offset * turns / n) * samples)

    def combine(window_a: Array, window_b: Array) -> Array:
        """(9), (10) and (12)."""
        both = h_a.conj() * window_a + sign * (h_b * window_b.conj())[:, mirror]
        return np.asarray(both.sum(0) / (abs(h_a) ** 2 + abs(h_b[:, mirror]) ** 2).sum(0))

    def nearest(z: Array) -> Array:
        """The points for each symbol, nearest first."""
        return np.asarray(constellation[abs(z[:, None] - constellation).argsort(1)])

    z = combine(r_a, r_b)
    for _ in range(passes):
        x = nearest(z)[:, 0]
        # (13)
        z = combine(r_a - leak(from_b(x), delay, k - delay), r_b - leak(h_a * x, -delay, -k))

    points = nearest(z)
    # (14): the least reliable symbols are those of the least γ, which rises with |Re z|.
    doubtful = abs(z.real).argsort()[:symbols]

    def with_choice(choice: tuple[complex, ...]) -> Array:
        x = points[:, 0].copy()
        x[doubtful] = choice
        return x

    def distance(x: Array) -> float:
        """The first term of (15)."""
        return float(np.linalg.norm(r_a - h_a * x - leak(from_b(x), delay, k - delay)))

    return min(map(with_choice, product(*points[doubtful, :candidates])), key=distance)
