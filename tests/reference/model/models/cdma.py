"""Downlink single-carrier CP-CDMA with FDE and PIC (Al-Kamali et al.).

Arrays are indexed (antenna..., trial, chip or tone); symbols are (antenna, trial, slot, user).
"""

from functools import cached_property

import numpy as np
from estimate import exact, mean
from models.link import Constellation, craig, gaussian, invert
from scipy.fft import fft, ifft

DEFAULTS = dict(
    study="ber",
    modulation="bpsk",
    ebn0_db=6.0,
    users=16,
    spreading_factor=16,
    fft_size=256,
    cyclic_prefix=16,
    paths=3,
    path_spacing=1,
    path_decay_db=0.0,
    channel="rayleigh",
    tx_antennas=1,
    rx_antennas=2,
    regulariser="load",
    stages=1,
    decision="hard",
    channel_estimate="perfect",
    training="chu",
    training_power_db=0.0,
)
METHODS = [
    "rake",
    "fde-zf",
    "fde",
    "fde-per-antenna",
    "fde-pic",
    "fde-pic-per-antenna",
    "fde-pic-iai",
    "fde-pic-reweighted",
    "fde-pic-adaptive",
    "mfb",
    "mfb-theory",
]
QPSK = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / np.sqrt(2)


def ovsf(size):
    codes = np.ones((1, 1))
    while len(codes) < size:
        codes = np.stack([np.hstack([codes, codes]), np.hstack([codes, -codes])], 1).reshape(
            2 * len(codes), -1
        )
    return codes


def power(x):
    return x.real**2 + x.imag**2


def product(a, b):
    """Matrix product over the first two axes."""
    return sum(a[:, i, None] * b[i] for i in range(len(b)))


def apply(a, x):
    return sum(a[:, i] * x[i] for i in range(len(x)))


class System:
    """Everything that is fixed at one point of the sweep."""

    def __init__(self, p):
        self.p, self.qam = p, Constellation(p["modulation"])
        self.nt, self.nr, self.users = p["tx_antennas"], p["rx_antennas"], p["users"]
        self.size, self.sf, self.prefix = p["fft_size"], p["spreading_factor"], p["cyclic_prefix"]
        self.delays = np.arange(p["paths"]) * p["path_spacing"]
        if (
            self.users > self.sf
            or self.size % self.sf
            or self.delays[-1] >= self.size
            or self.prefix > self.size
        ):
            raise ValueError("users, spreading_factor, paths and cyclic_prefix must fit the block")
        self.slots, self.load = self.size // self.sf, self.users / self.sf
        self.n0 = 10 ** (-p["ebn0_db"] / 10) / self.qam.bits
        self.codes = ovsf(self.sf)[: self.users] / np.sqrt(self.sf) + 0j
        profile = 10 ** (-p["path_decay_db"] * np.arange(p["paths"]) / 10)
        self.profile = profile / profile.sum()
        self.steering = np.exp(
            -2j * np.pi * np.outer(self.delays, np.arange(self.size)) / self.size
        )

    def spread(self, symbols, scrambling):
        return (symbols.reshape(-1, self.users) @ self.codes).reshape(
            *symbols.shape[:-2], -1
        ) * scrambling

    def despread(self, chips, scrambling):
        slots = (chips * scrambling.conj()).reshape(-1, self.sf) @ self.codes.T
        return slots.reshape(*chips.shape[:-1], self.slots, self.users)

    def data_block(self, rng, count):
        sent = self.qam.draw(rng, self.nt, count, self.slots, self.users)
        scrambling = QPSK[rng.integers(4, size=(count, self.size))]
        return sent, scrambling, self.spread(self.qam.points(sent), scrambling)

    def receive(self, rng, taps, chips):
        """Linear convolution of the prefixed block, noise, prefix removal and unitary DFT."""
        count = chips.shape[1]
        stream = [chips[..., self.size - self.prefix :], chips]
        if self.delays[-1] > self.prefix:
            stream.insert(0, self.data_block(rng, count)[2])
        stream = np.concatenate(stream, -1)
        r = np.sqrt(self.n0) * gaussian(rng, self.nr, count, self.size)
        for path, delay in enumerate(self.delays):
            end = stream.shape[-1] - delay
            r += apply(taps[..., path, None], stream[..., end - self.size : end])
        return fft(r, norm="ortho")

    def estimate_channel(self, rng, taps):
        count, columns = taps.shape[2], []
        for antenna in range(self.nt):
            chips = np.zeros((self.nt, count, self.size), complex)
            if self.p["training"] == "chu":
                t = np.arange(self.size)
                chips[antenna] = np.exp(1j * np.pi * t * (t + self.size % 2) / self.size)
            else:
                chips[antenna] = QPSK[rng.integers(4, size=(count, self.size))]
            chips *= np.sqrt(self.load * 10 ** (self.p["training_power_db"] / 10))
            x, y = fft(chips[antenna], norm="ortho"), self.receive(rng, taps, chips)
            if self.p["channel_estimate"] == "lmmse-tone":
                columns.append(x.conj() * y / (power(x) + self.n0))
            else:
                lags = self.size * ifft(power(x))[:, self.delays[:, None] - self.delays]
                matched = (x.conj() * y) @ self.steering.conj().T
                solved = np.linalg.solve(lags + np.diag(self.n0 / self.profile), matched[..., None])
                columns.append(solved[..., 0] @ self.steering)
        return np.stack(columns, 1)


