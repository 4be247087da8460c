"""FADAC OFDM with residual ICI cancellation and partial ML detection (Kim, Na and Choi, 2019).

Symbols are indexed by the subcarrier on which antenna A sends them: u[k] is the paper's x in the
lower half of a subblock and -conj(x) in the upper half. Then (6) reads X_A = u, X_B[mirror[k]] =
sign[k] conj(u[k]), and (9), (10), (12) are one formula. Constellation and Gray distances are
invariant under x -> -conj(x). Arrays are (trial, receive antenna, subcarrier) or (trial,
subcarrier).
"""

import itertools
from functools import cached_property, lru_cache
from math import comb, isqrt, log2

import numpy as np
from estimate import Estimate, exact, mean

DEFAULTS = dict(
    study="ber",
    subcarriers=256,
    modulation="qpsk",
    rx_antennas=1,
    ebn0_db=20.0,
    frequency_offset=0.5,
    timing_offset_samples=0,
    max_delay=0.02,
    paths=8,
    subblock_size="auto",
    ric_iterations=1,
    sic_threshold=0.9,
    pmld_symbols=4,
    pmld_candidates=2,
    chains=8,
    chain_length=8,
    gamma_threshold=0.5,
)
METHODS = [
    "alamouti",
    "fadac",
    "fadac-ric",
    "fadac-sic",
    "fadac-ric-pmld",
    "fadac-ric-pmld-margin",
    "fadac-ric-chain",
    "ici-free",
    "ici-free-theory",
]
BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
BATCH_SAMPLES = 1 << 14


def fft(x):
    return np.fft.fft(x, norm="ortho")


def ifft(x):
    return np.fft.ifft(x, norm="ortho")


def power(x):
    return x.real**2 + x.imag**2


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


class Constellation:
    """Gray PAM on one axis (BPSK) or two (square QAM), unit mean energy."""

    def __init__(self, name):
        self.bits = BITS[name]
        self.axes = min(self.bits, 2)
        self.size = 1 << self.bits // self.axes
        self.half = np.sqrt(3 / (self.axes * (self.size**2 - 1)))  # half the minimum distance
        self.levels = (2 * np.arange(self.size) - self.size + 1) * self.half
        self.points = (
            self.levels + 0j
            if self.axes == 1
            else (self.levels[:, None] + 1j * self.levels).ravel()
        )
        gray = np.arange(self.size) ^ np.arange(self.size) >> 1
        self.hamming = np.bitwise_count(gray[:, None] ^ gray).astype(int)

    def split(self, z):
        return np.ascontiguousarray(z).view(float) if self.axes == 2 else z.real

    def level(self, z):
        return np.clip(self.split(z) / (2 * self.half) + self.size / 2, 0, self.size - 1).astype(
            int
        )

    def decide(self, z):
        v = self.levels[self.level(z)]
        return v.view(complex) if self.axes == 2 else v + 0j

    def ber(self, z, sent):
        return self.hamming[self.level(z), self.level(sent)].sum(-1) / (z.shape[-1] * self.bits)

    def margin(self, z):
        """Distance to the nearest decision boundary."""
        v, edge = self.split(z), self.size / 2 - 1
        m = np.abs(v - np.clip(np.rint(v / (2 * self.half)), -edge, edge) * 2 * self.half)
        return np.minimum(m[:, ::2], m[:, 1::2]) if self.axes == 2 else m

    def rayleigh_ber(self, snr, branches):
        """Exact BER of maximal-ratio combining, mean symbol SNR `snr` on each Rayleigh branch."""

        def tail(steps):  # mean of Q(steps * half * sqrt(2 * SNR))
            g = (steps * self.half) ** 2 * snr
            q = 0.5 / (1 + g + np.sqrt(g * (1 + g)))  # (1 - sqrt(g / (1 + g))) / 2
            return q**branches * sum(
                comb(branches - 1 + i, i) * (1 - q) ** i for i in range(branches)
            )

        total = 0.0
        for sent, got in itertools.permutations(range(self.size), 2):
            steps = 2 * abs(got - sent) - 1
            beyond = 0.0 if got in (0, self.size - 1) else tail(steps + 2)
            total += self.hamming[sent, got] * (tail(steps) - beyond)
        return total / (self.size * log2(self.size))


