"""The twin of `mmwave`'s `preidg`: Section 3 of Fazal-E-Asim et al. (2020).

physim run mmwave_detection --own examples/plain_preidg.py --methods plain_preidg,preidg --trials 50
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_preidg(
    y: Array,
    pilot: Array,
    noise_variance: float,
    false_alarm_prob: float = 0.01,
    intervals: int = 101,
    guard_v: float = 3.0,
    merge_beams: float = 1.0,
) -> Array:
    """A path per whole delay, with its angle from the powers of two adjacent beams."""
    beams, length = y.shape
    k = np.arange(beams)
    # (18): each beam's correlation with its own pilot at each delay, with a noise floor of 1.
    shifted = pilot[(np.arange(length) - k[:, None, None] - np.arange(length)[:, None]) % length]
    correlation = np.einsum("kdn,kn->kd", shifted.conj(), y)
    power = abs(correlation) ** 2 / (length * noise_variance)
    # (19)
    threshold = -np.log(1 - (1 - false_alarm_prob) ** (1 / y.size))
    # (25): the ratio of two adjacent beams' amplitudes, at each share of the way between them.
    share = np.arange(1, intervals + 1) / intervals
    table = np.sin(np.pi * (1 - share) / beams) / np.sin(np.pi * share / beams)

    def interpolate(ratio: float) -> float:
        """(27) and (28). The table's first entry would be infinite."""
        if ratio >= table[0]:
            return float(table[0] / ratio / intervals)
        return float(np.interp(-ratio, -table, share))

    found = {}
    for delay in range(length):
        best = power[:, delay].argmax()
        below, peak, above = power[(best + np.arange(-1, 2)) % beams, delay]
        # The line of sight is always there.
        if delay == 0 or peak >= threshold:
            if length * abs(above - below) <= 1 / guard_v:
                found[delay] = peak, float(best)
            elif above > below:
                found[delay] = peak, best + interpolate(np.sqrt(peak / above))  # (26)
            else:
                found[delay] = peak, best - 1 + interpolate(np.sqrt(below / peak))

    def centred(beam: float) -> float:
        return float((beam + beams / 2) % beams - beams / 2)

    paths = []
    for delay, (peak, beam) in found.items():
        # A path between two delays spills into both, and only the stronger is kept.
        beside = [found.get((delay + side) % length, (0, 0)) for side in (-1, 1)]
        if delay == 0 or not any(
            p > peak and abs(centred(b - beam)) < merge_beams for p, b in beside
        ):
            # (46)
            pattern = np.fft.fft(np.exp(2j * np.pi * k * beam / beams), norm="ortho")
            gain = np.vdot(pattern, correlation[:, delay]) / y.size
            paths.append([np.degrees(np.arcsin(2 * centred(beam) / beams)), delay, gain])
    return np.array(paths)