class Batch:
    """Some trials, and the receivers that share them."""

    def __init__(self, system, rng, count):
        s = self.s = system
        self.taps = gaussian(rng, s.nr, s.nt, count, len(s.delays)) * np.sqrt(s.profile)
        if s.p["channel"] == "unit-energy":
            self.taps /= np.sqrt(power(self.taps).sum(-1, keepdims=True))
        self.sent, self.scrambling, chips = s.data_block(rng, count)
        self.r = s.receive(rng, self.taps, chips)
        self.h = (
            self.taps @ s.steering
            if s.p["channel_estimate"] == "perfect"
            else s.estimate_channel(rng, self.taps)
        )
        self.adjoint = self.h.conj().swapaxes(0, 1)
        self.eye = np.eye(s.nt)[..., None, None]
        self.ridge = s.n0 / s.load if s.p["regulariser"] == "load" else s.n0

    @cached_property
    def gram(self):
        return product(self.adjoint, self.h)

    def joint(self, ridge):
        return product(invert(self.gram + ridge * self.eye), self.adjoint)

    def single_stream(self, ridge):
        """Equation (35)."""
        return self.adjoint * (1 / (np.einsum("iibp->ibp", self.gram).real[:, None] + ridge))

    def unbias(self, w):
        """Weights scaled to unit mean gain, and the response W H that they give."""
        response = product(w, self.h)
        scale = 1 / np.einsum("iibp->ib", response).real[:, None, :, None] * self.s.size
        return w * scale, response * scale

    def detect(self, w, spectrum):
        return self.s.despread(ifft(apply(w, spectrum), norm="ortho"), self.scrambling)

    def equalise(self, w):
        w, response = self.unbias(w)
        return w, response, self.detect(w, self.r)

    @cached_property
    def mmse(self):
        return self.equalise(self.joint(self.ridge))

    @cached_property
    def per_antenna(self):
        """Equation (16)."""
        if self.s.nt > 1:
            raise ValueError("the per-antenna weights need one transmit antenna")
        return self.equalise(self.adjoint * (1 / (power(self.adjoint) + self.ridge)))

    def variance(self, w, response, own, other):
        """Noise plus interference per stream, given the chip powers left on its own and the other
        antennas.
        """
        left = np.where(self.eye[..., 0] > 0, own, other)
        return (left * power(response - self.eye).mean(-1)).sum(1) + self.s.n0 * power(w).mean(
            -1
        ).sum(1)

    def soft(self, y, variance):
        """Posterior means, and the mean posterior variance of each antenna's symbols."""
        qam = self.s.qam
        parts, variance = qam.split(y), variance[..., None, None, None]
        if qam.side == 2:
            first, second = qam.step * np.tanh(parts * (2 * qam.step / variance)), qam.step**2
        else:
            levels = qam.levels.reshape(-1, 1, 1, 1, 1, 1)
            cost = (parts - levels) ** 2 / variance
            weight = np.exp(cost.min(0) - cost)
            weight /= weight.sum(0)
            first, second = (weight * levels).sum(0), (weight * levels**2).sum(0)
        return qam.join(first), np.maximum((second - first**2).mean((2, 3, 4)) * qam.axes, 0)

    def own_user(self, response, symbols):
        """What each user's own replica adds to that user's output: one filtering per user."""
        s = self.s
        signature = self.scrambling.reshape(-1, 1, s.slots, s.sf) * s.codes[:, None]
        chips = symbols.swapaxes(2, 3)[..., None] * signature
        spectrum = fft(chips.reshape(*chips.shape[:3], -1), overwrite_x=True)
        spectrum *= response[:, :, None]
        return np.vecdot(signature, ifft(spectrum, overwrite_x=True).reshape(chips.shape)).swapaxes(
            2, 3
        )

    def cancel(self, method):
        s = self.s
        w, response, y = self.per_antenna if method == "fde-pic-per-antenna" else self.mmse
        soft = s.p["decision"] == "soft" or method == "fde-pic-adaptive"
        own = other = s.load
        for stage in range(s.p["stages"]):
            if soft:
                symbols, doubt = self.soft(y, self.variance(w, response, own, other))
                other = s.load * doubt
                own = {"fde-pic-iai": s.load, "fde-pic-adaptive": other}.get(
                    method, (1 + (s.users - 1) * doubt) / s.sf
                )
            else:
                symbols = s.qam.points(s.qam.slice(y))
            if method == "fde-pic-adaptive":
                w, response = self.unbias(
                    product(invert(self.gram * other[..., None] + s.n0 * self.eye), self.adjoint)
                )
            elif stage == 0 and method != "fde-pic-per-antenna":
                w, response = self.unbias(
                    self.single_stream(
                        s.n0 * s.sf if method == "fde-pic-reweighted" else self.ridge
                    )
                )
            replica = fft(s.spread(symbols, self.scrambling), norm="ortho")
            y = self.detect(
                w, self.r - apply(self.h, replica)
            )  # all is cancelled; now restore the part that is kept
            direct = np.einsum("iibp->ibp", response)
            if method == "fde-pic-adaptive":
                y += symbols
            elif method == "fde-pic-iai":
                y += s.despread(ifft(direct * replica, norm="ortho"), self.scrambling)
            else:
                y += self.own_user(direct, symbols)
        return y

    def output(self, method):
        if method == "rake":
            return self.equalise(self.adjoint)[2]
        if method == "fde-zf":
            if self.s.nr < self.s.nt:
                raise ValueError("zero forcing needs rx_antennas >= tx_antennas")
            return self.equalise(self.joint(1e-12))[2]  # an estimated tone can be exactly zero
        if method == "fde":
            return self.mmse[2]
        if method == "fde-per-antenna":
            return self.per_antenna[2]
        return self.cancel(method)

    def ber(self, method):
        qam = self.s.qam
        if method == "mfb":
            return qam.awgn_ber(power(self.taps).sum((0, 3)) / self.s.n0).mean(0)
        return (
            qam.bit_errors(self.sent, qam.slice(self.output(method))).mean((0, 2, 3, 4))
            * qam.axes
            / qam.bits
        )


