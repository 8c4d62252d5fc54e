"""Iterated local search on the quadratic model of a placement, where trying a move takes nanoseconds.

A descent that never breaks a limit sticks at the first boundary that it meets. So each limit has a going rate, which
settles near its Lagrange multiplier. A descent may break limits at about those rates, and is then driven back within.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .kicks import kick, nudge, similar_sites
from .moves import descend
from .walker import EMPTY, OBJECTIVE, Fines, Model, Walker, fine, start_at

# Rates for an excess, in multiples of the objective's scale. At the firm one, the search no longer trades it.
_LOWEST_RATE, _HIGHEST_RATE, _FIRM = 0.01, 3e3, 1e5
_IF_BROKEN, _IF_KEPT = 1.1, 0.95  # a going rate's changes, which balance where a third of the descents break the limit
_RAISES, _RAISE_BY = 3, 4.0  # of the rates of broken limits, before they turn firm: the cheap repairs come first

_KICKS_AN_ERROR = 20  # for so long the walk keeps one guess at the error of the model's limits
_NUDGES = 0.5  # their share of the kicks, where there are limits
_PASSES_A_KICK = 8  # on average, at most: between limits that no plan can meet, descents crawl

_UNLIMITED = np.int64(1)  # the row of `Optima` for the descent that ignores the limits


class Optima(NamedTuple):
    """The plans at which a walk's descents ended, a row each. The first row is where it starts."""

    site: np.ndarray
    item: np.ndarray
    value: np.ndarray  # with the limits firm; infinite in a row that is not filled


@kernel
def _log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    """Draw a figure that is even in its logarithm, since no one size suits every network."""
    return low * (high / low) ** rng.random()


@kernel
def _keep(model: Model, walker: Walker, firm: Fines, error: np.ndarray, optima: Optima, row: int) -> None:
    """Copy the walker's plan out, with its value on the model as it is, without the guessed error."""
    excess = walker.excess
    for slot in range(len(walker.site)):
        optima.site[row, slot], optima.item[row, slot] = walker.site[slot], walker.item[slot]
    excess -= error
    optima.value[row] = walker.value[OBJECTIVE] + fine(model, walker, firm)
    excess += error


@kernel
def _adapt(going_rate: np.ndarray, excess: np.ndarray, scale: float) -> None:
    for limit in range(len(excess)):
        rate = going_rate[limit] * (_IF_BROKEN if excess[limit] > 0 else _IF_KEPT)
        going_rate[limit] = min(max(rate, _LOWEST_RATE * scale), _HIGHEST_RATE * scale)


@kernel
def _repair(model: Model, walker: Walker, mild: Fines, firm: Fines, slots: np.ndarray, to_beat: float) -> int:
    """Drive a plan within the limits, unless it is dearer than ``to_beat`` even at mild rates. Return the visits."""
    visits = 0
    for _ in range(_RAISES):
        if fine(model, walker, firm) == 0 or walker.value[OBJECTIVE] + fine(model, walker, mild) > to_beat:
            return visits
        for limit in range(len(mild.rate)):
            if walker.excess[limit] > 0:
                mild.rate[limit] *= _RAISE_BY
        mild = Fines(mild.rate, mild.ends_group, firm.overspending)
        visits += descend(model, walker, mild, slots)
    if fine(model, walker, firm) > 0:
        visits += descend(model, walker, firm, slots)
    return visits


@kernel
def wander(model: Model, walker: Walker, similar: np.ndarray, rng: np.random.Generator, optima: Optima) -> None:
    """Kick, descend at mild rates, and repair. Keep the ends of both, since the model's limits are only approximate."""
    slots, n_limits, n_kicks = np.arange(len(walker.site)), len(model.offset), len(optima.value) // 2 - 1
    firm = Fines(np.full(n_limits, _FIRM * model.scale), model.ends_kind, _FIRM * model.scale)
    going_rate, each_alone = np.full(n_limits, model.scale), np.full(n_limits, True)
    error, visits_left = np.zeros(n_limits), _PASSES_A_KICK * n_kicks * len(slots)
    home, home_value, home_is_within, gain = 0, np.inf, False, 0.0
    # The best plan with no limits shows which bind, and is where the search goes on if none can be met.
    start_at(model, walker, optima.site[home], optima.item[home], error)
    descend(model, walker, Fines(np.zeros(n_limits), each_alone, 0.0), slots)
    _keep(model, walker, firm, error, optima, _UNLIMITED)
    for done in range(n_kicks):
        loose, strict = 2 * done + 2, 2 * done + 3
        if n_limits and done and done % _KICKS_AN_ERROR == 0:
            error = model.effect * (2 * rng.random() - 1) * _log_uniform(2e-4, 1e-2, rng)
            home_value = np.inf
        start_at(model, walker, optima.site[home], optima.item[home], error)
        rate = going_rate * _log_uniform(0.3, 10.0, rng)
        mild = Fines(rate, each_alone, model.scale * _log_uniform(_LOWEST_RATE, _HIGHEST_RATE, rng))
        if home_value < np.inf:  # else home itself has to be valued first
            if n_limits and rng.random() < _NUDGES:
                nudge(model, walker, mild, slots, similar, rng)
            else:
                kick(model, walker, slots, rng)
        visits_left -= descend(model, walker, mild, slots)
        _keep(model, walker, firm, error, optima, loose)
        _adapt(going_rate, walker.excess, model.scale)

        # Accept a slightly worse plan now and then, on the scale of what the banks save.
        gain = max(gain, abs(walker.value[OBJECTIVE]))
        to_beat = home_value - gain * _log_uniform(3e-5, 3e-2, rng) * np.log(rng.random())
        if home_is_within:
            visits_left -= _repair(model, walker, mild, firm, slots, to_beat)
        elif fine(model, walker, firm) > 0:
            visits_left -= descend(model, walker, firm, slots)
        _keep(model, walker, firm, error, optima, strict)
        owed = fine(model, walker, firm)
        if walker.value[OBJECTIVE] + owed < to_beat:
            home, home_value, home_is_within = strict, walker.value[OBJECTIVE] + owed, owed == 0
        if visits_left < 0:
            return


def local_optima(
    model: Model, site: np.ndarray, item: np.ndarray, n_kicks: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sites and items of the distinct local optima of a walk from one plan, the best first."""
    site = np.where(np.isfinite(model.price[site, item]), site, EMPTY)
    n_rows = 2 * n_kicks + 2
    optima = Optima(np.tile(site, (n_rows, 1)), np.tile(item, (n_rows, 1)), np.full(n_rows, np.inf))
    # Only nudges use them, and sorting the sites of a large model takes as long as a walk.
    similar = similar_sites(model) if len(model.offset) else np.zeros((0, 0), dtype=np.int64)
    wander(model, Walker.on(model, len(site)), similar, rng, optima)
    codes = np.sort(np.where(optima.site == EMPTY, EMPTY, optima.site * len(model.kvar) + optima.item), axis=1)
    _, first = np.unique(codes, axis=0, return_index=True)
    first = first[np.argsort(optima.value[first], kind="stable")]
    return optima.site[first], optima.item[first]
