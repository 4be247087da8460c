"""2-D direction finding with coprime and uniform cubic arrays (Gong, Ahmed and Li 2020).

Positions are in half wavelengths, angles are (theta, phi) in radians on the last axis, and
every estimator works on a batch of trials held on the first axis.
"""

import math
from typing import NamedTuple

import numpy as np
from estimate import Estimate, exact, mean, root_mean
from scipy.optimize import linear_sum_assignment

DEFAULTS = {
    "study": "rmse",
    "array": "coprime",
    "subarray1": [3, 2, 3],
    "subarray2": [2, 3, 2],
    "shape": [3, 2, 5],
    "positions": [],
    "sources_deg": [[20.0, 30.0], [50.0, 70.0]],
    "snr_db": 10.0,
    "snapshots": 200,
    "grid_step_deg": 1.0,
    "tolerance_deg": 2.0,
    "coupling": 0.0,
    "coupling_range": 3.0,
    "draw": 0,
}
GRID_METHODS = ["md-music", "md-music-refined"]
ROOT_METHODS = ["md-esprit", "amrd-music-paper", "amrd-music", "amrd-music-refined"]
BOUNDS = ["crb", "crb-uncorrelated", "crb-paper"]
METHODS = GRID_METHODS + ROOT_METHODS + BOUNDS + ["geometry"]

LOWEST_COSINE = np.array([-1.0, -0.5, -0.5])  # u, v, w are known modulo 2; their windows start here
LARGEST_ANGLE = np.array([np.pi / 2, np.pi])
SAME_PEAK = np.radians(0.05)


# ---------------------------------------------------------------- geometry


class Subarray(NamedTuple):
    shape: tuple
    spacing: tuple
    rows: np.ndarray  # its sensors in the whole array, z fastest

    @property
    def weight(self):
        """Second moment of the positions along each axis."""
        n, d = np.array(self.shape), np.array(self.spacing)
        return n.prod() * d**2 * (n**2 - 1) / 12


class Array(NamedTuple):
    positions: np.ndarray
    subarrays: list

    @property
    def free(self):
        """Which of (theta, phi) are estimated: phi alone for a line along x."""
        return [0, 1] if np.ptp(self.positions[:, 1:], axis=0).any() else [1]


def triple(value):
    return tuple(int(n) for n in (value.split("x") if isinstance(value, str) else value))


def build_array(p):
    if p["array"] == "custom":
        return Array(np.array(p["positions"], float), [])
    if p["array"] == "uniform":
        layout = [(triple(p["shape"]), (1, 1, 1))]
    elif p["array"] == "coprime":
        first, second = triple(p["subarray1"]), triple(p["subarray2"])
        if (np.gcd(first, second) != 1).any():
            raise ValueError("subarray sizes must be coprime along every axis")
        layout = [(first, second), (second, first)]
    else:
        raise ValueError(f"unknown array {p['array']}")
    index, subarrays = {}, []
    for shape, spacing in layout:
        points = np.indices(shape).reshape(3, -1).T * spacing
        rows = [index.setdefault(tuple(point), len(index)) for point in points]
        subarrays.append(Subarray(shape, spacing, np.array(rows)))
    return Array(np.array(list(index), float), subarrays)


def coupling_matrix(positions, strength, reach):
    """Equations (3) and (5) with Euclidean distances."""
    d = np.linalg.norm(positions[:, None] - positions, axis=-1)
    np.fill_diagonal(d, np.inf)
    near = d <= reach + 1e-9
    c = np.eye(len(d), dtype=complex)
    c[near] = strength * np.exp(1j * np.pi * (1 / 3 - (d[near] - 1) / 8)) / d[near]
    return c


def cosines(angles):
    theta, phi = angles[..., 0], angles[..., 1]
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def steer(positions, uvw):
    """Steering vectors, sensors on the last axis."""
    return np.exp(1j * np.pi * (uvw @ positions.T))


