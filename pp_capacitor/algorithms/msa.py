"""The moth swarm algorithm (Mohamed et al. 2018, section III). Equation numbers are theirs."""

import math
from functools import partial
from typing import Unpack

import numpy as np

from ..errors import number_faults, refuse
from .base import Metaheuristic, Trial
from .levy import levy_steps
from .options import AlgorithmOptions
from .points import Points

_ROUNDING = 1e-12  # relative
_TINY = 1e-300  # keeps a divisor above zero


def crossover_points(pathfinders: np.ndarray) -> np.ndarray:
    """Mark the variables whose dispersal is no more than the mean dispersal (Eq. 14 and 15)."""
    size = abs(pathfinders.mean(axis=0))
    spread = pathfinders.std(axis=0)
    sigma = spread / np.maximum(size, _ROUNDING * spread + _TINY)
    return sigma <= sigma.mean() * (1 + _ROUNDING)


def levy_mutation(donors: np.ndarray, l1: np.ndarray, l2: np.ndarray) -> np.ndarray:
    """Combine five donors, along the first axis (Eq. 21). Three donors give its first difference alone."""
    mutant = donors[0] + l1 * (donors[1] - donors[2])
    if len(donors) == 5:
        mutant += l2 * (donors[3] - donors[4])
    return mutant


