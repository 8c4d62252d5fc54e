"""The global half of the default solver, which gives the descents further starts."""

from typing import NamedTuple

import numpy as np

from ..watch import Watch
from . import effort
from .model import OPFModel, Score

# In multiples of the objective's scale, for each per unit of violation. It is mild, since a descent mends the limits.
_PRICE_OF_VIOLATION = 0.1

# Differential evolution, current-to-pbest with binomial crossover.
_N_LEADERS = effort.POPULATION // 4
_LEAST_WEIGHT, _MOST_WEIGHT = 0.4, 0.9
_CROSSOVER_RATE = 0.9

# A redispatch moves a unit by a normal deviate times its range, shrunk by up to so many powers of ten.
_STEP_DECADES = 2.5
_SHARE_OF_PAIRED_MOVES = 0.5


class _Elite(NamedTuple):
    """The best point so far in one cell of the cost curves."""

    merit: float
    x: np.ndarray


def _merit(model: OPFModel, score: Score) -> np.ndarray:
    """Return the objective plus a price on the limits. Lower is better."""
    return score.value + _PRICE_OF_VIOLATION * model.scale * score.violation


def evolve(model: OPFModel, rng: np.random.Generator, watch: Watch) -> list[np.ndarray]:
    """Run differential evolution on all the controls. Return its best point, or none if flows are too dear."""
    trials = _first_generation(model, rng)
    x = trials.copy()
    merits = np.full(len(x), np.inf)
    for _ in range(effort.generations(model.engine)):
        new = _merit(model, model.score(trials))
        better = new < merits
        x[better] = trials[better]
        merits = np.minimum(new, merits)
        trials = _offspring(x, merits, rng).clip(model.low, model.high)
        if watch.expired:
            break
    if not np.isfinite(merits).any():
        return []
    return [x[merits.argmin()]]


def _first_generation(model: OPFModel, rng: np.random.Generator) -> np.ndarray:
    """Draw every other point near the set-points, since a random dispatch of a large grid seldom solves."""
    spread = rng.random((effort.POPULATION, 1)) ** 2
    spread[1::2] = 1
    anywhere = rng.uniform(model.low, model.high, (effort.POPULATION, len(model.start)))
    return model.start + spread * (anywhere - model.start)


def _offspring(x: np.ndarray, merits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Move each point towards one of the leaders, and along the difference of two random points."""
    n = len(x)
    leaders = x[merits.argsort()[rng.integers(_N_LEADERS, size=n)]]
    a, b = rng.integers(n, size=(2, n))
    mutants = x + rng.uniform(_LEAST_WEIGHT, _MOST_WEIGHT, (n, 1)) * (leaders - x + x[a] - x[b])
    return np.where(rng.random(x.shape) < _CROSSOVER_RATE, mutants, x)


def basins(model: OPFModel, tuned: np.ndarray, rng: np.random.Generator, watch: Watch) -> list[np.ndarray]:
    """Redispatch the active powers of a tuned solution, and return the best point in each of the best other basins.

    Each cell of the cost curves keeps its own best, and all of them breed, so that no one basin takes over.
    """
    powers = np.flatnonzero(model.controls.is_active_power)
    if not len(powers):
        return []
    elites: dict[bytes, _Elite] = {}
    trials = tuned[None]
    for _ in range(effort.generations(model.engine)):
        _keep_best_of_each_cell(model, trials, elites)
        parents = _parents(list(elites.values()), rng)
        trials = _redispatched(model, parents, powers, rng)
        if watch.expired:
            break
    others = list(elites.values())[1:]  # the first cell is the tuned solution's own
    return _best_points(others, effort.BASINS_TRIED)


def _keep_best_of_each_cell(model: OPFModel, trials: np.ndarray, elites: dict[bytes, _Elite]) -> None:
    score = model.score(trials)
    merits = _merit(model, score)
    for x, its_merit, cell in zip(trials, merits, model.costs.cells(score.solution.outputs)):
        key = cell.tobytes()
        if key not in elites or its_merit < elites[key].merit:
            elites[key] = _Elite(its_merit, x)


def _best_points(elites: list[_Elite], most: int) -> list[np.ndarray]:
    ranked = sorted(elites, key=lambda elite: elite.merit)
    return [elite.x for elite in ranked[:most]]


def _parents(elites: list[_Elite], rng: np.random.Generator) -> np.ndarray:
    """Draw a generation from the best elites. Squaring the random number favours the better ones."""
    ranked = np.array(_best_points(elites, effort.BREEDING_BASINS))
    ranks = (len(ranked) * rng.random(effort.BASIN_POPULATION) ** 2).astype(int)
    return ranked[ranks]


def _redispatched(model: OPFModel, parents: np.ndarray, powers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Move one of the powers in each row, and let either another or the slack make up for it."""
    n = len(parents)
    rows = np.arange(n)
    moved, partner = rng.choice(powers, (2, n))
    low, high = model.low[moved], model.high[moved]
    wanted = rng.standard_normal(n) * (high - low) * 10 ** rng.uniform(-_STEP_DECADES, 0, n)
    before = parents[rows, moved]
    step = (before + wanted).clip(low, high) - before
    paired = rng.random(n) < _SHARE_OF_PAIRED_MOVES

    trials = parents.copy()
    trials[rows, moved] += step
    trials[rows, partner] -= np.where(paired, step, 0)
    return trials.clip(model.low, model.high)


def retuned(model: OPFModel, x: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Keep a solution's active powers, and return good starts among random voltages, taps and steps."""
    n = effort.POPULATION * min(effort.generations(model.engine), effort.MOST_RETUNING_GENERATIONS)
    if n == 0:
        return []
    trials = np.where(model.controls.is_active_power, x, rng.uniform(model.low, model.high, (n, len(x))))
    best = _merit(model, model.score(trials)).argsort()[: effort.BASINS_TRIED]
    return list(trials[best])
