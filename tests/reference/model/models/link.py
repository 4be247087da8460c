"""Textbook uncoded link over a flat channel."""

from collections import Counter
from math import comb

import numpy as np
from estimate import exact, mean
from scipy.integrate import quad
from scipy.special import erfc

DEFAULTS = dict(
    modulation="qpsk",
    channel="rayleigh",
    k_factor_db=6.0,
    tx_correlation=0.0,
    rx_correlation=0.0,
    tx_antennas=1,
    rx_antennas=1,
    scheme="multiplexing",
    snr_db=None,
    ebn0_db=None,
    vectors=1000,
)
METHODS = ["zf", "mmse", "sic", "ml", "theory"]


def gaussian(rng, *shape):
    """CN(0, 1) samples."""
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * np.sqrt(0.5)


def q_function(x):
    return 0.5 * erfc(x / np.sqrt(2))


class Constellation:
    """BPSK or square Gray QAM of unit energy. A symbol is held as one level index per axis (last
    dimension).
    """

    def __init__(self, name):
        self.bits = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}[name]
        self.axes = 1 if self.bits == 1 else 2
        self.side = 2 ** (self.bits // self.axes)
        self.step = np.sqrt(
            3 / (self.axes * (self.side**2 - 1))
        )  # half the distance between neighbours
        index = np.arange(self.side)
        self.levels = (2 * index - self.side + 1) * self.step
        gray = index ^ (index >> 1)
        self.hamming = np.bitwise_count(gray[:, None] ^ gray).astype(int)

    def draw(self, rng, *shape):
        return rng.integers(self.side, size=(*shape, self.axes), dtype=np.uint8)

    def split(self, y):
        return np.ascontiguousarray(y)[..., None].view(float)[..., : self.axes]

    def join(self, parts):
        return (
            parts[..., 0] + 0j
            if self.axes == 1
            else np.ascontiguousarray(parts).view(complex)[..., 0]
        )

    def points(self, index):
        return self.join(self.levels[index])

    def slice(self, y):
        return np.clip(self.split(y) / (2 * self.step) + self.side / 2, 0, self.side - 1).astype(
            np.uint8
        )

    def bit_errors(self, sent, decided):
        wrong = sent ^ decided
        return np.bitwise_count(wrong ^ (wrong >> 1))  # the Gray map is linear over GF(2)

    def ber_terms(self):
        """Pairs (weight, g) such that BER = sum of weight * Q(sqrt(2 g Es/N0)) on AWGN."""
        weights = Counter()
        for sent in range(self.side):
            for decided in range(self.side):
                if gap := abs(sent - decided):
                    weights[2 * gap - 1] += self.hamming[sent, decided]
                    if 0 < decided < self.side - 1:
                        weights[2 * gap + 1] -= self.hamming[sent, decided]
        return [
            (w * self.axes / (self.side * self.bits), (odd * self.step) ** 2)
            for odd, w in weights.items()
            if w
        ]

    def awgn_ber(self, snr):
        return sum(w * q_function(np.sqrt(2 * g * snr)) for w, g in self.ber_terms())


def rayleigh_q(snr, diversity):
    """E Q(sqrt(2 x)), x the sum of `diversity` exponentials of mean `snr`."""
    p = 0.5 / ((1 + snr) * (1 + np.sqrt(snr / (1 + snr))))
    return p**diversity * sum(comb(diversity - 1 + k, k) * (1 - p) ** k for k in range(diversity))


def craig(branch_snrs, limit=np.pi / 2):
    """E Q(sqrt(2 x)) over Rayleigh branches of any mean; with limit pi/4, E Q^2."""
    return (
        quad(
            lambda t: np.prod(1 / (1 + branch_snrs / np.sin(t) ** 2)),
            0,
            limit,
            epsabs=0,
            epsrel=1e-11,
        )[0]
        / np.pi
    )


def theory(p, qam, n0):
    nt, nr = p["tx_antennas"], p["rx_antennas"]
    diversity = 2 * nr if p["scheme"] == "alamouti" else nr - nt + 1
    snr, g = 1 / (nt * n0), qam.step**2
    if p["channel"] == "awgn":
        ber, q = qam.awgn_ber(diversity * snr), q_function(np.sqrt(2 * g * diversity * snr))
        q_squared = q * q
    elif (
        p["channel"] == "rayleigh"
        and diversity > 0
        and not (p["tx_correlation"] or p["rx_correlation"])
    ):
        ber = sum(w * rayleigh_q(c * snr, diversity) for w, c in qam.ber_terms())
        q, q_squared = rayleigh_q(g * snr, diversity), craig(np.full(diversity, g * snr), np.pi / 4)
    else:
        raise ValueError("no closed form for this channel")
    edge = 2 * (1 - 1 / qam.side)
    return ber, edge * q if qam.axes == 1 else 2 * edge * q - edge**2 * q_squared


def draw_channel(p, rng, count):
    """Shape (rx, tx, count): the long axis is last throughout."""
    nt, nr = p["tx_antennas"], p["rx_antennas"]
    if p["channel"] == "awgn":
        return np.ones((nr, nt, count), complex)
    h = gaussian(rng, nr, nt, count)

    def root(rho, n):
        return np.linalg.cholesky(float(rho) ** abs(np.arange(n)[:, None] - np.arange(n)))

    if p["tx_correlation"]:
        h = root(p["tx_correlation"], nt) @ h
    if p["rx_correlation"]:
        h = np.tensordot(root(p["rx_correlation"], nr), h, 1)
    if p["channel"] == "rician":
        k = 10 ** (p["k_factor_db"] / 10)
        h = (np.sqrt(k) + h) / np.sqrt(k + 1)
    return h


def invert(a):
    """Gauss-Jordan inverse over the first two axes; no pivoting, as suits positive definite
    matrices.
    """
    a = a.copy()
    for k in range(len(a)):
        pivot = 1 / a[k, k]
        a[k, k] = 1
        a[k] *= pivot
        for i in range(len(a)):
            if i != k:
                factor = a[i, k].copy()
                a[i, k] = 0
                a[i] -= factor * a[k]
    return a


def linear(qam, gram, matched, ridge):
    inverse = invert(gram + ridge * np.eye(len(gram))[..., None])
    gain = 1 - ridge * np.einsum("iin->in", inverse).real
    return qam.slice((inverse * matched).sum(1) / gain)


def successive(qam, gram, matched, n0):
    nt, count = matched.shape
    every = np.arange(count)
    inverse = invert(gram + n0 * np.eye(nt)[..., None])
    done = np.zeros((nt, count), bool)
    decided = np.empty((nt, count, qam.axes), np.uint8)
    for _ in range(nt):
        best = np.where(done, np.inf, np.einsum("iin->in", inverse).real).argmin(0)
        column = inverse[:, best, every]
        error = column[best, every].real
        index = qam.slice((column.conj() * matched).sum(0) / (1 - n0 * error))
        decided[best, every], done[best, every] = index, True
        matched = matched - gram[:, best, every] * qam.points(index)
        inverse = inverse - column[:, None] * (column.conj() / error)  # inverse without that stream
    return decided


def maximum_likelihood(qam, gram, matched):
    """Enumerates all streams but the last, whose best symbol is then found by slicing."""
    nt, count = matched.shape
    digits = (nt - 1) * qam.axes
    index = (
        np.indices((qam.side,) * digits, np.uint8).reshape(nt - 1, qam.axes, -1).transpose(0, 2, 1)
    )
    x = qam.points(index)
    outer = (x.conj()[:, None] * x).reshape(-1, x.shape[1])
    decided = np.empty((nt, count, qam.axes), np.uint8)
    chunk = max(1, 2**15 // x.shape[1])
    for start in range(0, count, chunk):
        part = slice(start, start + chunk)
        g, z = gram[..., part], matched[:, part]
        energy = g[-1, -1].real[:, None]
        centre = (z[-1][:, None] - g[-1, :-1].T @ x) / energy
        last = qam.slice(centre)
        point = qam.points(last)
        cost = (g[:-1, :-1].reshape(len(outer), -1).T @ outer - 2 * z[:-1].conj().T @ x).real
        cost += energy * (point.conj() * (point - 2 * centre)).real
        best = cost.argmin(1)
        decided[:-1, part], decided[-1, part] = index[:, best], last[np.arange(len(best)), best]
    return decided


def run_batch(p, qam, n0, methods, count, rng):
    """Sent indices and each method's decisions, shaped (stream, vector or Alamouti pair, axis)."""
    nt, nr = p["tx_antennas"], p["rx_antennas"]
    alamouti = p["scheme"] == "alamouti"
    count //= 2 if alamouti else 1
    sent = qam.draw(rng, nt, count)
    x, h = qam.points(sent), draw_channel(p, rng, count) / np.sqrt(nt)

    def receive(x):
        return (h * x).sum(1) + np.sqrt(n0) * gaussian(rng, nr, count)

    y = receive(x)
    if alamouti:
        later = receive(np.stack([-x[1].conj(), x[0].conj()])).conj()
        matched = (h.conj() * y[:, None] + np.stack([h[:, 1], -h[:, 0]], 1) * later[:, None]).sum(0)
    else:
        matched = (h.conj() * y[:, None]).sum(0)
    if alamouti or nt == 1:
        return sent, dict.fromkeys(
            methods, qam.slice(matched / (h.real**2 + h.imag**2).sum((0, 1)))
        )
    gram = np.einsum("jan,jbn->abn", h.conj(), h)
    detectors = {
        "zf": lambda: linear(qam, gram, matched, 0.0),
        "mmse": lambda: linear(qam, gram, matched, n0),
        "sic": lambda: successive(qam, gram, matched, n0),
        "ml": lambda: maximum_likelihood(qam, gram, matched),
    }
    return sent, {m: detectors[m]() for m in methods}


def simulate(p, methods, trials, rng):
    qam, nt, vectors = Constellation(p["modulation"]), p["tx_antennas"], p["vectors"]
    streams = 1 if p["scheme"] == "alamouti" else nt
    if p["snr_db"] is not None and p["ebn0_db"] is not None:
        raise ValueError("give snr_db or ebn0_db, not both")
    if p["scheme"] == "alamouti" and (nt != 2 or vectors % 2):
        raise ValueError("alamouti needs two transmit antennas and an even number of vectors")
    if streams > 1 and p["channel"] == "awgn" or streams > p["rx_antennas"] and "zf" in methods:
        raise ValueError("the channel cannot separate the streams")
    if p["ebn0_db"] is not None:
        n0 = 10 ** (-p["ebn0_db"] / 10) / (streams * qam.bits)
    else:
        n0 = 10 ** (-(10.0 if p["snr_db"] is None else p["snr_db"]) / 10)
    detectors = [m for m in methods if m != "theory"]
    rates = {(m, metric): [] for m in detectors for metric in ("ber", "ser")}
    batch = max(1, 16000 // (vectors * nt))
    for start in range(0, trials if detectors else 0, batch):
        size = min(batch, trials - start)
        sent, decisions = run_batch(p, qam, n0, detectors, size * vectors, rng)
        for m, decided in decisions.items():
            errors = qam.bit_errors(sent, decided)
            errors = (errors[..., 0] if qam.axes == 1 else errors[..., 0] + errors[..., 1]).reshape(
                nt, size, -1
            )
            rates[m, "ber"].append(errors.mean((0, 2)) / qam.bits)
            rates[m, "ser"].append((errors > 0).mean((0, 2)))
    out = {}
    for m in methods:
        if m == "theory":
            out[m, "ber"], out[m, "ser"] = map(exact, theory(p, qam, n0))
        else:
            out[m, "ber"], out[m, "ser"] = (
                mean(np.concatenate(rates[m, metric])) for metric in ("ber", "ser")
            )
    return out
