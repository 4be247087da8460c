"""Uplink block diagonalisation (Arevalo, de Lamare, Haardt, Sampaio-Neto) on Rayleigh and WINNER II
A1 channels.

BD is the paper's K SVDs. Arrays are batched as (channel matrix, row, column); a column of y or s is
one OFDM symbol.
"""

from math import comb
from typing import NamedTuple

import numpy as np
from estimate import Estimate, exact, mean

DEFAULTS = {
    "study": "ber",
    "channel": "winner-a1",
    "snr_db": 10.0,
    "users": 4,
    "tx_antennas": 8,
    "rx_antennas": 64,
    "modulation": "qpsk",
    "user_antennas": [],
    "user_modulations": [],
    "user_detectors": [],
    "per_user": False,
    "subcarriers": 64,
    "ofdm_symbols": 10,
    "branches": 8,
    "algorithm": "literal",
    "vectors_per_channel": 1,
    "arrays": 4,
    "power_control": "user",
    "propagation": "floor",
    "wall_loss_db": 5.0,
    "spacing_wavelengths": 0.5,
    "subcarrier_spacing_hz": 312500.0,
}
DETECTORS = [
    "zf",
    "mmse",
    "sic",
    "mb-sic",
    "ml",
    "vblast",
    "mmse-unbiased",
    "sic-unbiased",
    "mb-sic-unbiased",
]
METHODS = [*DETECTORS, *("bd-" + d for d in DETECTORS), "bd-mixed", "zf-theory", "los", "nlos"]
BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
RANK_TOLERANCE = 1e-12
LEAST_GAIN = 1e-12
ML_MAX_BITS = 32


def herm(a):
    return a.conj().swapaxes(-1, -2)


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


# ---------------------------------------------------------------- constellations


