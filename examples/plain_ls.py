"""The twin of `ofdm`'s `ls`: a channel estimator.

physim run ofdm_estimators --own examples/plain_ls.py --methods plain_ls,ls --trials 20
"""

from typing import Any

import numpy as np

Array = np.ndarray[Any, Any]


def lines(known: Array, count: int) -> Array:
    """The weights that join values at the places `known` by straight lines, and extend the last."""
    if len(known) == 1:
        return np.ones((count, 1))
    places = np.arange(count)
    right = np.searchsorted(known, places, side="right").clip(1, len(known) - 1)
    share = (places - known[right - 1]) / (known[right] - known[right - 1])
    weights = np.zeros((count, len(known)))
    weights[places, right - 1], weights[places, right] = 1 - share, share
    return weights


def plain_ls(pilots: Array, pilot_symbols: Array, params: dict[str, Any]) -> Array:
    """Ĥ by symbol, subcarrier, receive antenna and transmit antenna."""
    tx, subcarriers = params["tx_antennas"], pilots.shape[1]
    in_time = lines(pilot_symbols, 14)
    estimates = [
        np.einsum(
            "sp,ck,pkr->scr",
            in_time,
            lines(np.arange(t, subcarriers, tx), subcarriers),
            pilots[:, t::tx],
            optimize=True,
        )
        for t in range(tx)
    ]
    return np.stack(estimates, axis=-1)
