"""The twin of `doa`'s `amrd-music-paper`: AMRD-MUSIC of Gong, Ahmed and Li (2020).

physim run doa_fig9 --own examples/plain_amrd.py --methods plain_amrd,amrd-music-paper --trials 20
"""

from itertools import product
from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def cosines_along(axis: int, projector: Array, counts: Array, spacing: int, sources: int) -> Array:
    """(30) to (35): K direction cosines, each known up to a multiple of 2/spacing."""
    n, places = counts[axis], np.indices(tuple(counts)).reshape(3, -1)[axis]
    slices = [np.flatnonzero(places == m) for m in range(n)]
    # G(z) = (a(z) ⊗ I)ᴴ·projector·(a(z) ⊗ I) is singular at a source. Its coefficient of z^lag is:
    terms = np.zeros((2 * n - 1, len(slices[0]), len(slices[0])), complex)
    for i, j in product(range(n), repeat=2):
        terms[j - i + n - 1] += projector[np.ix_(slices[i], slices[j])]
    # det G(z) has this degree either way, so its values around the circle give its coefficients.
    degree = min(sources, len(slices[0])) * (n - 1)
    z = np.exp(2j * np.pi * np.arange(2 * degree + 1) / (2 * degree + 1))
    values = np.linalg.det(np.tensordot(z[:, None] ** np.arange(1 - n, n), terms, 1))
    roots = np.roots(np.fft.fft(values * z**degree)[::-1])
    # Roots come in pairs z, 1/z*; the K nearest to the circle from inside are the sources.
    inside = roots[np.argsort(abs(roots))[:degree]]
    return np.asarray(np.angle(inside[-sources:]) / (np.pi * spacing))


def greedy(scores: dict[tuple[int, ...], float]) -> list[tuple[int, ...]]:
    """The best tuples that share no index in any place."""
    taken: list[tuple[int, ...]] = []
    for option in sorted(scores, key=lambda option: -scores[option]):
        if all(np.all(np.not_equal(option, other)) for other in taken):
            taken.append(option)
    return taken


def unaliased(first: Array, second: Array, spacings: Array) -> list[float]:
    """(37) to (42): the mean of the two subarrays' closest aliases, source by source."""
    gaps, means = {}, {}
    for pair in product(range(len(first)), repeat=2):
        aliases, period = first[pair[0]] + 2 * np.arange(spacings[0]) / spacings[0], 2 / spacings[1]
        gap = (second[pair[1]] - aliases + period / 2) % period - period / 2
        gaps[pair], means[pair] = -abs(gap).min(), (aliases + gap / 2)[abs(gap).argmin()]
    return [means[pair] for pair in greedy(gaps)]


def plain_amrd(covariance: Array, positions: Array, sources: int, params: dict[str, Any]) -> Array:
    """AMRD-MUSIC as published, with a step that pairs the three axes' cosines."""
    counts = np.array([params[key].split("x") for key in ("subarray1", "subarray2")], int)
    spacings, in_first = counts[::-1], counts[0].prod()
    sensors = [np.arange(in_first), np.r_[0, in_first : len(positions)]]
    signal = np.linalg.eigh(covariance)[1][:, -sources:]

    found = np.zeros((2, 3, sources))
    for i in range(2):
        # The array mapping (15) to (19) gives the projector off the subarray's own subspace.
        basis = np.linalg.qr(signal[sensors[i]])[0]
        projector = np.eye(len(basis)) - basis @ basis.conj().T
        for axis in range(3):
            found[i, axis] = cosines_along(axis, projector, counts[i], spacings[i, axis], sources)
    cosines = np.array([unaliased(found[0, a], found[1, a], spacings[:, a]) for a in range(3)])

    def score(triple: tuple[int, ...]) -> float:
        steering = np.exp(1j * np.pi * positions @ cosines[range(3), triple])
        return float(np.linalg.norm(signal.conj().T @ steering))

    triples = greedy({triple: score(triple) for triple in product(range(sources), repeat=3)})
    u, v, w = (cosines[range(3), np.array(triples)].T + [[1], [0.5], [0.5]]) % 2
    u, v, w = u - 1, np.clip(v - 0.5, 0, 1), np.clip(w - 0.5, 0, 1)
    # (43) averages two readings of each angle.
    theta = (np.arcsin(np.minimum(np.hypot(u, v), 1)) + np.arccos(w)) / 2
    cos_phi = np.clip(u / np.sqrt(np.maximum(1 - w**2, 1e-30)), -1, 1)
    return np.asarray(np.degrees([theta, (np.arctan2(v, u) + np.arccos(cos_phi)) / 2]).T)
