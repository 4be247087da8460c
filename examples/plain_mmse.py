"""The twin of `link`'s `mmse`.

physim run link_mimo --own examples/plain_mmse.py --methods plain_mmse,mmse --trials 20
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_mmse(y: Array, h: Array, noise_variance: float, loading: float = 1.0) -> Array:
    """Unbiased linear MMSE, with the noise variance taken `loading` times."""
    h_adjoint = h.conj().swapaxes(1, 2)
    # W = (HᴴH + N0·I)⁻¹Hᴴ
    w = np.linalg.solve(h_adjoint @ h + loading * noise_variance * np.eye(h.shape[2]), h_adjoint)
    # Each stream is divided by its own gain (WH)ᵢᵢ, so that QAM is sliced without bias.
    return np.asarray(np.einsum("vtr,vr->vt", w, y) / np.einsum("vtr,vrt->vt", w, h))
