"""What holds before any total is known: how far voltages, currents and totals can go in a plan that beats a cost.

A cap that is too low would cut off true plans, and the bound with them. So each follows from a limit, from Ohm's law,
or from the loss that such a plan can afford.
"""

from typing import NamedTuple

import numpy as np

from ...study.study import Study
from .feeder import Feeder, L, V


class Opening(NamedTuple):
    """Caps for each state and node, which hold for every plan that meets the limits and beats the cost."""

    v_low: np.ndarray
    v_high: np.ndarray
    most_l: np.ndarray
    most_mvar: np.ndarray  # (nodes,): the banks at and beyond each


def highest_objective(study: Study, feeder: Feeder) -> float:
    """Return an objective that no plan within the limits reaches. A bound that reaches it proves that there is none."""
    most_loss = abs(feeder.r) @ _by_ohms_law_and_ratings(feeder) + abs(feeder.loss_g) @ feeder.v_high
    dearest = study.pricing.item_investment(np.arange(study.sites.n_sites)).max()
    of_banks = study.pricing.per_investment * study.sites.max_banks * dearest
    return float(feeder.per_mw.sum() * most_loss + of_banks + study.scale)


def opening_of(feeder: Feeder, to_beat: float) -> Opening:
    """Work out the caps."""
    most_l = _by_ohms_law_and_ratings(feeder)
    least_l = _least_l(feeder, most_l)
    resistive = feeder.r > 0
    series_loss = np.where(resistive, feeder.r * least_l, 0)
    other_loss = np.where(resistive, 0, feeder.r * most_l) + _least_times_v(feeder, feeder.loss_g)
    spare = max(to_beat - feeder.per_mw @ (series_loss + other_loss).sum(axis=1), 0)

    # A state whose loss is free, or a branch with no resistance, gets no cap from the loss: that is a division by zero.
    with np.errstate(divide="ignore", invalid="ignore"):
        spare_mw = np.where(feeder.per_mw > 0, spare / feeder.per_mw, np.inf)[:, None]
        most_l = np.fmin(most_l, np.where(resistive, least_l + spare_mw / feeder.r, np.inf))
        most_loss = spare_mw + series_loss.sum(axis=1, keepdims=True)
        v_low, v_high = _voltages(feeder, most_loss)
        return Opening(v_low, v_high, most_l, _most_mvar(feeder, v_low, v_high, most_l, most_loss))


def _gathered(feeder: Feeder, own: np.ndarray, combine: np.ufunc = np.add) -> np.ndarray:
    """Combine the values at and beyond each node. The nodes are the last axis."""
    gathered = own.T.copy()
    for node in range(len(feeder.parent) - 1, 0, -1):
        parent = feeder.parent[node]
        gathered[parent] = combine(gathered[parent], gathered[node])
    return gathered.T


def _least_times_v(feeder: Feeder, factor: np.ndarray) -> np.ndarray:
    return np.minimum(factor * feeder.v_low, factor * feeder.v_high)


def _by_ohms_law_and_ratings(feeder: Feeder) -> np.ndarray:
    """Return the most l of each branch."""
    vm_high, z = np.sqrt(feeder.v_high), np.hypot(feeder.r, feeder.x)
    most = np.append(0, (np.sqrt(feeder.gain) * vm_high[feeder.parent] + vm_high)[1:] / z[1:])
    rows = feeder.rows
    rated = rows.slopes[:, L] > 0
    nodes, slopes = rows.node[rated], rows.slopes[rated]
    # The current at an end is the series current and a shunt's, which may be opposite.
    by_rating = (np.sqrt(rows.cap[rated]) + np.sqrt(slopes[:, V]) * vm_high[nodes]) / np.sqrt(slopes[:, L])
    np.minimum.at(most, nodes, by_rating)
    return most**2


def _least_l(feeder: Feeder, most_l: np.ndarray) -> np.ndarray:
    """Return the l that the real power alone brings, which no bank relieves."""
    own = feeder.demand.real + _least_times_v(feeder, feeder.g) + np.minimum(feeder.r, 0) * most_l
    return np.maximum(_gathered(feeder, own), 0) ** 2 / feeder.v_high


def _voltages(feeder: Feeder, most_loss: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the range of v. By Cauchy and Schwarz, the sum of |z I| on a path is at most sqrt(loss * sum of |z|^2 / r)."""
    own = np.where(feeder.r > 0, (feeder.r**2 + feeder.x**2) / feeder.r, np.inf)
    idle_v, reach = np.ones(len(own)), np.zeros(len(own))
    for node in range(1, len(own)):
        idle_v[node] = feeder.gain[node] * idle_v[feeder.parent[node]]
        reach[node] = feeder.gain[node] * reach[feeder.parent[node]] + own[node]
    change = np.sqrt(most_loss * reach)
    low, high = np.maximum(np.sqrt(idle_v) - change, 0) ** 2, (np.sqrt(idle_v) + change) ** 2
    return np.fmax(feeder.v_low, low), np.fmin(feeder.v_high, high)


def _most_mvar(
    feeder: Feeder, v_low: np.ndarray, v_high: np.ndarray, most_l: np.ndarray, most_loss: np.ndarray
) -> np.ndarray:
    """Banks give no more than what loads, shunts and reactances can take, and the branch can carry back."""
    x = np.maximum(feeder.x, 0)
    x_per_r = np.where(feeder.r > 0, x / feeder.r, np.inf)
    in_reactances = np.fmin(_gathered(feeder, x * most_l), _gathered(feeder, x_per_r, np.maximum) * most_loss)
    taken = _gathered(feeder, feeder.demand.imag - _least_times_v(feeder, feeder.b)) + in_reactances
    most = np.maximum(taken + np.sqrt(most_l * v_high), 0)
    if feeder.as_shunt:
        at_sites = np.full(v_low.shape, np.inf)
        at_sites[:, feeder.site_node] = v_low[:, feeder.site_node]
        most /= _gathered(feeder, at_sites, np.minimum)
    most[:, 0] = np.inf  # the sources take any amount
    return most.min(axis=0)
