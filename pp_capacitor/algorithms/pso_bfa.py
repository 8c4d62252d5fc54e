"""The hybrid of PSO-TVAC and bacterial foraging, and its self-adaptive forms (Mirzaee et al., sections 3.9-5)."""

import copy
from typing import Literal, Unpack, get_args

import numpy as np

from ..errors import choice_faults, number_faults, refuse
from .base import Metaheuristic, Trial
from .bfa import BFA
from .options import AlgorithmOptions
from .points import Points
from .pso_tvac import PSOTVAC, PerParticle

# The particles refine, so the bacteria's part is to leave a local optimum. With BFA's own 0.02 they seldom do.
HYBRID_STEP_SIZE = 0.1

AdaptiveForm = Literal["i", "ii", "full"]


class PSOBFAOptions(AlgorithmOptions, total=False):
    """The keywords that `SAMPSOBFA` passes on to `PSOBFA`."""

    n_cycles: int
    pso: PSOTVAC | None
    bfa: BFA | None


class PSOBFA(Metaheuristic):
    """`PSOTVAC` and `BFA` in turn. Each starts from the other's best solution, among new random ones.

    Departure: the paper leaves the stages' lengths open. Here they share the termination's budget equally, and each
    particle stage runs through its whole schedule.

    Parameters
    ----------
    pop_size
        The number of particles, and of bacteria.
    n_cycles
        How often the pair of stages runs.
    pso, bfa
        The two methods, for settings other than their defaults. Their ``pop_size`` is not used. Without ``bfa``, the
        bacteria's ``step_size`` is 0.1.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        n_cycles: int = 3,
        pso: PSOTVAC | None = None,
        bfa: BFA | None = None,
        **options: Unpack[AlgorithmOptions],
    ) -> None:
        refuse(number_faults("n_cycles", n_cycles, 1, whole=True))
        super().__init__(pop_size, smallest=2, **options)
        self.n_cycles = n_cycles
        self.stage = 0
        self.flock = copy.copy((pso or PSOTVAC()).flock)
        self.colony = copy.copy((bfa or BFA(step_size=HYBRID_STEP_SIZE)).colony)

    @property
    def _is_bacteria_stage(self) -> bool:
        return self.stage % 2 == 1

    def _start(self) -> None:
        if self._is_bacteria_stage:
            self.colony.start(self)
        else:
            self.flock.start(self)

    def _memory(self) -> list[Points]:
        return [self.swarm, self.flock.personal_best]

    def _generation(self) -> Trial:
        into_stage = self.progress * 2 * self.n_cycles - self.stage
        is_last_stage = self.stage == 2 * self.n_cycles - 1
        if into_stage >= 1 and not is_last_stage:
            return Trial(self.uniform(self.pop_size - 1), self._hand_over)  # steps 2 and 4
        if self._is_bacteria_stage:
            return self.colony.tumble(self)
        return self._fly(min(into_stage, 1))

    def _hand_over(self, newcomers: Points) -> None:
        self.swarm[:1], self.swarm[1:] = self.best, newcomers
        self.stage += 1
        self._start()

    def _fly(self, progress: float) -> Trial:
        return self.flock.fly(self, progress)


def adapt(values: PerParticle, low: float, high: float, tau: float, n: int, rng: np.random.Generator) -> np.ndarray:
    """Redraw each particle's coefficient from its range with chance ``tau`` (Eq. 14 and 15)."""
    return np.where(rng.random((n, 1)) < tau, low + rng.random((n, 1)) * (high - low), values)


class SAMPSOBFA(PSOBFA):
    """`PSOBFA` in which each particle has its own, self-adapting c1f and c2f.

    Departures: Eq. 14 as printed can pass its upper limit, so the draw is scaled by the range's width. Eq. 14 and 15
    print one random number for both the test and the new value, which would keep the value under ``tau``; here they
    are two.

    Parameters
    ----------
    pop_size
        The number of particles, and of bacteria.
    form
        ``"i"`` adapts c1f, ``"ii"`` c2f, and ``"full"`` both.
    tau1, tau2
        The chance, in each generation, that a particle redraws its c1f and its c2f.
    c1f_min, c1f_max
        The range of c1f. That of c2f is 0 to 1.
    **options
        As for `PSOBFA`.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        form: AdaptiveForm = "full",
        tau1: float = 0.1,
        tau2: float = 0.1,
        c1f_min: float = 0.4,
        c1f_max: float = 1.0,
        **options: Unpack[PSOBFAOptions],
    ) -> None:
        refuse(
            choice_faults("form", form, get_args(AdaptiveForm))
            + number_faults("tau1", tau1, 0, 1)
            + number_faults("tau2", tau2, 0, 1)
            + (number_faults("c1f_min", c1f_min) or number_faults("c1f_max", c1f_max, c1f_min))
        )
        super().__init__(pop_size, **options)
        self.form, self.tau1, self.tau2, self.c1f_min, self.c1f_max = form, tau1, tau2, c1f_min, c1f_max

    def _fly(self, progress: float) -> Trial:
        flock, n, rng = self.flock, self.pop_size, self.random_state
        if self.form in ("i", "full"):
            flock.c1f = adapt(flock.c1f, self.c1f_min, self.c1f_max, self.tau1, n, rng)
        if self.form in ("ii", "full"):
            flock.c2f = adapt(flock.c2f, 0, 1, self.tau2, n, rng)
        return super()._fly(progress)