def subblock_size(p):
    if p["subblock_size"] != "auto":
        return p["subblock_size"]
    size = 2
    while p["subcarriers"] % (2 * size) == 0 and (2 * size) ** 3 * p["max_delay"] ** 2 <= 1 / 8:
        size *= 2
    return size


def draw_channel(rng, p, batch):
    """Frequency responses (2, trial, rx, subcarrier); the phase ramp is split into coarse and fine
    steps.
    """
    n, shape = p["subcarriers"], (2, batch, p["rx_antennas"], p["paths"])
    delay, gain = rng.uniform(0, p["max_delay"], shape), gaussian(rng, *shape) / np.sqrt(p["paths"])
    step = isqrt(n - 1) + 1
    fine = np.exp(-2j * np.pi * delay[..., None] * np.arange(step))
    coarse = gain[..., None, :] * np.exp(
        -2j * np.pi * delay[..., None, :] * np.arange(0, n, step)[:, None]
    )
    return (coarse @ fine).reshape(*shape[:-1], -1)[..., :n]


@lru_cache(maxsize=4)
def coupling(n, offset, delay, size):
    """[k, j]: weight in bin k of FFT A of the subcarrier on which B sends symbol j; also the
    transpose.
    """
    k = np.arange(n)
    m = k + size - 1 - 2 * (k % size)
    q = np.fft.ifft(np.exp(2j * np.pi * offset * k / n))  # Q(k + offset) of (4), without its 0/0
    c = q[(m - k[:, None]) % n] * np.exp(-2j * np.pi * (m + offset) * delay / n)
    return c, c.T.copy()


