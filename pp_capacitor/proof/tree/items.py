"""The banks on offer, in whole steps.

Steps only sort plans into cells, and the boxes use the true sizes. So a catalogue with no common step loses some
sharpness, and nothing else.
"""

import math
from typing import NamedTuple

import numpy as np

from ...study.study import Study


class Items(NamedTuple):
    """A value for each item of the `Offer`."""

    mvar: np.ndarray
    steps: np.ndarray  # each one's size, at least 1
    step_mvar: float
    available: np.ndarray  # (sites, items)
    investment: np.ndarray  # (sites, items)


def items_of(study: Study, most_steps: int) -> Items:
    """Measure the items in their common step, or in a multiple of it, so that none has more than ``most_steps``."""
    offer = study.offer
    mvar = offer.kvar / 1e3
    var = np.maximum(np.round(mvar * 1e6), 1).astype(np.int64)
    common = np.gcd.reduce(var)
    step = common * math.ceil(var.max() / common / most_steps) / 1e6
    steps = np.maximum(np.round(mvar / step), 1).astype(np.int64)
    investment = study.pricing.item_investment(np.arange(study.sites.n_sites))
    return Items(mvar, steps, float(step), np.ascontiguousarray(offer.available), np.ascontiguousarray(investment))
