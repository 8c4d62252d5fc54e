"""Spider monkey optimisation with the Limaçon local search (Sharma et al. 2016, section 4)."""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..errors import number_faults, refuse
from .smo import SMO, SMOOptions

_SIGNS = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class LimaconSearch:
    """Algorithms 4 and 5: ``n_steps`` (T) pairs of ever shorter steps, in which a variable stays with chance ``cr``.

    Departure: Algorithm 4 as printed never advances t. Here it advances once a pair.
    """

    n_steps: int = 20
    cr: float = 0.6

    def __post_init__(self) -> None:
        refuse(number_faults("n_steps", self.n_steps, whole=True) + number_faults("cr", self.cr, 0, 1))

    def propose(
        self, best: np.ndarray, others: np.ndarray, step: int, pr: float, rng: np.random.Generator
    ) -> np.ndarray:
        """Return the trials with the sign - and the sign +."""
        theta = math.pi / 2 * (1 - step / self.n_steps)  # Eq. 10
        partners = others[(rng.random(2) * len(others)).astype(int)]
        moves = _SIGNS * math.sin(theta) * (best - partners)  # Eq. 9
        changed = rng.random(moves.shape) >= self.cr
        return best + moves * changed


class LSMO(SMO):
    """`SMO` with a `LimaconSearch` after each generation (Algorithm 6).

    Parameters
    ----------
    pop_size
        N.
    n_steps
        T, the local search's iterations.
    cr
        The chance that the local search leaves a variable as it is.
    **options
        As for `SMO`.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        n_steps: int = LimaconSearch.n_steps,
        cr: float = LimaconSearch.cr,
        **options: Unpack[SMOOptions],
    ) -> None:
        super().__init__(pop_size, local_search=LimaconSearch(n_steps, cr), **options)
