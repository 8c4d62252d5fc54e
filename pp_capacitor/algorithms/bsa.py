"""Backtracking search, as Chauhan and Agrawal give it (section III). Equation numbers are theirs."""

from typing import Unpack

import numpy as np

from ..errors import number_faults, refuse
from .base import Metaheuristic, Trial
from .options import AlgorithmOptions
from .points import Points


def crossover_map(shape: tuple[int, int], mix_rate: float, rng: np.random.Generator) -> np.ndarray:
    """Mark the variables that take the mutant's value: a random number of each row's, or just one (Algorithm 2)."""
    n, d = shape
    counts = np.ceil(mix_rate * rng.random((n, 1)) * d) if rng.random() < rng.random() else 1
    return rng.random(shape).argsort(axis=1) < counts


class BSA(Metaheuristic):
    """The backtracking search algorithm.

    Departures: none. The paper leaves the population size and the mix rate open. Its stopping rules are left to
    pymoo's terminations.

    Parameters
    ----------
    pop_size
        N.
    mix_rate
        The largest share of a solution's variables that crossover changes.
    amplitude
        F is this times a normal draw, once a generation.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self, pop_size: int = 30, *, mix_rate: float = 1.0, amplitude: float = 3.0, **options: Unpack[AlgorithmOptions]
    ) -> None:
        refuse(number_faults("mix_rate", mix_rate, 1e-9, 1) + number_faults("amplitude", amplitude))
        super().__init__(pop_size, smallest=2, **options)
        self.mix_rate, self.amplitude = mix_rate, amplitude

    def _start(self) -> None:
        self.old = self.uniform(self.pop_size)  # Eq. 16

    def _generation(self) -> Trial:
        x, rng = self.swarm.x, self.random_state
        if rng.random() < rng.random():  # Eq. 17
            self.old = x
        self.old = self.old[rng.permutation(len(x))]  # Eq. 18
        mutant = x + self.amplitude * rng.standard_normal() * (self.old - x)  # Eq. 19
        trials = np.where(crossover_map(x.shape, self.mix_rate, rng), mutant, x)
        outside = (trials < self.problem.xl) | (trials > self.problem.xu)
        return Trial(np.where(outside, self.uniform(len(x)), trials), self._selection_ii)  # Algorithm 3

    def _selection_ii(self, trials: Points) -> None:
        self.swarm.keep_better(trials)