def spiral(x: np.ndarray, light: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Fly a logarithmic spiral around a light source (Eq. 26)."""
    return abs(x - light) * np.exp(theta) * np.cos(2 * np.pi * theta) + light


def gaussian_walk(x: np.ndarray, moon: np.ndarray, t: int, rng: np.random.Generator) -> np.ndarray:
    """Sample around the best solution (Eq. 27 and 28)."""
    sample = moon + math.log(t) / t * abs(x - moon) * rng.standard_normal(x.shape)
    return sample + rng.standard_normal((len(x), 1)) * moon - rng.standard_normal((len(x), 1)) * x


def step_around(x: np.ndarray, moon: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Sample around a walker's old position, for the variables that its walk took out of the box."""
    spread = abs(rng.random((len(x), 1)) * x - rng.random((len(x), 1)) * moon)
    return x + spread * rng.standard_normal(x.shape)


def survivors(old: Points, new: Points) -> Points:
    """Return the best of both swarms, brightest first. A value that repeats comes after all the distinct ones."""
    both = new.followed_by(old)
    order = both.key.argsort(kind="stable")
    repeats = np.append(False, both.key[order[1:]] == both.key[order[:-1]])
    return both[np.concatenate([order[~repeats], order[repeats]])[: len(old)]]


def associative_step(
    x: np.ndarray, light: np.ndarray, moon: np.ndarray, anywhere: np.ndarray, progress: float, rng: np.random.Generator
) -> np.ndarray:
    """Drift toward a light source and the best solution, with a little noise (Eq. 29)."""
    cognitive = (1 - progress) * rng.random(x.shape) * (light - x)
    social = 2 * progress * rng.random(x.shape) * (moon - x)
    return x + 0.001 * (anywhere - x) + cognitive + social


class MSA(Metaheuristic):
    """The moth swarm algorithm.

    Its Gaussian walk pulls toward the origin, so it does far better where the optimum is there than elsewhere.

    It follows the program that Al-Attar Ali Mohamed published, which gives the printed results. That differs from
    the text in these ways:

    - Eq. 14 divides by the mean's size. (Here that is also kept above zero.)
    - With four or five pathfinders, Eq. 21 has three donors.
    - The spiral's lower limit is r = -1 - t/T, not 1 - t/T.
    - The swarm is not sorted again after the prospectors move, so none of them is a light before the next generation.
    - Eq. 27 has no leading position, and its ε2 and ε3 are normal draws, not uniform ones.
    - A walker's variable that leaves the box is drawn again, from a normal around its old value.
    - Eq. 29's noise runs from x_min - x, where the text has the opposite sign.
    - The survivors are the best n of the old and the new swarm, with equal values dropped. (Here those fill the
      swarm up if too few differ.)

    The program also drops the signs of the Lévy steps. They are kept here, as in Eq. 20: the donors come in random
    order anyway, and about as many runs miss the optimum of Schwefel's 2.26 either way.

    Parameters
    ----------
    pop_size
        n.
    n_pathfinders
        n_p; at least four.
    alpha
        The Lévy distribution's tail index, which the paper leaves open. The default is the program's.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self, pop_size: int = 50, *, n_pathfinders: int = 7, alpha: float = 1.5, **options: Unpack[AlgorithmOptions]
    ) -> None:
        refuse(number_faults("n_pathfinders", n_pathfinders, 4, whole=True) + number_faults("alpha", alpha, 0.001, 2))
        super().__init__(pop_size, smallest=n_pathfinders + 1, **options)
        self.n_pathfinders, self.alpha = n_pathfinders, alpha

    def _start(self) -> None:
        # The order casts the roles: the brightest moths are pathfinders, the next prospectors, and the rest onlookers.
        self.swarm = self.swarm[self.swarm.key.argsort(kind="stable")]
        self._old_swarm = self.swarm.copy()  # as it was when the generation began

    def _memory(self) -> list[Points]:
        return [self.swarm, self._old_swarm]

    def _lights(self, n: int) -> np.ndarray:
        """Draw pathfinders in proportion to their luminescence (Eq. 23 and 24)."""
        wheel = self.swarm[: self.n_pathfinders].fitness().cumsum()
        return self.swarm.x[wheel[:-1].searchsorted(self.random_state.random(n) * wheel[-1])]

    def _generation(self) -> Trial:
        """Reconnaissance."""
        self._old_swarm = self.swarm.copy()
        x, rng = self.swarm.x[: self.n_pathfinders], self.random_state
        others = (rng.random((len(x), len(x))) + np.eye(len(x))).argsort(axis=1)  # shuffled, with each moth itself last
        donors = others[:, :5] if len(x) > 5 else others[:, :3]
        l1, l2 = 0.01 * levy_steps(rng, self.alpha, (2, *x.shape))  # Eq. 20
        trials = np.where(crossover_points(x), levy_mutation(x[donors.T], l1, l2), x)  # Eq. 16
        return Trial(trials, self._transverse_orientation)

    def _transverse_orientation(self, pathfinders: Points) -> Trial | None:
        self.swarm.keep_better(pathfinders)  # Eq. 22
        n = round((self.pop_size - self.n_pathfinders) * (1 - self.progress))  # Eq. 25
        if n == 0:
            return self._empyrean_navigation(self.n_pathfinders)
        rows = slice(self.n_pathfinders, self.n_pathfinders + n)
        theta = self.random_state.uniform(-1 - self.progress, 1, (n, 1))
        return Trial(spiral(self.swarm.x[rows], self._lights(n), theta), partial(self._after_prospectors, rows))

    def _after_prospectors(self, rows: slice, prospectors: Points) -> Trial | None:
        self.swarm[rows] = prospectors
        return self._empyrean_navigation(rows.stop)

    def _empyrean_navigation(self, first: int) -> Trial | None:
        onlookers, moon, rng = self.swarm.x[first:], self.best.x, self.random_state
        if not len(onlookers):
            self.swarm = survivors(self._old_swarm, self.swarm)
            return None
        walkers, learners = np.split(onlookers, [(len(onlookers) + 1) // 2])
        walked = gaussian_walk(walkers, moon, self.n_gen - 1, rng)  # pymoo counts the first population as generation 1
        outside = (walked < self.problem.xl) | (walked > self.problem.xu)
        walked = np.where(outside, step_around(walkers, moon, rng), walked)
        learnt = associative_step(
            learners, self._lights(len(learners)), moon, self.uniform(len(learners)), self.progress, rng
        )
        return Trial(np.vstack([walked, learnt]), partial(self._after_onlookers, first))

    def _after_onlookers(self, first: int, onlookers: Points) -> None:
        self.swarm[first:] = onlookers
        self.swarm = survivors(self._old_swarm, self.swarm)