def matched_filter_bound(s):
    if s.p["channel"] == "unit-energy":
        return s.qam.awgn_ber(s.nr / s.n0)
    return sum(w * craig(np.tile(s.profile, s.nr) * g / s.n0) for w, g in s.qam.ber_terms())


def complexity(p, methods):
    """Table 1."""
    nr, size = p["rx_antennas"], p["fft_size"]
    transform, weights = size * np.log2(size) / 2, nr**3 * size / 3 + 2 * nr**2 * size
    rows = {
        "fde": (weights, nr * transform, transform, nr * size, 0),
        "fde-pic": (2 * weights, (nr + 1) * transform, 2 * transform, 2 * nr * size, nr * size),
    }
    if p["tx_antennas"] != 1 or p["stages"] != 1 or set(methods) - set(rows):
        raise ValueError("Table 1 covers fde and one-stage fde-pic with one transmit antenna")
    names = (
        "weight_mults",
        "fft_mults",
        "ifft_mults",
        "equalisation_mults",
        "regeneration_mults",
        "complex_mults",
    )
    return {
        (m, name): exact(value)
        for m in methods
        for name, value in zip(names, (*rows[m], sum(rows[m])), strict=False)
    }


def simulate(p, methods, trials, rng):
    if p["study"] == "complexity":
        return complexity(p, methods)
    s = System(p)
    rates = {m: [] for m in methods if m != "mfb-theory"}
    size = max(1, 8192 // (s.size * s.nt))
    for start in range(0, trials if rates else 0, size):
        batch = Batch(s, rng, min(size, trials - start))
        for m in rates:
            rates[m].append(batch.ber(m))
    return {
        (m, "ber"): mean(np.concatenate(rates[m])) if m in rates else exact(matched_filter_bound(s))
        for m in methods
    }