class Link:
    """A batch of OFDM symbols sent with subblock size `size`, and the receivers for it."""

    def __init__(self, p, qam, size, u, h, noise):
        self.p, self.qam, self.u, self.noise = p, qam, u, noise
        self.n, self.d = p["subcarriers"], p["timing_offset_samples"]
        self.ha, self.hb = h
        k = np.arange(self.n)
        self.mirror = k + size - 1 - 2 * (k % size)
        self.sign = np.where(k % size < size // 2, 1.0, -1.0)
        self.wa, self.wb = self.ha.conj(), self.sign * self.hb[..., self.mirror]
        self.coupling, self.coupling_t = coupling(self.n, p["frequency_offset"], self.d, size)
        self.gain = (power(self.wa) + power(self.wb)).sum(1)
        time = np.arange(min(self.d, 0), max(self.d, 0) + self.n)
        self.window_a, self.window_b = (
            slice(s - time[0], s - time[0] + self.n) for s in (0, self.d)
        )
        self.carrier = np.exp(2j * np.pi * p["frequency_offset"] * (time - self.d) / self.n)
        za, zb = self.faded(u)
        y = (
            ifft(za)[..., time % self.n]
            + self.carrier * ifft(zb)[..., (time - self.d) % self.n]
            + noise
        )
        self.ra, self.rb = self.front_end(y)

    def faded(self, u):
        return self.ha * u[:, None], self.hb * (self.sign * u.conj())[:, None, self.mirror]

    def front_end(self, y):
        return fft(y[..., self.window_a]), fft(
            y[..., self.window_b] * self.carrier[self.window_b].conj()
        )

    def b_into_a(self, zb):
        return fft(self.carrier[self.window_a] * np.roll(ifft(zb), self.d, -1))

    def a_into_b(self, za):
        return fft(self.carrier[self.window_b].conj() * np.roll(ifft(za), -self.d, -1))

    def combine(self, ra, rb):
        """(9), (10), (12)."""
        return (self.wa * ra + self.wb * rb[..., self.mirror].conj()).sum(1) / self.gain

    def cancel(self, u):
        """Decision variables after subtracting (13) rebuilt from u."""
        za, zb = self.faded(u)
        return self.combine(self.ra - self.b_into_a(zb), self.rb - self.a_into_b(za))

    def ici_free(self):
        return self.u + self.combine(*self.front_end(self.noise))

    @cached_property
    def fadac(self):
        return self.combine(self.ra, self.rb)

    @cached_property
    def ric(self):
        z = self.fadac
        for _ in range(self.p["ric_iterations"]):
            z = self.cancel(self.qam.decide(z))
        return z

    def sic(self):
        z, previous = self.fadac, np.nan
        for _ in range(self.p["ric_iterations"]):
            hard = self.qam.decide(z)
            trusted = (np.abs(z - hard) <= self.p["sic_threshold"] * self.qam.half) | (
                hard == previous
            )
            z, previous = self.cancel(hard * trusted), hard
        return z

    def matched_error(self, u):
        """What u leaves unexplained in window A, correlated with each symbol's signature."""
        za, zb = self.faded(u)
        error_a = self.ra - za - self.b_into_a(zb)
        error_b = fft(np.roll(self.carrier[self.window_a].conj() * ifft(error_a), -self.d, -1))
        return self.combine(error_a, error_b) * self.gain

    def pmld(self, reliability):
        """Minimise the first term of (15), expanded about the RIC decisions, over the J^M
        candidates.
        """
        count, near, z = self.p["pmld_symbols"], self.p["pmld_candidates"], self.ric
        hard = self.qam.decide(z)
        rows, k = (
            np.arange(len(z))[:, None],
            np.argpartition(reliability(z), count - 1, -1)[:, :count],
        )
        options = self.qam.points[
            np.argsort(power(z[rows, k, None] - self.qam.points), -1)[..., :near]
        ]
        choice = np.array(list(itertools.product(range(near), repeat=count)))
        candidates = options[:, np.arange(count), choice]  # (trial, J^M, M)
        change = (candidates - hard[rows, k][:, None]).conj()
        cross = (self.wa[rows, :, k] @ self.wb[rows, :, k].swapaxes(1, 2)) * self.coupling[
            k[:, :, None], k[:, None]
        ]
        cost = (
            self.gain[rows, k][:, None] * power(change)
            + 2 * (change * (change @ cross - self.matched_error(hard)[rows, k][:, None])).real
        ).sum(-1)
        hard[rows, k] = candidates[rows[:, 0], cost.argmin(1)]
        return hard

    def interaction(self, trial, k):
        """Rows k (trial, any) of the symmetric matrix that couples conj(u) into the error."""
        wa, wb, rows = self.wa[trial], self.wb[trial], np.arange(len(trial))[:, None]
        return (wa[rows, :, k] @ wb) * self.coupling[k] + (wb[rows, :, k] @ wa) * self.coupling_t[k]

    def chain(self):
        """Descend on the first term of (15) by greedy chains of one-level moves."""
        qam, chains, length = self.qam, self.p["chains"], self.p["chain_length"]
        hard = qam.decide(self.ric)
        matched = self.matched_error(hard)
        symbol, unit = (
            np.arange(self.n * qam.axes) // qam.axes,
            np.tile([1, 1j][: qam.axes], self.n),
        )
        own = 2 * (self.wa * self.wb).sum(1) * self.coupling.diagonal()
        curvature = self.gain[:, symbol] + (unit**2 * own[:, symbol]).real
        active = np.arange(len(hard))
        for _ in range(self.n):
            rows, gain = np.arange(len(active))[:, None], self.gain[active][:, symbol]
            level, slope = qam.level(hard[active]), qam.split(matched[active])
            step = np.where(
                (level == 0) | (level < qam.size - 1) & (slope > 0), 2 * qam.half, -2 * qam.half
            )
            move, cost = step * unit, step * (curvature[active] * step - 2 * slope)
            last = np.argpartition(cost / gain, chains - 1, -1)[:, :chains]
            path, totals, cost = [last], [cost[rows, last]], np.repeat(cost[:, None], chains, 1)
            for _ in range(length - 1):
                pull = move[rows, last].conj()[..., None] * self.interaction(active, symbol[last])
                cost += 2 * step[:, None] * qam.split(pull)
                cost[rows, np.arange(chains), last] = np.inf
                last = (cost / gain[:, None]).argmin(-1)
                path.append(last)
                totals.append(totals[-1] + cost[rows, np.arange(chains), last])
            totals = np.stack(totals, -1).reshape(len(active), -1)
            best, depth = np.divmod(totals.argmin(1), length)
            improved = totals.min(1) < -1e-9
            for position, moves in enumerate(path):
                (use,) = np.nonzero(improved & (depth >= position))
                index = moves[use, best[use]]
                trial, k, change = active[use], symbol[index], move[use, index]
                hard[trial, k] += change
                matched[trial] -= self.interaction(trial, k[:, None])[:, 0] * change.conj()[:, None]
                matched[trial, k] -= self.gain[trial, k] * change
            active = active[improved]
            if not len(active):
                break
        return hard


def gamma(z):
    """(14)."""
    return (z.real / np.abs(z.real).mean(-1, keepdims=True)) ** 2


RECEIVERS = {
    "alamouti": lambda link: link.fadac,
    "fadac": lambda link: link.fadac,
    "fadac-ric": lambda link: link.ric,
    "fadac-sic": Link.sic,
    "fadac-ric-pmld": lambda link: link.pmld(gamma),
    "fadac-ric-pmld-margin": lambda link: link.pmld(link.qam.margin),
    "fadac-ric-chain": Link.chain,
    "ici-free": Link.ici_free,
}


def noise_variance(p):
    return 2 / (BITS[p["modulation"]] * 10 ** (p["ebn0_db"] / 10))


def batches(p, qam, trials, rng):
    """Yields (symbols, channels, time-domain noise)."""
    n, rx = p["subcarriers"], p["rx_antennas"]
    most = max(1, BATCH_SAMPLES // (n * rx))
    for start in range(0, trials, most):
        batch = min(most, trials - start)
        yield (
            qam.points[rng.integers(len(qam.points), size=(batch, n))],
            draw_channel(rng, p, batch),
            gaussian(rng, batch, rx, n + abs(p["timing_offset_samples"]))
            * np.sqrt(noise_variance(p)),
        )


def ber_study(p, qam, methods, trials, rng):
    sizes = {m: 2 if m == "alamouti" else subblock_size(p) for m in methods if m in RECEIVERS}
    ber = {m: [] for m in sizes}
    for draw in batches(p, qam, trials if sizes else 0, rng):
        links = {size: Link(p, qam, size, *draw) for size in set(sizes.values())}
        for m, size in sizes.items():
            ber[m].append(qam.ber(RECEIVERS[m](links[size]), draw[0]))
    theory = exact(qam.rayleigh_ber(1 / noise_variance(p), 2 * p["rx_antennas"]))
    return {(m, "ber"): mean(np.concatenate(ber[m])) if m in ber else theory for m in methods}


def ratio(top, bottom):
    """Pooled ratio of per-trial counts, with its delta-method interval."""
    value = top.sum() / bottom.sum()
    e = mean((top - value * bottom) / bottom.mean())
    return Estimate(value, value + e.low, value + e.high, e.trials)


def reliability_study(p, qam, methods, trials, rng):
    counts = []
    for draw in batches(p, qam, trials, rng):
        z = Link(p, qam, subblock_size(p), *draw).ric
        wrong, low = qam.decide(z) != draw[0], gamma(z) <= p["gamma_threshold"]
        counts.append([c.sum(-1) for c in (low & ~wrong, ~wrong, low & wrong, wrong)])
    counts = np.concatenate(counts, -1)
    return {
        ("fadac-ric", "cdf_correct"): ratio(*counts[:2]),
        ("fadac-ric", "cdf_wrong"): ratio(*counts[2:]),
    }


def complexity_study(p, qam, methods, trials, rng):
    n = p["subcarriers"]
    search = {"fadac-ric": 0, "fadac-ric-pmld": 2 * n * p["pmld_candidates"] ** p["pmld_symbols"]}
    per_pass = {"complex_adds": 2 * n * n, "complex_adds_fft": 4 * n * log2(n) + 2 * n}
    return {
        (m, metric): exact(p["rx_antennas"] * (p["ric_iterations"] * adds + search[m]))
        for m in methods
        if m in search
        for metric, adds in per_pass.items()
    }


def simulate(params, methods, trials, rng):
    study = {"ber": ber_study, "reliability": reliability_study, "complexity": complexity_study}[
        params["study"]
    ]
    return study(params, Constellation(params["modulation"]), methods, trials, rng)
