"""The patterns of a model's switched banks: the states in which each may be on."""

import itertools

import numpy as np

from ..study.capped_paths import capped
from ..study.study import Study
from ..study.timeline import Timeline

_MOST_STATES_FOR_ALL_PATTERNS = 3
# With more states, a switched bank is on above one of these quantiles of the load.
_THRESHOLDS = np.linspace(0.05, 0.9, 5)
_MOST_CAPPED_PATTERNS = 12  # about as many as with no cap: the model's matrix grows with their square
_MOST_PIECES = 3  # into which one pattern is split


def patterns(study: Study, own: np.ndarray) -> np.ndarray:
    """List them, a row each: all the states, as the plan's own banks are, or above some level of load."""
    n_states = study.states.n_states
    others: list[np.ndarray] = []
    if study.options.switched and n_states <= _MOST_STATES_FOR_ALL_PATTERNS:
        others += map(np.array, itertools.product([True, False], repeat=n_states))
    elif study.options.switched:
        demand = study.states.demand.sum(axis=1)
        for level in (demand.imag, demand.real):
            others += [level >= threshold for threshold in np.quantile(level, _THRESHOLDS)]
    # A state of a long year comes up at many times of day, so no pattern of states can stand for a capped schedule.
    if study.timeline is not None and not study.year.is_long:
        others = _distinct([part for pattern in others for part in _within_the_cap(pattern, study.timeline)])
        kept = np.linspace(0, len(others) - 1, min(len(others), _MOST_CAPPED_PATTERNS)).round().astype(int)
        others = [others[place] for place in kept]
    return np.array(_distinct([np.ones(n_states, dtype=bool), *own, *others]))


def _distinct(patterns: list[np.ndarray]) -> list[np.ndarray]:
    return list({pattern.tobytes(): pattern for pattern in patterns if pattern.any()}.values())


def _within_the_cap(pattern: np.ndarray, line: Timeline) -> list[np.ndarray]:
    """Return a pattern with its shortest gaps bridged, and its pieces, for banks that share its peaks among them."""
    must = float(len(pattern))  # outweighs all the other steps together
    variants, left = [capped(np.where(pattern, must, -1.0), line.day, line.cap)], pattern
    for _ in range(_MOST_PIECES):
        variants.append(capped(np.where(left, 1.0, -must), line.day, line.cap))
        left = left & ~variants[-1]
    return variants
