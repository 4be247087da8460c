"""The twin of `fbmc`'s detector behind any code, for the 2×1 link of Raslan et al.

Despreading has taken out the filter bank's interference, so Alamouti's code works as on OFDM.
`own_scheme` picks the spreading code.

physim run fbmc_frequency_alamouti --own examples/plain_alamouti.py --trials 2
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def plain_alamouti(y: Array, h: Array) -> Array:
    """Alamouti's combining, with the mean response over each pair of symbols."""
    (y1, y2), (h1, h2) = y.reshape(2, -1), h.reshape(2, -1, 2).mean(0).T
    # y1 = h1·x1 + h2·x2 and y2 = −h1·x2* + h2·x1*
    gain = abs(h1) ** 2 + abs(h2) ** 2
    x1 = (h1.conj() * y1 + h2 * y2.conj()) / gain
    x2 = (h2.conj() * y1 - h1 * y2.conj()) / gain
    return np.concatenate([x1, x2])
