"""MIMO FBMC/OQAM with block spreading (Raslan, Mohamed and Abdel-Atty).

Time-frequency grids are indexed [..., slot, subcarrier]. Symbol grids keep that order, with the
spreading axis halved, so Alamouti pairs always lie along axis -2.
"""

from functools import lru_cache

import numpy as np
from estimate import Estimate, exact, mean
from scipy import fft
from scipy.special import eval_hermite

DEFAULTS = {
    "study": "ber",
    "snr_db": 20.0,
    "modulation": "16qam",
    "mimo": "2x1-alamouti",
    "equalizer": "after",
    "spreading": "frequency",
    "spreading_length": 32,
    "guard": 1,
    "subcarriers": 512,
    "symbols": 32,
    "filter": "phydyas",
    "overlap": 4,
    "fft_size": 1024,
    "cp_samples": 72,
    "subcarrier_spacing_hz": 15e3,
    "channel": "pedestrian-a",
    "delay_spread_ns": 10.0,
    "velocity_kmh": 0.0,
    "carrier_hz": 2.5e9,
    "normalized_frequency": 0.0,
}
METHODS = ["cp-ofdm", "oqam", "haar", "mirror-haar", "mirror", "walsh", "eigen"]

ANTENNAS = {"1x1": (1, 1), "2x1-alamouti": (2, 1), "2x2-zf": (2, 2), "2x2-ml": (2, 2)}
LEVELS = {"bpsk": 2, "qpsk": 2, "16qam": 4, "64qam": 8, "256qam": 16}
PROFILES = {  # delays in ns, powers in dB
    "flat": ([0], [0]),
    "awgn": ([0], [0]),
    "pedestrian-a": ([0, 110, 190, 410], [0, -9.7, -19.2, -22.8]),
    "vehicular-a": ([0, 310, 710, 1090, 1730, 2510], [0, -1, -9, -10, -15, -20]),
}
PHYDYAS_LEADING = {  # H_i for 0 < i < K/2; the others follow from H_i^2 + H_(K-i)^2 = 1
    2: [],
    3: [0.91143783],
    4: [0.97195983],
    5: [0.99184131, 0.86541624],
    6: [0.99818572, 0.94838678],
    7: [0.99938080, 0.97838560, 0.84390076],
    8: [0.99932588, 0.98203168, 0.89425129],
}
HERMITE = {
    0: 1.412692577,
    4: -3.0145e-3,
    8: -8.8041e-6,
    12: -2.2611e-9,
    16: -4.4570e-15,
    20: 1.8633e-16,
}
J_POWERS = np.array([1, 1j, -1, -1j])
DOPPLER_PATHS = 16
MAX_TILE = 2048
SIR_CAP_DB = 120.0


# ---------------------------------------------------------------- prototype filters


def iota(t):
    f = np.arange(-256, 257) / 32
    spectrum = np.exp(-np.pi * f**2 / 2) / np.sqrt(
        np.exp(-np.pi * (f[:, None] - np.arange(-16, 17)) ** 2).sum(1)
    )

    def x(u):
        return np.cos(2 * np.pi * np.outer(u, f)) @ spectrum

    phases, index = np.unique(np.round(t % 0.5, 12), return_inverse=True)
    energy = sum(x(phases + i / 2) ** 2 for i in range(-16, 16))
    return x(t) / np.sqrt(energy[index])


@lru_cache
def prototype(name, overlap, size):
    t = np.arange(overlap * size) / size - overlap / 2
    if name == "phydyas":
        lead = np.array(PHYDYAS_LEADING[overlap])
        h = [*lead, *[np.sqrt(0.5)] * (1 - overlap % 2), *np.sqrt(1 - lead[::-1] ** 2)]
        g = 1 + 2 * np.cos(2 * np.pi * np.outer(t, np.arange(1, overlap)) / overlap) @ h
    elif name == "hermite":
        g = np.exp(-2 * np.pi * t**2) * sum(
            a * eval_hermite(i, 2 * np.sqrt(np.pi) * t) for i, a in HERMITE.items()
        )
    elif name == "rrc":
        g = np.pi / 4 * (np.sinc(2 * t + 0.5) + np.sinc(2 * t - 0.5))
    elif name == "iota":
        g = iota(t)
    else:
        raise ValueError(f"unknown filter {name}")
    return g / np.linalg.norm(g)


