"""The twin of `cdma`'s `fde-pic`: equalisation and cancellation, after Al-Kamali et al.

physim run cdma_fig9_mimo --own examples/plain_pic.py --methods plain_pic,fde-pic --trials 5
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_pic(
    r: Array,
    h: Array,
    codes: Array,
    scrambling: Array,
    noise_variance: float,
    constellation: Array,
    stages: int = 1,
) -> Array:
    """MMSE per tone, and then parallel cancellation of the other users and antennas."""
    tx, (users, length) = len(h), codes.shape
    regulariser = noise_variance * length / users

    def despread(w: Array, tones: Array, user: int) -> Array:
        """(17): one stream's weights, and then the user's code."""
        samples = np.fft.ifft((w * tones).sum(0), norm="ortho") * scrambling.conj()
        return np.asarray(samples.reshape(-1, length) @ codes[user])

    def unbiased(w: Array) -> Array:
        return np.asarray(w / (w * h).sum(1).mean(1)[:, None, None])

    def replica(x: Array, antenna: int, user: int) -> Array:
        """(19) and (20): the tones that one user's symbols on one antenna are received as."""
        samples = np.outer(x[antenna, user], codes[user]).ravel() * scrambling
        return np.asarray(h[antenna] * np.fft.fft(samples, norm="ortho"))

    # (32): W = (HᴴH + λI)⁻¹Hᴴ at each tone.
    h_adjoint = h.conj().transpose(2, 0, 1)
    gram = h_adjoint @ h.T + regulariser * np.eye(tx)
    joint = unbiased(np.linalg.solve(gram, h_adjoint).transpose(1, 2, 0))
    # (35): after cancellation, each antenna's stream is equalised alone.
    alone = unbiased(h.conj() / ((abs(h) ** 2).sum(1, keepdims=True) + regulariser))

    streams = [(antenna, user) for antenna in range(tx) for user in range(users)]
    z = np.array([despread(joint[antenna], r, user) for antenna, user in streams])
    for _ in range(stages):
        # (18)
        x = constellation[abs(z[..., None] - constellation).argmin(-1)].reshape(tx, users, -1)
        # (21): all is taken away, and then each stream gets its own replica back.
        rest = r - sum(replica(x, *stream) for stream in streams)
        z = np.array([despread(alone[a], rest + replica(x, a, user), user) for a, user in streams])
    return z