class Qam(NamedTuple):
    """One rectangular constellation per stream: levels on each axis and half the point spacing."""

    real: np.ndarray
    imag: np.ndarray
    half: np.ndarray

    @classmethod
    def of(cls, bits):
        real, imag = 2 ** ((bits + 1) // 2), 2 ** (bits // 2)
        return cls(real, imag, np.sqrt(3 / (real**2 + imag**2 - 2)))

    def take(self, index):
        return Qam(*(field[index] for field in self))

    def point(self, i, q):
        real, imag, half = (field[..., None] for field in self)
        return half * (2 * i - real + 1 + 1j * (2 * q - imag + 1))

    def levels(self, x):
        real, imag, half = (field[..., None] for field in self)
        return (
            np.clip(np.floor(x.real / (2 * half) + real / 2), 0, real - 1),
            np.clip(np.floor(x.imag / (2 * half) + imag / 2), 0, imag - 1),
        )

    def nearest(self, x):
        return self.point(*self.levels(x))

    def labels(self, x):
        i, q = (level.astype(np.uint8) for level in self.levels(x))
        return (i ^ (i >> 1)) << 4 | (q ^ (q >> 1))


# ---------------------------------------------------------------- WINNER II A1


class Condition(NamedTuple):
    """Large-scale order: log10 DS (s), log10 array-side AS, log10 user-side AS (deg), shadowing, K
    (dB).
    """

    los: bool
    mu: tuple
    sigma: tuple
    correlation: tuple
    clusters: int
    delay_ratio: float
    cluster_shadow_db: float
    angle_scale: float


LOS = Condition(
    True,
    (-7.42, 1.64, 1.65, 0, 7),
    (0.27, 0.31, 0.26, 3, 6),
    (
        (1, 0.7, 0.8, -0.6, -0.6),
        (0.7, 1, 0.6, -0.5, -0.6),
        (0.8, 0.6, 1, -0.5, -0.6),
        (-0.6, -0.5, -0.5, 1, 0.4),
        (-0.6, -0.6, -0.6, 0.4, 1),
    ),
    12,
    3.0,
    6.0,
    1.146,
)
NLOS = Condition(
    False,
    (-7.60, 1.73, 1.69, 0, 0),
    (0.19, 0.23, 0.14, 4, 0),
    (
        (1, -0.1, 0.3, -0.5, 0),
        (-0.1, 1, -0.3, 0, 0),
        (0.3, -0.3, 1, -0.4, 0),
        (-0.5, 0, -0.4, 1, 0),
        (0, 0, 0, 0, 1),
    ),
    16,
    2.4,
    3.0,
    1.226,
)
RAY_OFFSETS_DEG = (
    5.0
    * np.outer(
        [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
    ).ravel()
)
RAY_GROUP = np.array([0] * 8 + [1] * 4 + [2] * 4 + [1] * 2 + [0] * 2)
WALLS_Y = [10, 15, 25, 35, 40]


class Rays(NamedTuple):
    """Per link: tap delays, and (tap, ray) powers and angles from the direct line. Unused rays have
    power 0.
    """

    shadow_db: np.ndarray
    delay: np.ndarray
    power: np.ndarray
    array_deg: np.ndarray
    user_deg: np.ndarray


def draw_rays(c, links, rng):
    large = c.mu + (rng.standard_normal((links, 5)) @ np.linalg.cholesky(c.correlation).T) * c.sigma
    delay_spread, array_spread, user_spread = 10 ** large.T[:3, :, None]
    k_db = large[:, 4:]
    shape = (links, c.clusters)

    delay = np.sort(c.delay_ratio * delay_spread * rng.standard_exponential(shape))
    delay -= delay[:, :1]
    power = np.exp(-delay * (c.delay_ratio - 1) / (c.delay_ratio * delay_spread))
    power *= 10 ** (c.cluster_shadow_db * rng.standard_normal(shape) / 10)
    power /= power.sum(1, keepdims=True)
    direct, scale = np.zeros((links, 1)), c.angle_scale
    if c.los:
        direct = 1 / (1 + 10 ** (-k_db / 10))
        power *= 1 - direct
        delay /= np.polyval([0.000017, 0.0002, -0.0433, 0.7705], k_db)
        scale = scale * np.polyval([0.0001, -0.002, -0.028, 1.1035], k_db)
    total = power + direct * (np.arange(c.clusters) == 0)
    distance = 2 * np.sqrt(-np.log(total / total.max(1, keepdims=True))) / (1.4 * scale)

    def centres(spread):
        angle = spread * (rng.choice([-1, 1], shape) * distance + rng.standard_normal(shape) / 7)
        return (angle - angle[:, :1] if c.los else angle)[..., None]

    array_deg = centres(array_spread) + RAY_OFFSETS_DEG
    user_deg = centres(user_spread) + rng.permuted(
        np.broadcast_to(RAY_OFFSETS_DEG, (*shape, 20)), axis=-1
    )

    # Taps: every cluster, then the two delayed sub-clusters of the two strongest, then the direct
    # ray.
    link = np.arange(links)[:, None]
    strongest = np.argsort(-power)[:, :2]
    cluster = np.hstack([np.broadcast_to(np.arange(c.clusters), shape), strongest, strongest])
    group = np.array([0] * c.clusters + [1, 1, 2, 2])
    split = (cluster[..., None] == strongest[:, None]).any(-1)
    ray_power = (
        power[link, cluster, None] / 20 * (~split[..., None] | (RAY_GROUP == group[:, None]))
    )
    fields = [
        delay[link, cluster] + 5e-9 * group,
        ray_power,
        array_deg[link, cluster],
        user_deg[link, cluster],
    ]
    if c.los:
        fields = [np.concatenate([f, np.zeros_like(f[:, :1])], 1) for f in fields]
        fields[1][:, -1, :1] = direct
    return Rays(large[:, 3], *fields)


def draw_floor(p, drops, users, rng):
    """Per (drop, user, array): LOS flag, path loss in dB, and the direct line's angle from each
    broadside.
    """
    r = np.arange(p["arrays"])
    array_x = 100 * (r // 2 + 0.5) / ((p["arrays"] + 1 - r % 2) // 2)
    array_y = 12.5 + 25 * (r % 2)
    x, y, turn = rng.random((3, drops, users, 1)) * np.reshape([100, 50, 360], (3, 1, 1, 1))
    walls = abs(np.searchsorted(WALLS_Y, y) - np.searchsorted(WALLS_Y, array_y))
    log_d = np.log10(np.maximum(np.hypot(x - array_x, y - array_y), 3))
    los = {"floor": walls == 0, "los": walls >= 0, "nlos": walls < 0}[p["propagation"]]
    loss = np.where(
        los, 18.7 * log_d + 46.8, 36.8 * log_d + 43.8 + p["wall_loss_db"] * np.maximum(walls - 1, 0)
    )
    bearing = np.degrees(np.arctan2(x - array_x, y - array_y))
    return los, loss, bearing, bearing + 180 - turn


def winner_a1(p, antennas, rx, drops, rng):
    if rx % p["arrays"]:
        raise ValueError("arrays must divide rx_antennas")
    per_array, widest = rx // p["arrays"], max(antennas)
    los, loss, array_bearing, user_bearing = draw_floor(p, drops, len(antennas), rng)
    frequency = p["subcarrier_spacing_hz"] * np.arange(p["subcarriers"])

    def steering(degrees, elements):
        step = np.exp(2j * np.pi * p["spacing_wavelengths"] * np.sin(np.radians(degrees)))
        return np.vander(step.ravel(), elements, increasing=True).reshape(*step.shape, elements)

    h = np.empty((*los.shape, len(frequency), per_array * widest), complex)
    gain_db = -loss
    for condition, chosen in ((LOS, los), (NLOS, ~los)):
        if not chosen.any():
            continue
        rays = draw_rays(condition, chosen.sum(), rng)
        amplitude = np.sqrt(rays.power) * np.exp(2j * np.pi * rng.random(rays.power.shape))
        at_array = steering(rays.array_deg + array_bearing[chosen][:, None, None], per_array)
        at_user = steering(rays.user_deg + user_bearing[chosen][:, None, None], widest)
        taps = at_array.swapaxes(-1, -2) @ (amplitude[..., None] * at_user)
        h[chosen] = np.exp(-2j * np.pi * frequency[:, None] * rays.delay[:, None]) @ taps.reshape(
            *rays.delay.shape, -1
        )
        gain_db[chosen] += rays.shadow_db
    gain = 10 ** (gain_db / 10)
    gain /= gain.mean({"link": (), "user": 2, "none": (1, 2)}[p["power_control"]], keepdims=True)
    h = (h * np.sqrt(gain)[..., None, None]).reshape(*los.shape, -1, per_array, widest)
    h = h.transpose(0, 3, 2, 4, 1, 5).reshape(drops * len(frequency), rx, -1)
    return h[..., (np.arange(widest) < np.array(antennas)[:, None]).ravel()]


def median(x):
    x, reach = np.sort(x), 0.98 * np.sqrt(len(x))
    return Estimate(
        np.median(x),
        x[max(int(len(x) / 2 - reach), 0)],
        x[min(int(len(x) / 2 + reach), len(x) - 1)],
        len(x),
    )


def link_spreads(condition, links, rng):
    rays = draw_rays(condition, links, rng)
    tap_power = rays.power.sum(2)
    excess = rays.delay - (tap_power * rays.delay).sum(1, keepdims=True)

    def angle_spread(degrees):
        unit = np.exp(1j * np.radians(degrees))
        centre = (rays.power * unit).sum((1, 2), keepdims=True)
        return np.sqrt((rays.power * np.angle(unit * centre.conj(), deg=True) ** 2).sum((1, 2)))

    return (
        1e9 * np.sqrt((tap_power * excess**2).sum(1)),
        angle_spread(rays.array_deg),
        angle_spread(rays.user_deg),
    )


def channel_study(methods, trials, rng):
    out = {}
    for method in methods:
        condition = {"los": LOS, "nlos": NLOS}[method]
        spreads = np.hstack(
            [link_spreads(condition, min(2000, trials - i), rng) for i in range(0, trials, 2000)]
        )
        for metric, x in zip(
            ("delay_spread_ns", "array_spread_deg", "user_spread_deg"), spreads, strict=False
        ):
            out[method, metric] = median(x)
    return out


# ---------------------------------------------------------------- detectors


class Block:
    """One detection problem y = H s + n with white noise: the whole system, or a user after BD."""

    def __init__(self, h, y, qam, noise, branches):
        self.h, self.y, self.qam, self.noise = h, y, qam, noise
        self.n = h.shape[-1]
        self.branches = min(branches, self.n)
        self.gram, self.matched = herm(h) @ h, herm(h) @ y
        self.loaded = self.gram + noise * np.eye(self.n)
        self.norm_order = np.argsort(-np.einsum("bii->bi", self.gram).real, kind="stable")
        self.batch = np.arange(len(h))[:, None]

    def detect(self, detector):
        name = detector.removesuffix("-unbiased")
        unbiased = name != detector
        if name == "zf":
            q, r = np.linalg.qr(self.h)
            return self.qam.nearest(np.linalg.solve(r, herm(q) @ self.y))
        if name == "mmse":
            if not unbiased:
                return self.qam.nearest(np.linalg.solve(self.loaded, self.matched))
            inverse = np.linalg.inv(self.loaded)
            bias = np.maximum(1 - self.noise * np.einsum("bii->bi", inverse).real, LEAST_GAIN)
            return self.qam.nearest(inverse @ self.matched / bias[..., None])
        if name == "sic":
            return self.sic(self.norm_order, unbiased)
        if name == "mb-sic":
            return self.multi_branch(unbiased)
        if name == "vblast":
            return self.sic(self.sinr_order(), True)
        if name == "ml":
            return self.sphere()
        raise ValueError(f"not a detector: {detector}")

    def sinr_order(self):
        """Greedy: the undetected stream of least MMSE goes next, and is deflated out of the
        inverse.
        """
        inverse, rows = np.linalg.inv(self.loaded), self.batch[:, 0]
        order, done = np.empty_like(self.norm_order), np.zeros(self.norm_order.shape, bool)
        for stage in range(self.n):
            order[:, stage] = pick = np.where(
                done, np.inf, np.einsum("bii->bi", inverse).real
            ).argmin(1)
            done[rows, pick] = True
            column = inverse[rows, :, pick]
            inverse -= column[:, :, None] * (column / column[rows, pick, None]).conj()[:, None]
        return order

    def triangularise(self, order):
        """R and u with R^H R = G + noise I and R^H u = H^H y; the first to detect comes last."""
        back = order[:, ::-1]
        lower = np.linalg.cholesky(
            self.loaded[self.batch[..., None], back[..., None], back[:, None]]
        )
        u = self.matched[self.batch, back]
        for i in range(self.n):
            u[:, i] = (u[:, i] - (lower[:, i, None, :i] @ u[:, :i])[:, 0]) / lower[:, i, i, None]
        return back, herm(lower), u

    def sic(self, order, unbiased):
        back, r, u = self.triangularise(order)
        decided = np.empty_like(u)
        for i in reversed(range(self.n)):
            pivot = r[:, i, i, None].real
            residual = u[:, i] - (r[:, i, None, i + 1 :] @ decided[:, i + 1 :])[:, 0]
            gain = pivot * np.maximum(1 - self.noise / pivot**2, LEAST_GAIN) if unbiased else pivot
            decided[:, i] = self.qam.take(back[:, i]).nearest(residual / gain)
        s = np.empty_like(decided)
        s[self.batch, back] = decided
        return s

    def multi_branch(self, unbiased):
        candidates = np.stack(
            [self.sic(np.roll(self.norm_order, -b, 1), unbiased) for b in range(self.branches)]
        )
        cost = (candidates.conj() * (self.gram @ candidates - 2 * self.matched)).real.sum(
            2, keepdims=True
        )
        return np.take_along_axis(candidates, cost.argmin(0)[None], 0)[0]

    def sphere(self):
        """Exact ML: minimises |u - R s|^2 + noise * sum(peak - |s_i|^2), starting from the SIC
        decision.
        """
        sizes = self.qam.real * self.qam.imag
        if np.log2(sizes).sum() > ML_MAX_BITS:
            raise ValueError("too many bits in one block for ml")
        index = np.arange(sizes.max())
        valid = index < sizes[:, None]
        points = (
            self.qam.point(index % self.qam.real[:, None], index // self.qam.real[:, None]) * valid
        )
        peak = (abs(points) ** 2).max(1, keepdims=True)
        penalty = np.where(valid, self.noise * (peak - abs(points) ** 2), np.inf)

        order = self.sinr_order()
        back, r, u = self.triangularise(order)
        start = self.sic(order, True)[self.batch, back]
        radius = (
            (abs(u - r @ start) ** 2 + self.noise * (peak[back] - abs(start) ** 2)).sum(1).ravel()
        )
        count, symbols = len(radius), u.shape[2]
        best = start.swapaxes(1, 2).reshape(count, self.n).copy()
        # A node's row holds the residual in columns <= level and the chosen symbols after them.
        stack = [
            (self.n - 1, np.arange(count), np.zeros(count), u.swapaxes(1, 2).reshape(count, self.n))
        ]
        while stack:
            level, vector, cost, state = stack.pop()
            if len(vector) * len(index) > 65536:
                cut = len(vector) // 2
                stack += [
                    (level, vector[part], cost[part], state[part])
                    for part in (slice(cut, None), slice(cut))
                ]
                continue
            matrix = vector // symbols
            stream = back[matrix, level]
            error = state[:, level, None] - r[matrix, level, level, None] * points[stream]
            cost = cost[:, None] + error.real**2 + error.imag**2 + penalty[stream]
            parent, child = np.nonzero(cost < radius[vector, None])
            vector, cost, state = vector[parent], cost[parent, child], state[parent]
            state[:, level] = points[stream[parent], child]
            if level == 0:
                np.minimum.at(radius, vector, cost)
                winner = cost == radius[vector]
                best[vector[winner]] = state[winner]
            elif len(vector):
                state[:, :level] -= r[matrix[parent], :level, level] * state[:, level, None]
                stack.append((level - 1, vector, cost, state))
        s = np.empty_like(u)
        s[self.batch, back] = best.reshape(-1, symbols, self.n).swapaxes(1, 2)
        return s


def decouple(h, y, own):
    """Equations (2) to (9) for the user whose columns are `own`."""
    others = np.delete(h, own, axis=2)
    if others.shape[2] == 0:
        return h, y
    u, singular, _ = np.linalg.svd(others)
    rank = (singular > RANK_TOLERANCE * singular[:, :1]).sum(1)
    kept = np.arange(rank.min(), h.shape[1]) >= rank[:, None]
    w = herm(u[..., rank.min() :]) * kept[..., None]
    return w @ h[..., own], w @ y


def zf_theory(bits, diversity, noise):
    """Exact Gray BER of one stream whose SNR is Gamma(diversity, 1) / noise."""
    qam = Qam.of(np.array(bits))

    def beyond(distance):
        mu = distance / np.sqrt(distance**2 + noise)
        return ((1 - mu) / 2) ** diversity * sum(
            comb(diversity - 1 + i, i) * ((1 + mu) / 2) ** i for i in range(diversity)
        )

    errors = 0.0
    for levels in (int(qam.real), int(qam.imag)):
        for sent in range(levels):
            for got in set(range(levels)) - {sent}:
                steps = abs(got - sent)
                chance = beyond((2 * steps - 1) * qam.half) - (0 < got < levels - 1) * beyond(
                    (2 * steps + 1) * qam.half
                )
                errors += chance * (sent ^ sent >> 1 ^ got ^ got >> 1).bit_count() / levels
    return errors / bits


def ber_study(p, antennas, bits, rx, methods, trials, rng):
    tx, edges = sum(antennas), np.cumsum([0, *antennas])
    owned = [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]
    user_bits = np.multiply(antennas, bits)
    qam = Qam.of(np.repeat(bits, antennas))
    noise = tx / (user_bits.sum() / tx * 10 ** (p["snr_db"] / 10))
    tones, symbols = p["subcarriers"], p["ofdm_symbols"]
    errors = {m: [] for m in methods if m != "zf-theory"}
    if "zf-theory" in methods and p["channel"] != "rayleigh":
        raise ValueError("zf-theory needs the rayleigh channel")
    if "bd-mixed" in methods and len(p["user_detectors"]) != len(antennas):
        raise ValueError("bd-mixed needs one entry of user_detectors per user")

    chunk = max(1, min(100, 2**17 // (tones * rx * max(tx, symbols))))
    for done in range(0, trials if errors else 0, chunk):
        drops = min(chunk, trials - done)
        if p["channel"] == "rayleigh":
            h = gaussian(rng, drops * tones, rx, tx)
        else:
            h = winner_a1(p, antennas, rx, drops, rng)
        s = qam.point(
            *(rng.integers(levels[:, None], size=(len(h), tx, symbols)) for levels in qam[:2])
        )
        y = h @ s + np.sqrt(noise) * gaussian(rng, len(h), rx, symbols)
        sent = qam.labels(s)
        if any(not m.startswith("bd-") for m in errors):
            coupled = Block(h, y, qam, noise, p["branches"])
        if any(m.startswith("bd-") for m in errors):
            blocks = [
                Block(*decouple(h, y, own), qam.take(own), noise, p["branches"]) for own in owned
            ]
        for method, counts in errors.items():
            if method.startswith("bd-"):
                detectors = (
                    p["user_detectors"] if method == "bd-mixed" else [method[3:]] * len(blocks)
                )
                decided = np.concatenate(
                    [b.detect(d) for b, d in zip(blocks, detectors, strict=False)], 1
                )
            else:
                decided = coupled.detect(method)
            wrong = (
                np.bitwise_count(qam.labels(decided) ^ sent)
                .reshape(drops, tones, tx, symbols)
                .sum((1, 3))
            )
            counts.append(np.add.reduceat(wrong, edges[:-1], 1))

    out = {}
    for method in methods:
        if method == "zf-theory":
            rates, estimate = np.array([zf_theory(b, rx - tx + 1, noise) for b in bits]), exact
        else:
            rates, estimate = np.vstack(errors[method]) / (user_bits * tones * symbols), mean
        out[method, "ber"] = estimate(rates @ user_bits / user_bits.sum())
        for k in range(len(antennas) if p["per_user"] else 0):
            out[method, f"ber_user_{k + 1}"] = estimate(rates[..., k])
    return out


# ---------------------------------------------------------------- FLOP counts, as (per channel, per
# vector)


def mul(a, b, c):
    return a * c * (8 * b - 2)


def inv(n):
    return 4 * (16 if n == 2 else 3 * n**3 + 4.5 * n**2 + 8.5 * n - 8)


def chol(n):
    return 4 * ((n**3 - n) / 3 + 4 * n * n + 4 * n)


def tri(n):
    return 4 * (n * n + 7 * n)


def svd(m, n):
    return 4 * (4 * m * m * n + 8 * m * n * n + 9 * n**3)


def literal_flops(detector, m, n, branches):
    def linear_filter(i):
        return mul(i, m, i) + inv(i) + mul(i, i, m)

    if detector in ("zf", "mmse"):
        return np.array([linear_filter(n), mul(n, m, 1)])
    chain = np.array(
        [sum(linear_filter(i) for i in range(1, n + 1)), mul(n, m, 1) + 8 * m * (n - 1)]
    )
    return (
        chain if detector == "sic" else min(branches, n) * (chain + [0, mul(m, n, 1) + 6 * m - 1])
    )


def fast_flops(detector, n, branches):
    chain = np.array([chol(n), 2 * tri(n)])
    return (
        chain
        if detector != "mb-sic"
        else min(branches, n) * (chain + [0, mul(n, n, 1) + 6 * n - 1])
    )


def complexity_study(p, antennas, rx, methods):
    tx, out = sum(antennas), {}
    weight = np.array([1 / p["vectors_per_channel"], 1])
    for method in methods:
        detector, bd = method.removeprefix("bd-"), method.startswith("bd-")
        if detector not in ("zf", "mmse", "sic", "mb-sic"):
            raise ValueError(f"no FLOP count for {method}")
        sizes = antennas if bd else [tx]
        if {"literal": True, "fast": False}[p["algorithm"]]:
            rest = sum(literal_flops(detector, rx - tx + n, n, p["branches"]) for n in sizes)
            split = sum(
                np.array([svd(rx, tx - n) + mul(rx - tx + n, rx, n), mul(rx - tx + n, rx, 1)])
                for n in sizes
            )
        else:
            rest = sum(fast_flops(detector, n, p["branches"]) for n in sizes) + [
                mul(tx, rx, tx),
                mul(tx, rx, 1),
            ]
            split = sum(np.array([inv(n), mul(n, n, 1)]) for n in sizes) + [inv(tx), mul(tx, tx, 1)]
        total = (rest + bd * split) @ weight
        out[method, "flops"] = exact(total)
        if bd:
            out[method, "bd_share"] = exact(split @ weight / total)
    return out


def simulate(params, methods, trials, rng):
    p = params
    if p["study"] == "channel":
        return channel_study(methods, trials, rng)
    antennas = list(p["user_antennas"]) or [p["tx_antennas"]] * p["users"]
    bits = [BITS[m] for m in p["user_modulations"] or [p["modulation"]] * p["users"]]
    rx = p["rx_antennas"] or sum(antennas)
    if len(antennas) != p["users"] or len(bits) != p["users"] or rx < sum(antennas):
        raise ValueError("per-user lists need `users` entries, and rx_antennas at least Nt")
    if p["channel"] not in ("rayleigh", "winner-a1") or p["study"] not in ("ber", "complexity"):
        raise ValueError("unknown channel or study")
    if p["study"] == "complexity":
        return complexity_study(p, antennas, rx, methods)
    return ber_study(p, antennas, bits, rx, methods, trials, rng)
