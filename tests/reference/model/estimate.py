"""A table cell with its 95 % interval. The trial is the independent unit, never the bit."""

from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    trials: int


def exact(value):
    return Estimate(float(value), float(value), float(value), 0)


def mean(per_trial):
    x = np.asarray(per_trial, float)
    if len(x) < 2:
        return Estimate(float("nan"), float("nan"), float("nan"), len(x))
    half = 1.96 * x.std(ddof=1) / np.sqrt(len(x))
    return Estimate(x.mean(), x.mean() - half, x.mean() + half, len(x))


def root_mean(per_trial_squares):
    m = mean(per_trial_squares)
    return Estimate(np.sqrt(m.value), np.sqrt(max(m.low, 0.0)), np.sqrt(m.high), m.trials)
