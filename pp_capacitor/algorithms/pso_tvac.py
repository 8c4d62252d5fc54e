"""Particle swarms with time-varying coefficients (Mirzaee et al., sections 3.1-3.3). Equation numbers are theirs."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple, Unpack, get_args

import numpy as np

from ..errors import choice_faults, number_faults, refuse
from .base import Metaheuristic, Trial
from .options import AlgorithmOptions
from .points import Points

FlockForm = Literal["tvac", "tviw", "classic"]
PerParticle = float | np.ndarray  # one value for all, or a row for each where the coefficient adapts itself


class Coefficients(NamedTuple):
    """The velocity update's C, w, c1 and c2."""

    constriction: float
    w: float
    c1: PerParticle
    c2: PerParticle


@dataclass
class Flock:
    """The particles' rules and memory. They move the ``swarm`` of `PSOTVAC`, or of a hybrid."""

    form: FlockForm
    w_max: float
    w_min: float
    c: float
    c1i: float
    c1f: PerParticle
    c2i: float
    c2f: PerParticle
    phi: float
    max_velocity: float

    def __post_init__(self) -> None:
        numbers = {name: value for name, value in vars(self).items() if name not in ("form", "phi")}
        refuse(
            choice_faults("form", self.form, get_args(FlockForm))
            + number_faults("phi", self.phi, 4)
            + [fault for name, value in numbers.items() for fault in number_faults(name, value)]
        )

    def coefficients(self, progress: float) -> Coefficients:
        """Return the coefficients once this share of the run is over."""
        if self.form == "classic":
            return Coefficients(1.0, (self.w_max + self.w_min) / 2, self.c, self.c)  # Eq. 5
        w = (self.w_max - self.w_min) * (1 - progress) + self.w_min  # Eq. 7
        constriction = 2 / abs(2 - self.phi - math.sqrt(self.phi**2 - 4 * self.phi))  # Eq. 8
        if self.form == "tviw":
            return Coefficients(constriction, w, self.c, self.c)  # Eq. 6
        c1 = (self.c1f - self.c1i) * progress + self.c1i
        c2 = (self.c2f - self.c2i) * progress + self.c2i
        return Coefficients(constriction, w, c1, c2)  # Eq. 9

    def start(self, host: Metaheuristic) -> None:
        self.personal_best = host.swarm.copy()
        self.velocity = np.zeros_like(host.swarm.x)

    def fly(self, host: Metaheuristic, progress: float) -> Trial:
        x, rng = host.swarm.x, host.random_state
        constriction, w, c1, c2 = self.coefficients(progress)
        cognitive = c1 * rng.random(x.shape) * (self.personal_best.x - x)
        social = c2 * rng.random(x.shape) * (self.personal_best.best().x - x)
        limit = self.max_velocity * (host.problem.xu - host.problem.xl)
        self.velocity = (constriction * (w * self.velocity + cognitive + social)).clip(-limit, limit)
        return Trial(x + self.velocity, partial(self._land, host))  # Eq. 4

    def _land(self, host: Metaheuristic, particles: Points) -> None:
        host.swarm = particles
        self.personal_best.keep_better(particles)


class PSOTVAC(Metaheuristic):
    """Particle swarm optimisation with time-varying acceleration coefficients.

    Departures: Eq. 6 has lost its velocity, which is restored. The paper leaves open the swarm's size, the ends of
    c1 and c2, the classic form's fixed inertia and the velocity limit. Particles start at rest.

    Parameters
    ----------
    pop_size
        The number of particles.
    form
        ``"tvac"`` (Eq. 9), ``"tviw"`` (only the inertia varies, Eq. 6) or ``"classic"`` (Eq. 5).
    w_max, w_min
        The inertia at the start and at the end. The classic form keeps their mean.
    c
        Both acceleration coefficients of the classic and the ``"tviw"`` form.
    c1i, c1f, c2i, c2f
        The cognitive and the social coefficient, at the start and at the end.
    phi
        Sets the constriction factor (Eq. 8).
    max_velocity
        As a share of each variable's range.
    **options
        ``sampling`` (a first population), and pymoo's own, such as ``seed`` and ``termination``.
    """

    def __init__(
        self,
        pop_size: int = 50,
        *,
        form: FlockForm = "tvac",
        w_max: float = 0.9,
        w_min: float = 0.2,
        c: float = 2.05,
        c1i: float = 2.5,
        c1f: float = 0.5,
        c2i: float = 0.5,
        c2f: float = 2.5,
        phi: float = 4.1,
        max_velocity: float = 0.2,
        **options: Unpack[AlgorithmOptions],
    ) -> None:
        super().__init__(pop_size, smallest=2, **options)
        self.flock = Flock(form, w_max, w_min, c, c1i, c1f, c2i, c2f, phi, max_velocity)

    def _start(self) -> None:
        self.flock.start(self)

    def _memory(self) -> list[Points]:
        return [self.swarm, self.flock.personal_best]

    def _generation(self) -> Trial:
        return self.flock.fly(self, self.progress)