def gram(g, size, rows, columns):
    """D = G^H G between two lists of (slot, subcarrier) positions, from the ambiguity function."""
    (n, m), (n2, m2) = (v[:, None] for v in rows), columns
    reach = 2 * len(g) // size
    padded = np.pad(g, len(g))
    shifted = np.array(
        [np.roll(padded, d * size // 2)[len(g) : 2 * len(g)] for d in range(-reach, reach + 1)]
    )
    ambiguity = size * fft.ifft((g * shifted).reshape(len(shifted), -1, size).sum(1))
    dn, dm = n2 - n, m2 - m
    return (
        J_POWERS[(dn + dm - 2 * m2 * dn) % 4]
        * ambiguity[np.clip(dn, -reach, reach) + reach, dm % size]
    )


# ---------------------------------------------------------------- spreading codes


def haar_matrix(n):
    """Orthonormal Haar functions as columns, coarse to fine, as in (27)."""
    if n == 1:
        return np.ones((1, 1))
    return np.hstack(
        [np.kron(haar_matrix(n // 2), [[1], [1]]), np.kron(np.eye(n // 2), [[1], [-1]])]
    ) / np.sqrt(2)


def mirrored(half):
    return [np.vstack([half, sign * half[::-1]]) / np.sqrt(2) for sign in (1, -1)]


def walsh_matrix(n):
    """Orthonormal Walsh functions as columns, in sequency order."""
    return np.ones((1, 1)) if n == 1 else np.stack(mirrored(walsh_matrix(n // 2)), -1).reshape(n, n)


def code_pair(method, length):
    """C1 and C2 of (28)."""
    if method == "haar":
        return [haar_matrix(length)[:, start::2] for start in (0, 1)]
    return mirrored(
        {"walsh": walsh_matrix, "mirror-haar": haar_matrix, "mirror": np.eye}[method](length // 2)
    )


@lru_cache(maxsize=4)
def eigen_code(name, overlap, size, slots, width, first_subcarrier_parity):
    """C of (24) for one block; its D depends on the position only through that parity."""
    if slots * width > MAX_TILE:
        raise ValueError("block too large for eigen")
    n, m = np.divmod(np.arange(slots * width), width)
    tile = (n, m + first_subcarrier_parity)
    values, vectors = np.linalg.eigh(gram(prototype(name, overlap, size), size, tile, tile))
    return (vectors[:, ::-1] / np.sqrt(np.maximum(values[::-1], 1e-12)))[:, : len(values) // 2]


# ---------------------------------------------------------------- waveforms


class Ofdm:
    real = False

    def __init__(self, p):
        self.size, self.cp = p["fft_size"], p["cp_samples"]
        self.shape = self.slots, self.span = p["symbols"] // 2, p["subcarriers"]
        self.samples = self.slots * (self.size + self.cp)
        self.centres = np.arange(self.slots) * (self.size + self.cp) + self.cp + self.size // 2

    def spread(self, x):
        return x

    despread = code_taps = spread

    def synthesise(self, grid):
        body = fft.ifft(grid, self.size, norm="ortho")
        return np.concatenate([body[..., self.size - self.cp :], body], -1).reshape(
            *grid.shape[:-2], -1
        )

    def analyse(self, signal):
        body = signal.reshape(*signal.shape[:-1], self.slots, -1)[..., self.cp :]
        return fft.fft(body, norm="ortho")[..., : self.span]

    def pulse_spectra(self, f):
        k = np.arange(self.size + self.cp)
        one = np.exp(2j * np.pi * np.outer(np.arange(self.span) - f, k) / self.size).sum(
            1
        ) / np.sqrt(self.size)
        return np.broadcast_to(one, self.shape)


class Oqam:
    """The polyphase filter bank, one real symbol at each position."""

    real = True

    def __init__(self, p, slots=None, span=None):
        self.size, self.overlap = p["fft_size"], p["overlap"]
        self.shape = self.slots, self.span = slots or p["symbols"], span or p["subcarriers"]
        if self.span > self.size or self.size % 4:
            raise ValueError("fft_size must be a multiple of 4 and hold all subcarriers and guards")
        self.g = prototype(p["filter"], self.overlap, self.size)
        self.hop = self.size // 2
        self.samples = (self.slots - 1) * self.hop + len(self.g)
        self.centres = np.arange(self.slots) * self.hop + len(self.g) // 2
        self.phase = J_POWERS[np.add.outer(np.arange(self.slots), np.arange(self.span)) % 4]

    def spread(self, x):
        return x

    despread = code_taps = spread

    def synthesise(self, grid):
        lead = grid.shape[:-2]
        halves = fft.ifft(grid * self.phase, self.size, norm="forward").reshape(
            *lead, self.slots, 2, self.hop
        )
        out = np.zeros((*lead, self.samples // self.hop, self.hop), complex)
        for q, piece in enumerate(self.g.reshape(-1, self.hop)):
            out[..., q : q + self.slots, :] += piece * halves[..., q % 2, :]
        return out.reshape(*lead, -1)

    def analyse(self, signal):
        lead = signal.shape[:-1]
        chunks = signal.reshape(*lead, -1, self.hop)
        halves = np.zeros((*lead, self.slots, 2, self.hop), complex)
        for q, piece in enumerate(self.g.reshape(-1, self.hop)):
            halves[..., q % 2, :] += piece * chunks[..., q : q + self.slots, :]
        return fft.fft(halves.reshape(*lead, self.slots, -1))[..., : self.span] * self.phase.conj()

    def pulse_spectra(self, f):
        windowed = self.g * np.exp(-2j * np.pi * f * np.arange(len(self.g)) / self.size)
        one = fft.ifft(windowed.reshape(-1, self.size).sum(0), norm="forward")[: self.span]
        return self.phase * np.outer(np.exp(-1j * np.pi * f * np.arange(self.slots)), one)


class Spread(Oqam):
    """Blocks of complex symbols spread along one axis, with guards between the blocks."""

    real = False

    def __init__(self, p, method):
        self.in_time = {"time": True, "frequency": False}[p["spreading"]]
        self.length = length = p["spreading_length"]
        slots, width = p["symbols"], p["subcarriers"]
        blocks, rest = divmod(slots if self.in_time else width, length)
        if rest or length < 2 or length & (length - 1):
            raise ValueError("spreading_length must be a power of two that divides the spread axis")
        self.starts = np.arange(blocks) * (length + p["guard"])
        self.used = (self.starts[:, None] + np.arange(length)).ravel()
        extent = self.used[-1] + 1
        super().__init__(p, *((extent, width) if self.in_time else (slots, extent)))
        self.shape = (slots // 2, width) if self.in_time else (slots, width // 2)
        self.dense = method == "eigen"
        if self.dense:
            tile = (length, width) if self.in_time else (slots, length)
            parities = self.starts % 2 * (not self.in_time)
            self.codes = [
                eigen_code(p["filter"], self.overlap, self.size, *tile, int(i)) for i in parities
            ]
        else:
            self.codes = code_pair(method, length)
        self.weights = [abs(c) ** 2 / (abs(c) ** 2).sum(0) for c in self.codes]

    def blockwise(self, x, matrices):
        """Multiply every block of x by its matrix."""
        lead, blocks = x.shape[:-2], len(self.starts)
        if self.dense:
            axis = -2 if self.in_time else -1
            shape = (*lead, -1, x.shape[-1]) if self.in_time else (*lead, x.shape[-2], -1)
            parts = np.split(x, blocks, axis)
            return np.concatenate(
                [
                    (b.reshape(*lead, -1) @ c.T).reshape(shape)
                    for b, c in zip(parts, matrices, strict=False)
                ],
                axis,
            )
        if not self.in_time:
            return (x.reshape(-1, matrices[1].shape[1]) @ matrices[1].T).reshape(*x.shape[:-1], -1)
        x = x.reshape(*lead, blocks, -1, x.shape[-1])
        out = np.empty((*lead, blocks, len(matrices[0]), x.shape[-1]), complex)
        for parity, c in enumerate(matrices):
            out[..., parity::2] = c @ np.ascontiguousarray(x[..., parity::2])
        return out.reshape(*lead, -1, x.shape[-1])

    @property
    def occupied(self):
        return (..., self.used, slice(None)) if self.in_time else (..., self.used)

    def spread(self, x):
        grid = np.zeros((*x.shape[:-2], self.slots, self.span), complex)
        grid[self.occupied] = self.blockwise(x, self.codes)
        return grid

    def despread(self, grid):
        return self.blockwise(grid[self.occupied], [c.conj().T for c in self.codes])

    def code_taps(self, response):
        return self.blockwise(response[self.occupied], [w.T for w in self.weights])


def waveform(p, method):
    return Ofdm(p) if method == "cp-ofdm" else Oqam(p) if method == "oqam" else Spread(p, method)


# ---------------------------------------------------------------- channel


def delay_profile(p):
    """Tap delays in samples and tap powers."""
    sample_ns = 1e9 / (p["fft_size"] * p["subcarrier_spacing_hz"])
    if p["channel"] == "two-tap":
        spread = p["delay_spread_ns"] / sample_ns
        delay = int(2 * spread) + 1
        weak = (1 - np.sqrt(1 - (2 * spread / delay) ** 2)) / 2
        return np.array([0, delay]), np.array([1 - weak, weak])
    delays_ns, powers_db = map(np.array, PROFILES[p["channel"]])
    delays, index = np.unique(
        np.floor(delays_ns / sample_ns + 0.5).astype(int), return_inverse=True
    )
    powers = np.bincount(index, 10 ** (powers_db / 10))
    return delays, powers / powers.sum()


def complex_normal(rng, *shape):
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


class Channel:
    """One realisation: gains[rx, tx, tap, sample], with a last axis of length 1 when static."""

    def __init__(self, p, profile, tx, rx, samples, rng):
        self.size, (self.delays, powers) = p["fft_size"], profile
        shape = (rx, tx, len(powers))
        doppler = (
            p["velocity_kmh"]
            / 3.6
            * p["carrier_hz"]
            / 299792458
            / (self.size * p["subcarrier_spacing_hz"])
        )
        if p["channel"] == "awgn":
            gains = (np.eye(2) if rx == 2 else np.ones((1, tx)))[..., None, None] + 0j
        elif doppler == 0:
            gains = complex_normal(rng, *shape, 1)
        # exp(jw(ab + c)) = exp(jwab) exp(jwc) turns the sum of sinusoids into a matrix product
        else:
            step = np.arange(int(np.sqrt(samples)) + 1)
            w = 2 * np.pi * doppler * np.cos(rng.uniform(0, 2 * np.pi, (*shape, DOPPLER_PATHS, 1)))
            coarse = (
                complex_normal(rng, *w.shape)
                / np.sqrt(DOPPLER_PATHS)
                * np.exp(1j * w * step * len(step))
            )
            gains = (coarse.swapaxes(-1, -2) @ np.exp(1j * w * step)).reshape(*shape, -1)
        self.gains = (
            gains * np.sqrt(powers / tx)[:, None]
        )  # includes the split of power over antennas
        self.static = gains.shape[-1] == 1

    def apply(self, signal):
        samples = signal.shape[-1]
        out = np.zeros((len(self.gains), samples), complex)
        for tap, d in enumerate(self.delays):
            if self.static:
                out[:, d:] += self.gains[:, :, tap, 0] @ signal[:, : samples - d]
            else:
                out[:, d:] += (self.gains[:, :, tap, d:samples] * signal[:, : samples - d]).sum(1)
        return out

    def response(self, wave):
        """H[rx, tx, slot, subcarrier] at the pulse centres."""
        gains = self.gains if self.static else self.gains[..., wave.centres]
        h = gains.swapaxes(-1, -2) @ np.exp(
            -2j * np.pi * np.outer(self.delays, np.arange(wave.span)) / self.size
        )
        return np.broadcast_to(h, (*h.shape[:2], wave.slots, wave.span))


# ---------------------------------------------------------------- symbols and detectors


class Constellation:
    """Square Gray QAM as two PAM axes; an axis value is known by its level index."""

    def __init__(self, name):
        self.levels, self.axes = LEVELS[name], 1 if name == "bpsk" else 2
        self.unit = np.sqrt(3 / (self.axes * (self.levels**2 - 1)))
        self.pam = (2 * np.arange(self.levels) - self.levels + 1) * self.unit
        gray = np.arange(self.levels) ^ (np.arange(self.levels) >> 1)
        self.distance = np.bitwise_count(gray[:, None] ^ gray)
        self.bits_per_axis = int(np.log2(self.levels))

    def index(self, x):
        return np.clip(np.floor(x / (2 * self.unit) + self.levels / 2), 0, self.levels - 1).astype(
            np.intp
        )

    def points(self, real):
        return self.pam if real or self.axes == 1 else (self.pam[:, None] + 1j * self.pam).ravel()

    def nearest(self, x, real):
        inphase = self.pam[self.index(x.real)]
        return inphase if real or self.axes == 1 else inphase + 1j * self.pam[self.index(x.imag)]

    def to_grid(self, indices, wave):
        """indices[stream, axis, symbol] as the waveform's symbol grid."""
        values = np.zeros((len(indices), 2, indices.shape[-1]))
        values[:, : self.axes] = self.pam[indices]
        if wave.real:
            return (
                values.reshape(len(values), 2, -1, wave.span)
                .swapaxes(1, 2)
                .reshape(-1, *wave.shape)
            )
        return (values[:, 0] + 1j * values[:, 1]).reshape(-1, *wave.shape)

    def bit_error_rate(self, indices, estimate, wave):
        parts = (
            (estimate.real[:, 0::2], estimate.real[:, 1::2])
            if wave.real
            else (estimate.real, estimate.imag)
        )
        decided = self.index(np.stack(parts[: self.axes], 1).reshape(indices.shape))
        return self.distance[indices, decided].mean() / self.bits_per_axis


def alamouti_encode(x):
    first, second = x[0, 0::2], x[0, 1::2]
    return np.stack(
        [np.stack([first, -second.conj()], 1), np.stack([second, first.conj()], 1)]
    ).reshape(2, *x.shape[1:])


def alamouti_combine(y, h):
    h1, h2 = (h[0, :, 0::2] + h[0, :, 1::2]) / 2
    y1, y2 = y[0, 0::2], y[0, 1::2].conj()
    gain = abs(h1) ** 2 + abs(h2) ** 2
    return np.stack(
        [(h1.conj() * y1 + h2 * y2) / gain, (h2.conj() * y1 - h1 * y2) / gain], 1
    ).reshape(y.shape)


def zero_force(y, h):
    if len(y) == 1:
        return y / h[0]
    return np.stack([h[1, 1] * y[0] - h[0, 1] * y[1], h[0, 0] * y[1] - h[1, 0] * y[0]]) / (
        h[0, 0] * h[1, 1] - h[0, 1] * h[1, 0]
    )


def maximum_likelihood(y, h, qam, real):
    """Exact 2x2 ML: try each symbol of stream 1 and slice stream 2 given it."""
    z1, z2 = (h.conj() * y[:, None]).sum(0)
    e1, e2 = (h.real**2 + h.imag**2).sum(0)
    centre, slope = z2 / e2, (h[:, 1].conj() * h[:, 0]).sum(0) / e2
    best, first = np.full(z1.shape, np.inf), np.zeros(z1.shape, complex)
    for x1 in qam.points(real):
        free = centre - slope * x1
        x2 = qam.nearest(free, real)
        metric = (
            e1 * abs(x1) ** 2
            - 2 * (z1 * np.conj(x1)).real
            + e2 * (x2.conj() * (x2 - 2 * free)).real
        )
        first[metric < best] = x1
        np.minimum(best, metric, out=best)
    return np.stack([first, centre - slope * first])


def detect(p, wave, grid, response, qam):
    if p["equalizer"] == "before":
        return wave.despread(zero_force(grid, response))
    y, h = wave.despread(grid), wave.code_taps(response)
    if p["mimo"] == "2x1-alamouti":
        return alamouti_combine(y, h)
    return maximum_likelihood(y, h, qam, wave.real) if p["mimo"] == "2x2-ml" else zero_force(y, h)


# ---------------------------------------------------------------- studies


def frames(p, waves, tx, rx, trials, rng):
    """The draws that all methods share; there are as many streams as receive antennas."""
    qam, profile = Constellation(p["modulation"]), delay_profile(p)
    samples = max(wave.samples for wave in waves.values())
    for _ in range(trials):
        indices = rng.integers(
            qam.levels, size=(rx, qam.axes, p["subcarriers"] * p["symbols"] // 2)
        )
        yield qam, indices, Channel(p, profile, tx, rx, samples, rng), samples


def ber_study(p, methods, trials, rng):
    if (
        p["equalizer"] not in ("after", "before")
        or p["equalizer"] == "before"
        and p["mimo"] not in ("1x1", "2x2-zf")
    ):
        raise ValueError("equalizer is after, or before with 1x1 or 2x2-zf")
    waves = {method: waveform(p, method) for method in methods}
    tx, rx = ANTENNAS[p["mimo"]]
    rates = {method: [] for method in methods}
    for qam, indices, channel, samples in frames(p, waves, tx, rx, trials, rng):
        noise = complex_normal(rng, rx, samples) * 10 ** (-p["snr_db"] / 20)
        for method, wave in waves.items():
            x = qam.to_grid(indices, wave)
            sent = wave.synthesise(wave.spread(alamouti_encode(x) if tx > rx else x))
            grid = wave.analyse(channel.apply(sent) + noise[:, : wave.samples])
            rates[method].append(
                qam.bit_error_rate(
                    indices, detect(p, wave, grid, channel.response(wave), qam), wave
                )
            )
    return {(method, "ber"): mean(r) for method, r in rates.items()}


def ratio_db(signal, interference):
    """Ratio of means in dB, with the delta method's interval."""
    if interference.mean() < signal.mean() * 10 ** (-SIR_CAP_DB / 10):
        return Estimate(SIR_CAP_DB, SIR_CAP_DB, SIR_CAP_DB, len(signal))
    value = 10 * np.log10(signal.mean() / interference.mean())
    spread = mean(signal / signal.mean() - interference / interference.mean())
    half = 10 / np.log(10) * (spread.high - spread.value)
    return Estimate(value, value - half, value + half, len(signal))


def sir_study(p, methods, trials, rng):
    waves = {method: waveform(p, method) for method in methods}
    powers = {method: [] for method in methods}
    for qam, indices, channel, _ in frames(p, waves, 1, 1, trials, rng):
        for method, wave in waves.items():
            x = qam.to_grid(indices, wave)
            y = wave.despread(wave.analyse(channel.apply(wave.synthesise(wave.spread(x)))))
            h = wave.code_taps(channel.response(wave))[0]
            if wave.real:
                y, h = (y * h.conj()).real / abs(h), abs(h)
            powers[method].append([np.sum(abs(h * x) ** 2), np.sum(abs(y - h * x) ** 2)])
    return {(method, "sir_db"): ratio_db(*np.transpose(v)) for method, v in powers.items()}


def orthogonality_study(p, methods, trials, rng):
    in_time, length = p["spreading"] == "time", p["spreading_length"]
    slots, width = (length, p["subcarriers"]) if in_time else (p["symbols"], length)
    if slots * width > MAX_TILE:
        raise ValueError("block too large")
    three = {**p, "symbols" if in_time else "subcarriers": 3 * length}
    n, m = np.divmod(np.arange(slots * width), width)
    shifts = np.arange(3) * (length + p["guard"])
    tiles = [(n + s, m) if in_time else (n, m + s) for s in shifts]
    g = prototype(p["filter"], p["overlap"], p["fft_size"])
    d = [gram(g, p["fft_size"], tiles[1], tile) for tile in tiles]

    def capped(count, error):
        return exact(10 * np.log10(count / max(error, count * 10 ** (-SIR_CAP_DB / 10))))

    out = {}
    for method in methods:
        if method == "cp-ofdm":
            continue
        if method == "oqam":
            a = [part.real for part in d]
        else:
            codes = Spread(three, method).codes
            if method != "eigen" and in_time:  # (29)
                codes = [
                    sum(np.kron(c, np.diag(np.arange(width) % 2 == i)) for i, c in enumerate(codes))
                ] * 3
            elif method != "eigen":  # (33)
                codes = [np.kron(np.eye(slots), codes[1])] * 3
            a = [codes[1].conj().T @ part @ c for part, c in zip(d, codes, strict=False)]
        count = len(a[1])
        out[method, "sir_db"] = capped(count, np.sum(abs(a[1] - np.eye(count)) ** 2))
        out[method, "block_sir_db"] = capped(count, np.sum(abs(a[0]) ** 2) + np.sum(abs(a[2]) ** 2))
    return out


def psd_study(p, methods, trials, rng):
    out = {}
    for method in methods:
        wave = waveform(p, method)
        spectra = wave.despread(wave.pulse_spectra(p["normalized_frequency"]).conj())
        energy = np.sum(abs(spectra) ** 2) * (0.5 if wave.real else 1)
        level = (p["fft_size"] + p["cp_samples"] * (method == "cp-ofdm")) * p["symbols"] / 2
        out[method, "psd_db"] = exact(10 * np.log10(max(energy / level, 1e-20)))
    return out


def complexity_study(p, methods, trials, rng):
    size, length, width = p["fft_size"], p["spreading_length"], p["subcarriers"]
    tile = length * (width if p["spreading"] == "time" else p["symbols"])
    fft_mults = size * (np.log2(size) - 3) + 4
    haar = (2 - 4 / length, 3 - 4 / length, 0)
    spreading = {
        "haar": haar,
        "mirror-haar": haar,
        "mirror": (0, 1, 0),
        "walsh": (np.log2(length) - 1, np.log2(length), 0),
        "eigen": (tile - 2, tile - 1, tile),
    }
    out = {}
    for method in methods:
        wave = waveform(p, "walsh" if method == "eigen" else method)
        if method == "cp-ofdm":
            modem, efficiency = fft_mults, size / (size + p["cp_samples"])
        else:
            modem = 2 * (fft_mults + 2 * p["overlap"] * size)
            efficiency = 1 if method == "oqam" else length / (length + p["guard"])
        row = dict(
            zip(
                ("tx_adds", "rx_adds", "complex_mults"),
                spreading.get(method, (0, 0, 0)),
                strict=False,
            )
        )
        row["modem_real_mults"], row["efficiency"] = modem / width, efficiency
        row["frame_efficiency"] = width * p["symbols"] / 2 * size / (wave.span * wave.samples)
        out.update({(method, metric): exact(value) for metric, value in row.items()})
    return out


STUDIES = {
    "ber": ber_study,
    "sir": sir_study,
    "orthogonality": orthogonality_study,
    "psd": psd_study,
    "complexity": complexity_study,
}


def simulate(params, methods, trials, rng):
    if params["symbols"] % 4:
        raise ValueError("symbols must be a multiple of 4")
    return STUDIES[params["study"]](params, methods, trials, rng)