def steer_with_slopes(positions, angles, free):
    """Steering vectors [..., T] and their derivatives [..., len(free), T]."""
    st, sp = np.moveaxis(np.sin(angles), -1, 0)
    ct, cp = np.moveaxis(np.cos(angles), -1, 0)
    tangents = np.stack(
        [np.stack([ct * cp, ct * sp, -st], -1), np.stack([-st * sp, st * cp, 0 * st], -1)], -2
    )
    a = steer(positions, cosines(angles))
    return a, 1j * np.pi * (tangents[..., free, :] @ positions.T) * a[..., None, :]


def herm(x):
    return x.conj().swapaxes(-1, -2)


def power(x):
    return x.real**2 + x.imag**2


def fit(basis, vectors):
    """Energy of vectors [B, ..., T] inside the span of basis [B, T, K]."""
    flat = vectors.reshape(len(basis), -1, vectors.shape[-1])
    return power(flat @ basis.conj()).sum(-1).reshape(vectors.shape[:-1])


# ---------------------------------------------------------------- MD-MUSIC


class Grid:
    def __init__(self, array, step_deg):
        def ticks(top):
            return np.arange(int(top / step_deg + 1e-9) + 1) * step_deg

        theta = ticks(90)[1:] if len(array.free) == 2 else [90.0]
        mesh = np.stack(np.meshgrid(theta, ticks(180), indexing="ij"), -1)
        self.shape = mesh.shape[:2]
        self.angles = np.radians(mesh.reshape(-1, 2))
        self.steering = np.ascontiguousarray(steer(array.positions, cosines(self.angles)).T)

    def peaks(self, signal):
        """Per trial, the local maxima of the signal-subspace energy (12), highest first."""
        _, sensors, k = signal.shape
        chunk = max(1, 400_000 // (k * len(self.angles)))
        found = []
        for start in range(0, len(signal), chunk):
            rows = herm(signal[start : start + chunk]).reshape(-1, sensors)
            energy = power(rows @ self.steering).reshape(-1, k, *self.shape).sum(1)
            top = np.pad(energy, ((0, 0), (1, 1), (1, 1)))
            top = np.maximum(np.maximum(top[:, :-2], top[:, 1:-1]), top[:, 2:])
            top = np.maximum(np.maximum(top[..., :-2], top[..., 1:-1]), top[..., 2:])
            for e, is_peak in zip(energy, energy >= top, strict=False):
                peaks = np.flatnonzero(is_peak)
                found.append(self.angles[peaks[np.argsort(-e.ravel()[peaks])]])
        return found


def polish(array, signal, angles):
    """Gauss-Newton descent to the nearby minimum of the MUSIC null spectrum."""
    positions, free = array.positions - array.positions.mean(0), array.free
    angles, live = angles.copy(), np.arange(len(angles))
    for _ in range(50):
        now, us = angles[live], signal[live]
        a, d = steer_with_slopes(positions, now, free)
        flat = d.reshape(len(live), -1, d.shape[-1])
        d = (flat - flat @ us.conj() @ us.swapaxes(1, 2)).reshape(d.shape)
        curvature = (d @ herm(d)).real + 1e-9 * np.eye(len(free))
        step = -np.linalg.solve(curvature, (d.conj() @ a[..., None]).real)[..., 0]
        step /= np.maximum(1, np.linalg.norm(step, axis=-1, keepdims=True) / np.radians(1))
        moved = now.copy()
        moved[..., free] += step
        angles[live] = moved = np.clip(moved, 0, LARGEST_ANGLE)
        live = live[np.abs(moved - now).max((1, 2)) > 1e-8]
        if not len(live):
            break
    return angles


def polish_peaks(array, signal, peaks, highest):
    """Polish the K highest peaks; where two merge on one ridge, go further down the list."""
    k, kept = highest.shape[1], [[] for _ in peaks]
    trials, rank, candidates = range(len(peaks)), highest.shape[1], highest
    while len(trials):
        for t, polished in zip(trials, polish(array, signal[trials], candidates), strict=False):
            for a in polished:
                if all(math.dist(a, b) >= SAME_PEAK for b in kept[t]):
                    kept[t].append(a)
        trials = [t for t in trials if len(kept[t]) < k and rank < len(peaks[t])]
        candidates, rank = np.array([peaks[t][rank : rank + 1] for t in trials]), rank + 1
    return np.array([np.resize(x, (k, 2)) for x in kept])


# ---------------------------------------------------------------- rooting and ESPRIT


def slices(basis, shape, axis):
    """Basis [B, T_i, K] cut across one axis: [B, n, F, K]."""
    cube = np.moveaxis(basis.reshape(len(basis), *shape, -1), axis + 1, 1)
    return cube.reshape(len(basis), shape[axis], -1, basis.shape[-1])


def polynomial_roots(coefficients):
    """Roots of a batch of polynomials, lowest power first."""
    degree = coefficients.shape[-1] - 1
    companion = np.zeros((*coefficients.shape[:-1], degree, degree), complex)
    companion[..., 1:, :-1] = np.eye(degree - 1)
    companion[..., 0, :] = -coefficients[..., -2::-1] / coefficients[..., -1:]
    return np.linalg.eigvals(companion)


def root_phases(q):
    """Phases of the K root pairs of det G(z) nearest the unit circle, (31)-(35)."""
    batch, n, f, k = q.shape
    size = min(f, k)
    degree = size * (n - 1)
    z = np.exp(2j * np.pi * np.arange(2 * degree + 1) / (2 * degree + 1))
    w = (z[:, None] ** -np.arange(n) @ q.reshape(batch, n, -1)).reshape(batch, -1, f, k)
    samples = np.linalg.det(n * np.eye(size) - (herm(w) @ w if k <= f else w @ herm(w))).real
    roots = polynomial_roots(np.fft.fft(samples * z**degree))
    # Fold into the disc, where each root appears twice; take the outermost and its twin, K times.
    roots = np.where(np.abs(roots) > 1, 1 / roots.conj(), roots)
    trial, used, phases = np.arange(batch), np.zeros(roots.shape, bool), []
    for _ in range(k):
        first = np.where(used, -1, np.abs(roots)).argmax(1)
        used[trial, first] = True
        twin = np.where(used, np.inf, np.abs(roots - roots[trial, first, None])).argmin(1)
        used[trial, twin] = True
        phases.append(np.angle(roots[trial, first] + roots[trial, twin]))
    return np.stack(phases, 1)


def esprit_phases(q):
    """Least-squares ESPRIT with maximum overlap."""
    head, tail = (part.reshape(len(q), -1, q.shape[-1]) for part in (q[:, :-1], q[:, 1:]))
    return np.angle(np.linalg.eigvals(np.linalg.pinv(head) @ tail))


def axis_cosines(array, signal, phases):
    """Per subarray: its orthonormal basis and K unpaired, aliased cosines per axis [B, K, 3]."""
    batch, _, k = signal.shape
    bases, found = [], []
    for sub in array.subarrays:
        basis = np.linalg.qr(signal[:, sub.rows])[0]
        values = np.zeros((batch, k, 3))
        for axis, n in enumerate(sub.shape):
            if n > 1:
                if k > len(sub.rows) * (n - 1) // n:
                    raise ValueError("too many sources for the subarrays")
                values[..., axis] = phases(slices(basis, sub.shape, axis)) / (
                    np.pi * sub.spacing[axis]
                )
        bases.append(basis)
        found.append(values)
    return bases, found


def greedy(score):
    """Take the best entry of score [B, K, K(, K)], strike its indices, repeat. One [B, K] array per
    axis.
    """
    score, trial, picks = score.copy(), np.arange(len(score)), []
    for _ in range(score.shape[1]):
        pick = np.unravel_index(score.reshape(len(score), -1).argmax(1), score.shape[1:])
        for axis, index in enumerate(pick):
            np.moveaxis(score, axis + 1, 1)[trial, index] = -np.inf
        picks.append(pick)
    return np.transpose(picks, (1, 2, 0))


def pair_axes(positions, basis, values):
    """Reorder the u, v and w lists [B, K, 3] so that each row is one source."""
    x, y, z = (np.exp(1j * np.pi * values[..., c, None] * positions[:, c]) for c in range(3))
    order = greedy(fit(basis, x[:, :, None, None] * y[:, None, :, None] * z[:, None, None, :]))
    return np.take_along_axis(values, np.moveaxis(order, 0, -1), 1)


def wrap(x, low):
    return (x - low) % 2 + low


def dealias(subarrays, first, second, share):
    """For all K x K pairs, per axis: the closest two aliases, blended, and their gap. Both [B, K,
    K, 3].
    """
    blends, gaps = [], []
    for c, (d1, d2) in enumerate(zip(subarrays[0].spacing, subarrays[1].spacing, strict=False)):
        shift1, shift2 = np.indices((d1, d2)).reshape(2, -1)
        one = first[:, :, None, c, None] + 2 * shift1 / d1
        gap = wrap(second[:, None, :, c, None] + 2 * shift2 / d2 - one, -1)
        best = np.abs(gap).argmin(-1)[..., None]
        blends.append(np.take_along_axis(one + share[c] * gap, best, -1))
        gaps.append(np.take_along_axis(gap, best, -1))
    return np.concatenate(blends, -1), np.concatenate(gaps, -1)


def best_aliases(array, signal, sub, values):
    """The directions that one subarray finds alone: for each source, the alias that (12) likes
    best.
    """
    shifts = 2 * np.indices(sub.spacing).reshape(3, -1).T / sub.spacing
    best = fit(
        signal, steer(array.positions, values)[:, :, None] * steer(array.positions, shifts)
    ).argmax(-1)
    return values + shifts[best]


def fuse(array, signal, bases, found):
    """Pair inside each subarray, match and blend the two, and keep the blend unless one alone fits
    better.
    """
    subs, trial = array.subarrays, np.arange(len(signal))
    paired = [
        pair_axes(array.positions[s.rows], q, v)
        for s, q, v in zip(subs, bases, found, strict=False)
    ]
    if len(subs) == 1:
        return to_angles(array, paired[0])
    share = subs[1].weight / np.maximum(subs[0].weight + subs[1].weight, 1e-9)
    blend, _ = dealias(subs, *paired, share)
    i, j = greedy(fit(signal, steer(array.positions, blend)))
    sets = [blend[trial[:, None], i, j]] + [
        best_aliases(array, signal, s, v) for s, v in zip(subs, paired, strict=False)
    ]
    angles = to_angles(array, np.stack(sets, 1))
    span = np.linalg.qr(steer(array.positions, cosines(angles)).swapaxes(-1, -2))[0]
    return angles[trial, fit(signal, span.swapaxes(-1, -2)).sum(-1).argmax(1)]


def fuse_as_printed(array, signal, found):
    """Step 6 axis by axis with a plain mean, then pairing by (12)."""
    values = found[0]
    if len(found) == 2:
        blend, gap = dealias(array.subarrays, *found, [0.5] * 3)
        trial = np.arange(len(blend))[:, None]
        values = np.stack([blend[(trial, *greedy(-np.abs(gap[..., c])), c)] for c in range(3)], -1)
    return pair_axes(array.positions, signal, values)


def to_angles(array, uvw):
    """Weighted projection on the unit sphere."""
    r, weight = wrap(uvw, LOWEST_COSINE), sum(s.weight for s in array.subarrays)
    if weight.all():
        r = r - r / weight * (((r**2).sum(-1) - 1) / (2 * (r**2 / weight).sum(-1)))[..., None]
    elif weight[0] and weight[1]:
        r[..., 2] = np.sqrt(np.maximum(0, 1 - (r[..., :2] ** 2).sum(-1)))
    elif weight[0] and not weight[2]:
        r[..., 1], r[..., 2] = np.sqrt(1 - r[..., 0] ** 2), 0
    else:
        raise ValueError("rooting needs an x line, an xy plane or a cube")
    u, v, w = r[..., 0], np.maximum(r[..., 1], 0), np.maximum(r[..., 2], 0)
    return np.stack([np.arctan2(np.hypot(u, v), w), np.arctan2(v, u)], -1)


def to_angles_as_printed(uvw):
    """Equation (43) with its misprints repaired."""
    r = wrap(uvw, LOWEST_COSINE)
    u, v, w = r[..., 0], np.clip(r[..., 1], 0, 1), np.clip(r[..., 2], 0, 1)
    theta = np.arcsin(np.minimum(np.hypot(u, v), 1)) + np.arccos(w)
    phi = np.arctan2(v, u) + np.arccos(np.clip(u / np.sqrt(np.maximum(1 - w**2, 1e-30)), -1, 1))
    return np.stack([theta, phi], -1) / 2


def locate(array, grid, signal, methods):
    """{method: angles [B, K, 2]} from the signal subspaces [B, T, K]."""
    out = {}
    if grid:
        peaks = grid.peaks(signal)
        out["md-music"] = np.array([np.resize(x, (signal.shape[-1], 2)) for x in peaks])
        if "md-music-refined" in methods:
            out["md-music-refined"] = polish_peaks(array, signal, peaks, out["md-music"])
    if "md-esprit" in methods:
        out["md-esprit"] = fuse(array, signal, *axis_cosines(array, signal, esprit_phases))
    if any(m.startswith("amrd") for m in methods):
        bases, found = axis_cosines(array, signal, root_phases)
        out["amrd-music"] = fuse(array, signal, bases, found)
        if "amrd-music-paper" in methods:
            if min(min(s.shape) for s in array.subarrays) < 2:
                raise ValueError("amrd-music-paper needs every size to be at least 2")
            out["amrd-music-paper"] = to_angles_as_printed(fuse_as_printed(array, signal, found))
        if "amrd-music-refined" in methods:
            out["amrd-music-refined"] = polish(array, signal, out["amrd-music"])
    return {m: out[m] for m in methods}


# ---------------------------------------------------------------- bounds and counts


def bound(method, array, sources, noise, snapshots):
    """Square root of (sum of the angle variances / K), in degrees."""
    if noise == 0:
        return 0.0
    positions, k, n = array.positions, len(sources), len(array.free)
    if method == "crb-paper":
        if array.subarrays:
            positions = np.concatenate([positions[s.rows] for s in array.subarrays])
        snapshots = len(positions)
    a, d = steer_with_slopes(positions, sources, array.free)
    a, d, owner = a.T, d.reshape(k * n, -1).T, np.repeat(np.arange(k), n)
    eye = np.eye(len(a))
    inverse = np.linalg.inv(a @ herm(a) + noise * eye)
    if method == "crb":
        gain = (herm(a) @ inverse @ a)[np.ix_(owner, owner)]
        fisher = 2 / noise * (herm(d) @ (d - a @ np.linalg.lstsq(a, d)[0]) * gain.T).real
    else:
        slopes = [np.outer(d[:, i], a[:, s].conj()) for i, s in enumerate(owner)]
        slopes = [x + herm(x) for x in slopes]
        if method == "crb-uncorrelated":
            slopes += [np.outer(x, x.conj()) for x in a.T] + [eye]
        scaled = inverse @ np.array(slopes)
        fisher = np.einsum("iab,jba->ij", scaled, scaled).real
    return np.degrees(np.sqrt(np.linalg.inv(snapshots * fisher).diagonal()[: k * n].sum() / k))


def complex_mults(method, array, k, snapshots, step_deg):
    """Section 4.2; `amrd-music` pays for the whole covariance and its eigenvectors."""
    first, second = (s.shape for s in array.subarrays)
    t1, t2 = (len(s.rows) for s in array.subarrays)
    t, f1, f2 = t1 + t2, t1 // first[0], t2 // second[0]
    rest = (
        2 * k * t1 * t2
        + 2 * t1 * t2**2
        + 2 * f1 * t1 * t
        + f1**2 * t1
        + (t - f1) ** 3
        + 2 * f2 * t2 * t
        + f2**2 * t2
        + t2**3
    )
    shifts = sum((ti - ti // n) ** 3 for ti, shape in ((t1, first), (t2, second)) for n in shape)
    return {
        "md-music": t**2 * snapshots + t**3 + 180 * 90 / step_deg**2 * t * (t - k),
        "md-esprit": t**2 * snapshots + t1**3 + t2**3 + shifts,
        "amrd-music-paper": t1**2 * snapshots + rest,
        "amrd-music": t**2 * snapshots + t**3 + rest,
    }[method]


def geometry(array, p):
    c = coupling_matrix(array.positions, p["coupling"], p["coupling_range"])
    boxes = [array.positions[s.rows] for s in array.subarrays] or [array.positions]
    out = {
        "sensors": len(c),
        "aperture_cubic_wavelengths": max(np.ptp(box, axis=0).prod() for box in boxes) / 8,
        "coupling_leakage": np.linalg.norm(c - np.eye(len(c))) / np.linalg.norm(c),
    }
    if array.subarrays:
        sizes = [(len(s.rows), n) for s in array.subarrays for n in s.shape if n > 1]
        out["max_sources_rooting"] = min(t - t // n for t, n in sizes)
    return {("geometry", name): exact(value) for name, value in out.items()}


# ---------------------------------------------------------------- Monte Carlo


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


def signal_subspaces(response, noise, snapshots, batch, rng):
    sensors, k = response.shape
    x = response @ gaussian(rng, batch, k, snapshots) + np.sqrt(noise) * gaussian(
        rng, batch, sensors, snapshots
    )
    return np.linalg.eigh(x @ herm(x) / snapshots)[1][..., -k:]


def in_source_order(angles, sources):
    cost = ((sources[:, None] - angles[:, None]) ** 2).sum(-1)
    return np.array([a[linear_sum_assignment(c)[1]] for a, c in zip(angles, cost, strict=False)])


def run_trials(p, array, sources, methods, trials, rng):
    """{method: estimates in degrees [trials, K, 2], in the order of the sources}."""
    response = (
        coupling_matrix(array.positions, p["coupling"], p["coupling_range"])
        @ steer(array.positions, cosines(sources)).T
    )
    grid = Grid(array, p["grid_step_deg"]) if set(methods) & set(GRID_METHODS) else None
    batch = max(1, 1_000_000 // (len(response) * max(p["snapshots"], len(sources) ** 3)))
    parts = {m: [] for m in methods}
    for start in range(0, trials, batch):
        signal = signal_subspaces(
            response, 10 ** (-p["snr_db"] / 10), p["snapshots"], min(batch, trials - start), rng
        )
        for m, angles in locate(array, grid, signal, methods).items():
            parts[m].append(in_source_order(angles, sources))
    return {m: np.degrees(np.concatenate(x)) for m, x in parts.items()}


def simulate(p, methods, trials, rng):
    array, truth = build_array(p), np.array(p["sources_deg"], float)
    sources = np.radians(truth)
    if p["study"] == "geometry":
        return geometry(array, p)
    if p["study"] == "complexity":
        return {
            (m, "complex_mults"): exact(
                complex_mults(m, array, len(truth), p["snapshots"], p["grid_step_deg"])
            )
            for m in methods
        }
    if len(truth) >= len(array.positions) or len(truth) > p["snapshots"]:
        raise ValueError("too many sources")
    if array.free == [1] and (truth[:, 0] != 90).any():
        raise ValueError("a line array needs theta = 90 degrees")
    if set(methods) & set(ROOT_METHODS) and not array.subarrays:
        raise ValueError("a custom array supports MD-MUSIC and the bounds only")
    estimators = [m for m in methods if m in GRID_METHODS + ROOT_METHODS]
    if p["study"] == "scatter":
        return {
            (m, f"{name}_deg_{k + 1}"): Estimate(x, x, x, 1)
            for m, found in run_trials(p, array, sources, estimators, 1, rng).items()
            for k, pair in enumerate(found[0])
            for name, x in zip(("theta", "phi"), pair, strict=False)
        }
    found, out = run_trials(p, array, sources, estimators, trials, rng) if estimators else {}, {}
    for m in methods:
        if m in BOUNDS:
            out[m, "rmse_deg"] = exact(
                bound(m, array, sources, 10 ** (-p["snr_db"] / 10), p["snapshots"])
            )
        elif m in found:
            squares = ((found[m] - truth) ** 2).sum(-1)
            out[m, "rmse_deg"] = root_mean(squares.mean(1))
            out[m, "resolved_rate"] = mean(squares.max(1) <= p["tolerance_deg"] ** 2 + 1e-9)
    return out
