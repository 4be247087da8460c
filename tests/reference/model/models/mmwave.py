"""Channel parameter estimation behind a Butler matrix (Fazal-E-Asim et al. 2020).

Arrays are indexed [trial, ...]. A set of paths is (gain, beam, delay), each [trial, path]: gain is
sqrt(P_T) alpha, beam is the spatial frequency in beam spacings (mu M / 2 pi), delay is in symbols.
The noise variance is 1.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np
from estimate import exact, mean, root_mean

DEFAULTS = {
    "study": "estimation",
    "snr_db": 0.0,
    "tx_antennas": 16,
    "pilot_length": 16,
    "roll_off": 0.25,
    "geometry": "random",
    "paths": 3,
    "sector_deg": 60.0,
    "los_min_m": 30.0,
    "los_max_m": 60.0,
    "excess_min_m": 4.5,
    "excess_max_m": 24.0,
    "los_exponent": 2.1,
    "nlos_exponent": 2.4,
    "symbol_ns": 5.0,
    "min_separation": 0.0,
    "path_angles_deg": [10.0, -25.0, 40.0],
    "path_delays": [0.0, 5.3, 10.6],
    "path_gains_db": [0.0, -7.0, -9.0],
    "false_alarm_prob": 0.01,
    "lut_intervals": 101,
    "guard_v": 3.0,
    "merge_beams": 1.0,
    "los_delay": "estimated",
    "stop_rule": "relative",
    "tolerance": 1e-3,
    "max_iterations": 30,
    "max_paths": 8,
    "missed": "exclude",
    "rf_chains": 4,
}
METHODS = [
    "abp",
    "preidg",
    "preidg-sage",
    "nomp",
    "crb",
    "butler",
    "fully-connected",
    "partially-connected",
]
BATCH = 500
OVERSAMPLING = 4


class Paths(NamedTuple):
    gain: np.ndarray
    beam: np.ndarray
    delay: np.ndarray
    valid: np.ndarray


def wrap(x, period):
    return (x + period / 2) % period - period / 2


def power(z):
    return z.real**2 + z.imag**2


# ---------------------------------------------------------------- hardware


def dft_beams(m):
    """Columns are the beams (8)."""
    return np.exp(-2j * np.pi * np.outer(np.arange(m), np.arange(m)) / m) / np.sqrt(m)


def butler(m):
    """The port-to-antenna matrix, built from hybrids (2) and fixed phase shifters, and its hybrid
    count.
    """
    if m < 2 or m & (m - 1):
        raise ValueError("a Butler matrix needs a power of two")
    hybrid = -np.array([[1j, 1], [1, 1j]]) / np.sqrt(2)
    lines, hybrids, half = np.eye(m, dtype=complex), 0, 1
    while half < m:
        for upper in (i for i in range(m) if not i & half):
            pair = [upper, upper + half]
            before = np.diag([1, 1j * np.exp(-1j * np.pi * (upper % half) / half)])
            lines[pair] = np.diag([1j, -1]) @ hybrid @ before @ lines[pair]
            hybrids += 1
        half *= 2
    return lines, hybrids


def hardware(p, methods):
    m, chains = p["tx_antennas"], p["rf_chains"]
    names = ("hybrids", "adaptive_phase_shifters", "combiners", "combiner_loss_db")
    rows = {
        "fully-connected": (
            0,
            chains * chains * m,
            chains * m * (chains - 1),
            10 * np.log10(chains),
        ),
        "partially-connected": (0, chains * m, 0, 0),
    }
    if "butler" in methods:
        rows["butler"] = (chains * butler(m)[1], 0, 0, 0)
    return {
        (x, name): exact(v)
        for x in methods
        if x in rows
        for name, v in zip(names, rows[x], strict=False)
    }


# ---------------------------------------------------------------- signal


def cazac(length):
    n, root = np.arange(length), isqrt(length)
    if root * root == length:
        return np.exp(2j * np.pi / root * (n % root + 1) * (n // root + 1) + 1j * np.pi / 4)
    return np.exp(-1j * np.pi * n * (n + length % 2) / length)


def raised_cosine_spectrum(f, roll_off):
    edge = np.abs(f) - 0.5
    if roll_off == 0:
        return (1 - np.sign(edge)) / 2
    return (1 - np.sin(np.pi * np.clip(edge / roll_off, -0.5, 0.5))) / 2


class Link:
    """Pilot, beams and pulse. After `correlate` and `to_antennas` a path is gain * outer(steering,
    pulse).
    """

    def __init__(self, p):
        self.m, self.l = m, length = p["tx_antennas"], p["pilot_length"]
        self.beams = dft_beams(m)
        n = np.arange(length)
        self.shifts = cazac(length)[(n - n[:, None]) % length]  # row j is c(n - j)
        self.beam_index = np.arange(m)[:, None]
        self.lag = (n + self.beam_index) % length
        f = np.arange(-length, length + 1) / length
        spectrum = raised_cosine_spectrum(f, p["roll_off"])
        f, spectrum = f[spectrum > 0], spectrum[spectrum > 0]
        self.beam_rate = 2 * np.pi * np.arange(m) / m
        self.delay_rate = 2 * np.pi * f
        self.harmonics = (
            spectrum[:, None] * np.exp(-1j * np.outer(self.delay_rate, n)) / np.sqrt(length)
        )
        self.ripple = (
            1 - np.sum(spectrum**2) / length
        )  # pulse energy is L (1 - ripple (1 - cos 2 pi tau))

    def steering(self, beam):
        return np.exp(1j * beam[..., None] * self.beam_rate)

    def pulse(self, delay, derivative=False):
        """sqrt(L) q(d - delay) for d = 0 .. L-1, q being the raised cosine summed with period L."""
        phase = np.exp(1j * delay[..., None] * self.delay_rate)
        if derivative:
            phase = 1j * self.delay_rate * phase
        return (phase.reshape(-1, len(self.delay_rate)) @ self.harmonics).real.reshape(
            *delay.shape, self.l
        )

    def energy(self, delay):
        return self.m * self.l * (1 - self.ripple * (1 - np.cos(2 * np.pi * delay)))

    def response(self, gain, beam, delay):
        return (gain[..., None] * self.steering(beam)).swapaxes(1, 2) @ self.pulse(delay)

    def transmit(self, paths):
        """The noise-free Y of (11)."""
        delayed = self.pulse(paths.delay) @ self.shifts / np.sqrt(self.l)
        y = (paths.gain[..., None] * self.steering(paths.beam) @ self.beams).swapaxes(
            1, 2
        ) @ delayed
        return y[:, self.beam_index, (np.arange(self.l) - self.beam_index) % self.l]

    def correlate(self, y):
        """(12) over sqrt(L), with diagonal d of (18) as column d."""
        z = (y.reshape(-1, self.l) @ self.shifts.conj().T).reshape(y.shape)
        return z[:, self.beam_index, self.lag] / np.sqrt(self.l)

    def to_antennas(self, d):
        return self.beams.conj() @ d

    def degrees(self, beam):
        return np.degrees(np.arcsin(2 * wrap(beam, self.m) / self.m))

    def offsets(self, a, b):
        """Cyclic beam and delay differences between each path of a and each path of b."""
        return (
            wrap(a.beam[:, :, None] - b.beam[:, None], self.m),
            wrap(a.delay[:, :, None] - b.delay[:, None], self.l),
        )


def draw_paths(p, link, count, rng):
    if p["geometry"] == "fixed":
        angle, delay, gain_db = (
            np.tile(np.array(p[key], float), (count, 1))
            for key in ("path_angles_deg", "path_delays", "path_gains_db")
        )
        size = 10 ** (gain_db / 20)
    else:
        angle = rng.uniform(-p["sector_deg"], p["sector_deg"], (count, p["paths"]))
        los = rng.uniform(p["los_min_m"], p["los_max_m"], (count, 1))
        excess = rng.uniform(p["excess_min_m"], p["excess_max_m"], angle.shape)
        size = np.sqrt(los ** p["los_exponent"] / (los + excess) ** p["nlos_exponent"])
        delay = excess / (0.3 * p["symbol_ns"])
        size[:, 0], delay[:, 0] = 1, 0
    phase = rng.uniform(0, 2 * np.pi, angle.shape)
    phase[:, 0] = 0
    gain = 10 ** (p["snr_db"] / 20) * size * np.exp(1j * phase)
    return Paths(gain, link.m / 2 * np.sin(np.radians(angle)), delay, np.ones(angle.shape, bool))


def draw_separated_paths(p, link, count, rng):
    paths = draw_paths(p, link, count, rng)
    if p["geometry"] == "fixed":
        return paths
    i, j = np.triu_indices(p["paths"], 1)
    for _ in range(1000):
        close = (np.hypot(*link.offsets(paths, paths))[:, i, j] < p["min_separation"]).any(1)
        if not close.any():
            return paths
        for old, new in zip(paths, draw_paths(p, link, close.sum(), rng), strict=False):
            old[close] = new
    raise ValueError("min_separation cannot be met")


# ---------------------------------------------------------------- coarse stage


def lut_offset(ratio, m, intervals):
    """(21)-(28): the offset from the lower beam, in beam spacings, for the amplitude ratio (26)."""
    x = np.pi / m * np.arange(1, intervals + 1) / intervals
    table = np.sin(np.pi / m - x) / np.sin(x)  # entries 1 .. K; entry 0 is infinite
    inner = np.interp(ratio, table[::-1], np.arange(intervals, 0, -1))
    return np.where(ratio > table[0], table[0] / np.maximum(ratio, table[0]), inner) / intervals


def cells(powers, beam):
    return np.take_along_axis(powers, beam[:, None] % powers.shape[1], 1)[:, 0]


def preidg_beams(p, link, powers):
    best = powers.argmax(1)
    below, peak, above = (cells(powers, best + k) for k in (-1, 0, 1))
    up = above >= below
    ratio = np.sqrt(np.where(up, peak, below) / np.maximum(np.where(up, above, peak), 1e-200))
    beam = best - 1 + up + lut_offset(ratio, link.m, p["lut_intervals"])
    return np.where(link.l * np.abs(above - below) <= 1 / p["guard_v"], best, beam)


def abp_beams(link, powers):
    centre = (np.roll(powers, 1, 1) + np.roll(powers, -1, 1)).argmax(1)
    below, above = cells(powers, centre - 1), cells(powers, centre + 1)
    zeta = (below - above) / np.maximum(below + above, 1e-200)
    s, c = np.sin(2 * np.pi / link.m), np.cos(2 * np.pi / link.m)
    sine = zeta * s * (1 - c * np.sqrt(1 - zeta**2)) / (s**2 + (zeta * c) ** 2)
    return centre - np.arcsin(np.clip(sine, -1, 1)) * link.m / (2 * np.pi)


def detect(p, link, powers, beams):
    """(19) and the merging rule: the surviving integer delays, strongest first, and which slots are
    filled.
    """
    peak = powers.max(1)
    found = peak >= -np.log(1 - (1 - p["false_alarm_prob"]) ** (1 / (link.m * link.l)))
    found[:, 0] = True
    keep = found.copy()
    for side in (-1, 1):
        same = np.abs(wrap(beams - np.roll(beams, side, 1), link.m)) < p["merge_beams"]
        keep &= ~(same & np.roll(found, side, 1) & (np.roll(peak, side, 1) > peak))
    keep[:, 0] = True
    delay = np.argsort(np.where(keep, -peak, 1), 1)[:, : keep.sum(1).max()]
    return delay, np.take_along_axis(keep, delay, 1)


def coarse_paths(link, x, beams, delay, valid):
    """Each gain is (46) on the raw observation at the integer delay."""
    beam = np.take_along_axis(beams, delay, 1)
    columns = np.take_along_axis(x.swapaxes(1, 2), delay[..., None], 1)
    gain = (link.steering(beam).conj() * columns).sum(-1) / (link.m * np.sqrt(link.l))
    return Paths(gain * valid, beam, delay.astype(float), valid)


# ---------------------------------------------------------------- SAGE


def line_search(coefficients, rate, start, ripple):
    """Maximise |sum c exp(-j rate x)|^2 / (1 - ripple (1 - cos 2 pi x)) over start - 1 <= x <=
    start + 1.
    """
    grid = np.linspace(-1, 1, 17)
    values = power(
        (coefficients * np.exp(-1j * start[:, None] * rate)) @ np.exp(-1j * np.outer(rate, grid))
    )
    values /= 1 - ripple * (1 - np.cos(2 * np.pi * (start[:, None] + grid)))
    x = start + grid[values.argmax(1)]
    low, high = np.maximum(x - 1 / 8, start - 1), np.minimum(x + 1 / 8, start + 1)
    orders = np.stack([rate**0, -1j * rate, -(rate**2)], 1)
    for _ in range(3):  # Newton on the logarithm
        z, z1, z2 = ((coefficients * np.exp(-1j * x[:, None] * rate)) @ orders).T
        cos, sin = np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)
        energy = 1 - ripple * (1 - cos)
        e1, e2 = -2 * np.pi * ripple * sin / energy, -4 * np.pi**2 * ripple * cos / energy
        slope = 2 * (z1 / z).real - e1
        curvature = 2 * (z2 / z - (z1 / z) ** 2).real - e2 + e1**2
        x = np.clip(x + slope / np.maximum(-curvature, 1e-9), low, high)
    return x


def sage(p, link, x, start):
    """(41), (44)-(50). Returns the paths and the number of sweeps."""
    gain, beam, delay = np.zeros_like(start.gain), start.beam.copy(), start.delay.copy()
    residual, active, sweeps = x.copy(), np.ones(len(x), bool), np.zeros(len(x), int)
    tol = p["tolerance"]
    while active.any() and sweeps.max() < p["max_iterations"]:
        sweeps += active
        moved = np.zeros(len(x), bool)
        for r in range(gain.shape[1]):
            t = np.flatnonzero(active & start.valid[:, r])
            if not len(t):
                break
            g0, b0, d0 = gain[t, r], beam[t, r], delay[t, r]
            steering = link.steering(b0)
            hidden = residual[t] + (g0[:, None] * steering)[:, :, None] * link.pulse(d0)[:, None]
            profile = (steering.conj()[:, None] @ hidden)[:, 0]
            d = line_search(profile @ link.harmonics.conj().T, link.delay_rate, d0, link.ripple)
            if p["los_delay"] == "known":
                d[start.delay[t, r] == 0] = 0
            pulse = link.pulse(d)
            snapshot = (hidden @ pulse[..., None])[..., 0]
            b = line_search(snapshot, link.beam_rate, b0, 0.0)
            steering = link.steering(b)
            g = (steering.conj() * snapshot).sum(1) / link.energy(d)
            residual[t] = hidden - (g[:, None] * steering)[:, :, None] * pulse[:, None]
            gain[t, r], beam[t, r], delay[t, r] = g, b, d
            beam_scale, delay_scale = (
                (b % link.m, np.abs(d)) if p["stop_rule"] == "relative" else (1, 1)
            )
            moved[t] |= (
                (np.abs(b - b0) > tol * beam_scale)
                | (np.abs(d - d0) > tol * delay_scale)
                | (np.abs(g - g0) > tol * np.abs(g))
            )
        active &= moved
    return Paths(gain, beam, delay, start.valid), sweeps


# ---------------------------------------------------------------- Fisher matrix, joint refinement


def jacobian(link, gain, beam, delay):
    """Row i of (u, v) gives the derivative outer(u_i, v_i) by parameter i of (Re gain, Im gain,
    beam, delay).
    """
    a, q = link.steering(beam), link.pulse(delay)
    scaled = gain[..., None] * a
    u = np.concatenate([a, 1j * a, 1j * link.beam_rate * scaled, scaled], 1)
    return u, np.concatenate([q, q, q, link.pulse(delay, derivative=True)], 1)


def fisher(u, v):
    """(53), using that every derivative has rank one."""
    return 2 * (u.conj() @ u.swapaxes(1, 2)).real * (v @ v.swapaxes(1, 2))


def crb(link, paths):
    """Per-path bounds on the squared errors of angle (degrees), relative gain and delay."""
    inverse = np.linalg.inv(fisher(*jacobian(link, *paths[:3])))
    re, im, beam, delay = np.split(np.diagonal(inverse, axis1=1, axis2=2), 4, 1)
    slope = np.degrees(1 / np.sqrt((link.m / 2) ** 2 - paths.beam**2))
    return beam * slope**2, (re + im) / power(paths.gain), delay


def refine(p, link, x, gain, beam, delay):
    """Levenberg-Marquardt on all paths at once, in place. Returns the residual."""
    residual = x - link.response(gain, beam, delay)
    cost, damping, t = power(residual).sum((1, 2)), np.full(len(x), 1e-3), np.arange(len(x))
    for _ in range(p["max_iterations"]):
        u, v = jacobian(link, gain[t], beam[t], delay[t])
        score = 2 * ((u.conj() @ residual[t]).real * v).sum(-1)
        matrix = fisher(u, v) * (1 + damping[t, None, None] * np.eye(u.shape[1]))
        step = np.linalg.solve(matrix, score[..., None])[..., 0]
        re, im, db, dd = np.split(step, 4, 1)
        g, b, d = gain[t] + re + 1j * im, beam[t] + db, delay[t] + dd
        trial = x[t] - link.response(g, b, d)
        trial_cost = power(trial).sum((1, 2))
        ok = trial_cost < cost[t]
        s = t[ok]
        gain[s], beam[s], delay[s], residual[s], cost[s] = (
            g[ok],
            b[ok],
            d[ok],
            trial[ok],
            trial_cost[ok],
        )
        damping[t] = np.maximum(damping[t] * np.where(ok, 0.1, 10), 1e-9)
        t = t[(step * score).sum(1) > p["tolerance"]]
        if not len(t):
            break
    return residual


def nomp_threshold(p, link):
    level = 10.0
    for _ in range(30):
        level = np.log(np.pi / 6 * link.m * link.l * (2 * level - 1) / p["false_alarm_prob"])
    return level


def nomp(p, link, x):
    """Add the best atom of a fine grid, refine all paths jointly, repeat while the residual holds a
    peak.
    """
    shape = (len(x), p["max_paths"])
    out = Paths(np.zeros(shape, complex), np.zeros(shape), np.zeros(shape), np.zeros(shape, bool))
    beams, delays = (np.arange(OVERSAMPLING * n) / OVERSAMPLING for n in (link.m, link.l))
    norm = np.sqrt(link.energy(delays))
    left, right = link.steering(beams).conj(), link.pulse(delays).T / norm
    threshold, residual, t = nomp_threshold(p, link), x, np.arange(len(x))
    for r in range(p["max_paths"]):
        z = left @ (residual @ right)
        statistic = power(z)
        found = statistic.max((1, 2)) >= threshold
        if r == 0:  # the LOS is known to be there, at delay 0
            statistic[~found, :, 1:] = 0
            found[:] = True
        rows = np.flatnonzero(found)
        if not len(rows):
            break
        i, j = np.divmod(statistic.reshape(len(t), -1).argmax(1)[rows], len(delays))
        t = t[rows]
        out.gain[t, r], out.beam[t, r], out.delay[t, r], out.valid[t, r] = (
            z[rows, i, j] / norm[j],
            beams[i],
            delays[j],
            True,
        )
        current = [a[t, : r + 1] for a in out[:3]]
        residual = refine(p, link, x[t], *current)
        for a, new in zip(out, current, strict=False):
            a[t, : r + 1] = new
    return Paths(*(a[:, : out.valid.sum(1).max()] for a in out))


# ---------------------------------------------------------------- scoring


def match(link, truth, found):
    """For each true path the index of its estimate, or -1: nearest pair first, within one beam and
    one symbol.
    """
    db, dd = link.offsets(truth, found)
    distance = np.where(
        found.valid[:, None] & (np.abs(db) <= 1) & (np.abs(dd) <= 1), db**2 + dd**2, np.inf
    )
    index, t = np.full(truth.gain.shape, -1), np.arange(len(db))
    for _ in range(index.shape[1]):
        i, j = np.divmod(distance.reshape(len(t), -1).argmin(1), distance.shape[2])
        ok = np.isfinite(distance[t, i, j])
        index[t[ok], i[ok]] = j[ok]
        distance[t, i, :] = distance[t, :, j] = np.inf
    return index


def groups(paths):
    return [("los", slice(0, 1))] + [("nlos", slice(1, None))] * (paths > 1)


def squared_errors(squares, counted):
    """Per trial, the mean over the counted paths of each group; trials with none are left out."""
    out = {}
    for group, part in groups(counted.shape[1]):
        n = counted[:, part].sum(1)
        for name, square in zip(("rmse_deg", "gain_rmse", "delay_rmse"), squares, strict=False):
            out[f"{group}_{name}"] = (square * counted)[:, part].sum(1)[n > 0] / n[n > 0]
    return out


def score(p, link, truth, found):
    index = match(link, truth, found)
    hit = index >= 0
    rates = {
        f"{group}_detection_rate": hit[:, part].mean(1) for group, part in groups(hit.shape[1])
    }
    if p["study"] == "detection":
        false = found.valid.sum(1) - hit.sum(1)
        channel = link.response(*truth[:3])
        error = power(link.response(*found[:3]) - channel).sum((1, 2)) / power(channel).sum((1, 2))
        return {
            **rates,
            "false_alarm_rate": false > 0,
            "paths_found": found.valid.sum(1),
            "channel_nmse": error,
        }
    gain, beam, delay = (np.take_along_axis(a, index, 1) * hit for a in found[:3])
    squares = (
        (link.degrees(beam) - link.degrees(truth.beam)) ** 2,
        power(gain / truth.gain - 1),
        wrap(delay - truth.delay, link.l) ** 2,
    )
    return {**squared_errors(squares, hit | (p["missed"] == "count")), **rates}


def run_batch(p, link, methods, count, rng):
    truth = draw_separated_paths(p, link, count, rng)
    noise = rng.standard_normal((count, link.m, 2 * link.l)).view(complex) / np.sqrt(2)
    d = link.correlate(link.transmit(truth) + noise)
    x, powers, found = link.to_antennas(d), power(d), {}
    if {"abp", "preidg", "preidg-sage"} & set(methods):
        beams = preidg_beams(p, link, powers)
        delay, valid = detect(p, link, powers, beams)
        found["preidg"] = coarse_paths(link, x, beams, delay, valid)
    if "preidg-sage" in methods:
        found["preidg-sage"], sweeps = sage(p, link, x, found["preidg"])
    if p["study"] == "iterations":
        if "preidg-sage" not in methods:
            return {}
        shares = {f"share_{n}": sweeps == n for n in range(2, 7)}
        return {"preidg-sage": {"iterations": sweeps, **shares, "share_more": sweeps > 6}}
    if "abp" in methods:
        found["abp"] = coarse_paths(link, x, abp_beams(link, powers), delay, valid)
    if "nomp" in methods:
        found["nomp"] = nomp(p, link, x)
    out = {method: score(p, link, truth, found[method]) for method in methods if method in found}
    if "abp" in out:
        out["abp"] = {name: v for name, v in out["abp"].items() if "delay" not in name}
    if "crb" in methods and p["study"] == "estimation":
        out["crb"] = squared_errors(crb(link, truth), truth.valid)
    return out


def simulate(params, methods, trials, rng):
    if params["study"] == "hardware":
        return hardware(params, methods)
    link = Link(params)
    batches = [
        run_batch(params, link, methods, min(BATCH, trials - i), rng)
        for i in range(0, trials, BATCH)
    ]
    return {
        (method, name): (root_mean if "rmse" in name else mean)(
            np.concatenate([b[method][name] for b in batches])
        )
        for method, metrics in batches[0].items()
        for name in metrics
    }
