"""Spider monkey optimisation with the Lévy flight local search (sections 4 and 5 of the Lévy flight SMO paper)."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..errors import number_faults, refuse
from .levy import levy_steps
from .smo import SMO, SMOOptions


@dataclass(frozen=True)
class LevySearch:
    """Algorithms 2 and 3: Lévy-distributed steps along the line from a random monkey to the best.

    Departure: the paper prints 0.002 both for the step's multiplier and for the tail index ``beta``. As an index it
    makes Eq. 9's sigma about 1e49, and each step is then nothing or the edge of the box. The default ``beta`` comes
    from a measured sweep.
    """

    epsilon: int = 10
    beta: float = 0.5
    step_scale: float = 0.002

    def __post_init__(self) -> None:
        refuse(
            number_faults("epsilon", self.epsilon, 1, whole=True)
            + number_faults("beta", self.beta, 0.001, 2)
            + number_faults("step_scale", self.step_scale)
        )

    @property
    def n_steps(self) -> int:
        """Algorithm 2 runs from t = 1 while t < epsilon."""
        return self.epsilon - 1

    def propose(
        self, best: np.ndarray, others: np.ndarray, step: int, pr: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return one trial."""
        s = levy_steps(rng, self.beta, (1, 1))  # Eq. 7-9
        partner = others[int(rng.random() * len(others))]
        moves = self.step_scale * s * (best - partner) * rng.random(len(best))  # Eq. 13
        changed = rng.random(len(best)) > pr
        return best + moves * changed  # Eq. 14


class LFSMO(SMO):
    """`SMO` with a `LevySearch` after each generation (Algorithm 4).

    Parameters
    ----------
    pop_size
        N.
    epsilon
        Ends the local search, after ``epsilon - 1`` steps.
    beta
        The Lévy distribution's tail index, in (0, 2].
    step_scale
        Eq. 13's multiplier.
    **options
        As for `SMO`.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        epsilon: int = LevySearch.epsilon,
        beta: float = LevySearch.beta,
        step_scale: float = LevySearch.step_scale,
        **options: Unpack[SMOOptions],
    ) -> None:
        super().__init__(pop_size, local_search=LevySearch(epsilon, beta, step_scale), **options)
