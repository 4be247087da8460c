"""The twin of `uplink-bd`'s `bd-mb-sic`: the receiver of Arévalo et al. (2015), for equal users.

physim run uplink_bd_fig3a --own examples/plain_bd.py --methods plain_bd,bd-mb-sic --trials 1
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def sic(y: Array, h: Array, order: Array, noise_variance: float, points: Array) -> Array:
    """(12): filter by MMSE, decide and subtract, in each vector's `order` of the streams."""
    h, x = np.take_along_axis(h, order[:, None], 2), np.zeros(order.shape, complex)
    for i in range(order.shape[1]):
        rest = h[:, :, i:]
        loaded = adjoint(rest) @ rest + noise_variance * np.eye(rest.shape[2])
        estimate = np.linalg.solve(loaded, adjoint(rest) @ y)[:, 0]
        x[:, i] = points[abs(estimate - points).argmin(1)]
        y = y - rest[:, :, :1] * x[:, i, None, None]
    return np.take_along_axis(x, order.argsort(1), 1)


def plain_bd(
    y: Array,
    h: Array,
    noise_variance: float,
    constellation: Array,
    params: dict[str, Any],
    branches: int = 8,
) -> Array:
    """Block diagonalisation, and then multi-branch SIC for each user."""
    x = np.zeros((len(y), h.shape[2]), complex)
    for own in np.split(np.arange(h.shape[2]), params["users"]):
        # (2) to (9): the left singular vectors beyond the others' columns do not see those users.
        others = np.delete(h, own, 2)
        w = adjoint(np.linalg.svd(others)[0][:, :, others.shape[2] :])
        y_k, h_k = w @ y[..., None], w @ h[:, :, own]
        # Each branch rotates the order of the strongest columns first.
        strongest = (-np.linalg.norm(h_k, axis=1)).argsort(1)
        orders = [np.roll(strongest, -turn, 1) for turn in range(min(branches, len(own)))]
        found = np.array([sic(y_k, h_k, it, noise_variance, constellation) for it in orders])
        # (14): the branch that is nearest to what was received.
        best = np.linalg.norm(y_k - h_k @ found[..., None], axis=(2, 3)).argmin(0)
        x[:, own] = found[best, range(len(y))]
    return x
