"""Bacterial foraging, as Mirzaee et al. give it (sections 3.4-3.8). Equation numbers are theirs."""

from dataclasses import dataclass
from functools import partial
from typing import Unpack

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import number_faults, refuse
from .base import Metaheuristic, Trial
from .options import AlgorithmOptions
from .points import Points

_LARGEST_DECAY = 500  # in a signal's exponent, so that exp doesn't underflow


@dataclass
class Colony:
    """The bacteria's rules and memory. They move the ``swarm`` of `BFA`, or of a hybrid."""

    step_size: float
    n_swims: int
    n_chemotactic: int
    n_reproductions: int
    p_dispersal: float
    d_attract: float
    w_attract: float
    h_repellent: float
    w_repellent: float

    def __post_init__(self) -> None:
        refuse(
            number_faults("step_size", self.step_size)
            + number_faults("n_swims", self.n_swims, whole=True)
            + number_faults("n_chemotactic", self.n_chemotactic, 1, whole=True)
            + number_faults("n_reproductions", self.n_reproductions, 1, whole=True)
            + number_faults("p_dispersal", self.p_dispersal, 0, 1)
            + number_faults("d_attract", self.d_attract)
            + number_faults("w_attract", self.w_attract)
            + number_faults("h_repellent", self.h_repellent)
            + number_faults("w_repellent", self.w_repellent)
        )

    def swarming(self, x: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Return the cell-to-cell term J_cc at each ``x`` (Eq. 11)."""
        distance = cdist(x, others, "sqeuclidean")
        attraction = -self.d_attract * np.exp(-np.minimum(self.w_attract * distance, _LARGEST_DECAY))
        repulsion = self.h_repellent * np.exp(-np.minimum(self.w_repellent * distance, _LARGEST_DECAY))
        return (attraction + repulsion).sum(axis=1)

    def _felt(self, bacteria: Points) -> np.ndarray:
        """Add J_cc to the objective, the keys' imaginary part. It steers the bacteria, and is never reported."""
        return bacteria.key + 1j * self.swarming(bacteria.x, self.signals)

    def start(self, host: Metaheuristic) -> None:
        self.n_steps = 0
        self.health = np.zeros(len(host.swarm), dtype=complex)

    def tumble(self, host: Metaheuristic) -> Trial:
        """Begin a chemotactic step: every bacterium moves in a random direction (Eq. 10)."""
        self.signals = host.swarm.x.copy()
        self.cost = self._felt(host.swarm)
        direction = host.random_state.uniform(-1, 1, host.swarm.x.shape)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        self.stride = self.step_size * (host.problem.xu - host.problem.xl) * direction
        return Trial(host.swarm.x + self.stride, partial(self._swim, host, np.arange(len(host.swarm)), 0))

    def _swim(self, host: Metaheuristic, rows: np.ndarray, n_swum: int, moved: Points) -> Trial | None:
        """Those that gained go on in the same direction."""
        cost = self._felt(moved)
        gained = rows[cost < self.cost[rows]]
        host.swarm[rows], self.cost[rows] = moved, cost
        if len(gained) and n_swum < self.n_swims:
            return Trial(host.swarm.x[gained] + self.stride[gained], partial(self._swim, host, gained, n_swum + 1))
        self.health += self.cost  # Eq. 13
        self.n_steps += 1
        if self.n_steps % self.n_chemotactic == 0:
            self.reproduce(host)
        if self.n_steps % (self.n_chemotactic * self.n_reproductions) == 0:
            return self.disperse(host)
        return None

    def reproduce(self, host: Metaheuristic) -> None:
        """The healthier half splits, and the other dies."""
        order = self.health.argsort(kind="stable")
        half = len(order) // 2
        host.swarm = host.swarm[np.concatenate([order[: len(order) - half], order[:half]])]
        self.health[:] = 0

    def disperse(self, host: Metaheuristic) -> Trial | None:
        """Some bacteria are moved to random places."""
        rows = np.flatnonzero(host.random_state.random(len(host.swarm)) < self.p_dispersal)
        if not len(rows):
            return None
        return Trial(host.uniform(len(rows)), partial(self._settle, host, rows))

    def _settle(self, host: Metaheuristic, rows: np.ndarray, dispersed: Points) -> None:
        host.swarm[rows] = dispersed


class BFA(Metaheuristic):
    """The bacterial foraging algorithm. A generation is one chemotactic step.

    Departures: Eq. 11's repellent term has its plus sign back. The bacteria move together, and feel the others where
    they were at the start of the step. The termination, not a count of dispersals, ends the run. The paper leaves
    every size and count open.

    Parameters
    ----------
    pop_size
        S.
    step_size
        C, as a share of each variable's range.
    n_swims
        The most steps that follow a tumble.
    n_chemotactic, n_reproductions
        Chemotactic steps to a reproduction, and reproductions to a dispersal.
    p_dispersal
        A bacterium's chance of being moved to a random place.
    d_attract, w_attract, h_repellent, w_repellent
        The swarming signal (Eq. 11 and 12), in the problem's own units.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        step_size: float = 0.02,
        n_swims: int = 4,
        n_chemotactic: int = 10,
        n_reproductions: int = 4,
        p_dispersal: float = 0.25,
        d_attract: float = 0.1,
        w_attract: float = 0.2,
        h_repellent: float = 0.1,
        w_repellent: float = 10.0,
        **options: Unpack[AlgorithmOptions],
    ) -> None:
        super().__init__(pop_size, smallest=2, **options)
        self.colony = Colony(
            step_size,
            n_swims,
            n_chemotactic,
            n_reproductions,
            p_dispersal,
            d_attract,
            w_attract,
            h_repellent,
            w_repellent,
        )

    def _start(self) -> None:
        self.colony.start(self)

    def _generation(self) -> Trial:
        return self.colony.tumble(self)
