"""The global half of the default solver, which gives the gradient method its starts."""

import numpy as np

from ..watch import Watch
from .model import OPFModel

# Effort is counted in flows, never in seconds, so that one seed gives one answer on any machine.
_POPULATION, _MOST_GENERATIONS, _MICROSECONDS = 64, 80, 1_000_000
_MOST_BASINS = 6


def _generations(model: OPFModel) -> int:
    return min(_MOST_GENERATIONS, int(_MICROSECONDS / model.engine.cost / _POPULATION))


def _merit(model: OPFModel, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the objective plus a mild price on the limits, which the descent can mend later, and the outputs."""
    value, excess, outputs = model.score(x)
    return value + 0.1 * model.scale * np.maximum(excess, 0).sum(axis=1), outputs


def evolve(model: OPFModel, rng: np.random.Generator, watch: Watch) -> list[np.ndarray]:
    """Run differential evolution on all the controls. Return its best point, or none if flows are too dear."""
    n = _POPULATION
    # Half of the first generation is near the set-points, since a random dispatch of a large grid seldom solves.
    spread = np.where(np.arange(n)[:, None] % 2, 1, rng.random((n, 1)) ** 2)
    trials = model.start + spread * (rng.uniform(model.low, model.high, (n, len(model.low))) - model.start)
    x, merit = trials.copy(), np.full(n, np.inf)
    for _ in range(_generations(model)):
        new = _merit(model, trials)[0]
        x[new < merit], merit = trials[new < merit], np.minimum(new, merit)
        leaders, (a, b) = x[merit.argsort()[rng.integers(n // 4, size=n)]], rng.integers(n, size=(2, n))
        mutants = x + rng.uniform(0.4, 0.9, (n, 1)) * (leaders - x + x[a] - x[b])
        trials = np.where(rng.random(x.shape) < 0.9, mutants, x).clip(model.low, model.high)
        if watch.expired:
            break
    return [x[merit.argmin()]] if np.isfinite(merit).any() else []


def basins(model: OPFModel, tuned: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Redispatch the active powers of a tuned solution, and return the best point in each of the best other basins.

    Each cell of the cost curves keeps its own best, and all of them breed, so that no one basin takes over.
    """
    powers = np.flatnonzero([control.column == "p_mw" for control in model.controls.each])
    elites: dict[bytes, tuple[float, np.ndarray]] = {}
    trials, n, rows = tuned[None], 2 * _POPULATION, np.arange(2 * _POPULATION)
    for _ in range(_generations(model) if len(powers) else 0):
        merit, outputs = _merit(model, trials)
        for x, value, cell in zip(trials, merit, map(np.ndarray.tobytes, model.costs.cells(outputs))):
            if cell not in elites or value < elites[cell][0]:
                elites[cell] = value, x
        ranked = np.array([x for _, x in sorted(elites.values(), key=lambda elite: elite[0])[:40]])
        trials = ranked[(len(ranked) * rng.random(n) ** 2).astype(int)]
        # Move one unit, and let either another or the slack make up for it.
        first, second = rng.choice(powers, (2, n))
        step = rng.standard_normal(n) * (model.high - model.low)[first] * 10 ** rng.uniform(-2.5, 0, n)
        step = (trials[rows, first] + step).clip(model.low[first], model.high[first]) - trials[rows, first]
        trials[rows, first] += step
        trials[rows, second] -= step * (rng.random(n) < 0.5)
        trials = trials.clip(model.low, model.high)
    others = sorted(list(elites.values())[1:], key=lambda elite: elite[0])
    return [x for _, x in others[:_MOST_BASINS]]


def retuned(model: OPFModel, x: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Keep a solution's active powers, and return good starts among random voltages, taps and steps."""
    keep = np.array([control.column == "p_mw" for control in model.controls.each])
    n = _POPULATION * min(_generations(model), 16)
    trials = np.where(keep, x, rng.uniform(model.low, model.high, (n, len(x))))
    return list(trials[_merit(model, trials)[0].argsort()[:_MOST_BASINS]]) if n else []
