"""The twin of `mmse` with a code: a detector that returns LLRs.

physim run link_coded_mimo --own examples/plain_llrs.py --methods plain_llrs,mmse --trials 20
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_llrs(y: Array, h: Array, noise_variance: float, constellation: Array) -> Array:
    """Unbiased MMSE, and max-log LLRs ln P(0)/P(1). On `ofdm`, also take `error_variance`."""
    h_adjoint = h.conj().swapaxes(1, 2)
    # E = (HᴴH + N0·I)⁻¹
    e = np.linalg.inv(h_adjoint @ h + noise_variance * np.eye(h.shape[2]))
    error = noise_variance * np.einsum("vtt->vt", e).real
    z = (e @ h_adjoint @ y[..., None])[..., 0] / (1 - error)
    cost = abs(z[..., None] - constellation) ** 2 / (error / (1 - error))[..., None]
    # A point's number has its first bit highest.
    bits = len(constellation).bit_length() - 1
    ones = [np.arange(len(constellation)) >> shift & 1 == 1 for shift in reversed(range(bits))]
    return np.stack([cost[..., one].min(-1) - cost[..., ~one].min(-1) for one in ones], axis=-1)
