"""What a constraint is, and what it is shown.

A new limit is a subclass of `PlanConstraint` or `FlowConstraint`, with a ``name``, ``of``, ``excess`` and ``violations``.
That makes every solver keep it and every result report it. ``cuts`` or ``allowed`` lets the default solver's
model see the limit. Without either, that finds a dearer plan more often, or none within the limit.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...powerflow.sensitivity import Sensitivities
from ...question.question import Question
from ...question.violations import Violation
from ...results.harmonic_fields import HarmonicFigures
from ...simulators.figures import Extremes
from ...simulators.interface import Solution
from ..network import Network, Solved
from ..plan_batch import TOLERANCE, Plans
from ..pricing import Pricing
from ..year import States

UNREPORTED = 1e-6  # what a result's figure may pass a limit by, without a violation
_UNREPORTED_IN_PER_CENT = 2 * UNREPORTED  # the search's own tolerance comes to 1e-6 in per cent, so this leaves room


class Trial(NamedTuple):
    """Plans that are being scored."""

    network: Network
    pricing: Pricing
    plans: Plans
    states: States
    on: np.ndarray  # (plans, states, slots): the banks' schedule


class Watched(NamedTuple):
    """A node or a branch at which the search has seen a limit broken."""

    constraint: str  # its name
    state: int
    element: int


class Centre(NamedTuple):
    """The plan around which the search builds a model."""

    network: Network
    plan: Plans
    states: States
    solved: Solved  # in detail, a flow for each state
    points: list[Sensitivities]  # likewise
    watched: list[Watched]


class Cut(NamedTuple):
    """An excess as a linear function of the kvar at each site.

    With a ``state``, it counts the kvar that are on then, and ``excess`` is the centre's. With None, it counts every
    bank, on or off; it is exact, and ``excess`` is that of no banks.
    """

    state: int | None
    excess: float
    slope: np.ndarray  # (sites,), per kvar


class Record(NamedTuple):
    """One plan's final figures, which the simulator has confirmed."""

    extremes: Extremes
    banks: pd.DataFrame  # as in `Plan.banks`
    sources: pd.DataFrame  # as in `Plan.sources`
    states: pd.DataFrame  # as in `Plan.states`
    investment: float  # in banks and operations
    harmonics: HarmonicFigures


class Constraint(ABC):
    """One kind of limit, and one column of a problem's ``G``.

    Its excess is positive where it is broken. The excesses of all the constraints are summed, so scale it to make 0.01
    about as bad as a voltage that is 1 % off.
    """

    name: ClassVar[str]
    tolerance: ClassVar[float] = TOLERANCE  # the excess that counts as none

    @classmethod
    def of(cls, question: Question) -> Self | None:
        """Return the constraint, or None if the question doesn't set it."""
        return None

    @abstractmethod
    def violations(self, record: Record) -> list[Violation]:
        """Name all that breaks the limit in a result, the worst first."""

    def cuts(self, centre: Centre) -> list[Cut]:
        """Return the limit as linear functions, of which the worst counts."""
        return []

    def allowed(self, centre: Centre, sites: np.ndarray) -> np.ndarray | bool:
        """Tell which items each of these sites may have, if the limit concerns each bank alone: (sites, items)."""
        return True


class PlanConstraint(Constraint):
    """A limit on a plan as a whole, or on each of its banks."""

    @abstractmethod
    def excess(self, trial: Trial) -> np.ndarray:
        """Return the excess of each plan."""

    def failing_steps(self, network: Network, plan: Plans, on: np.ndarray) -> list[int]:
        """If the excess depends on the load, return the steps of the year at which a plan's schedule breaks it most."""
        return []


class FlowConstraint(Constraint):
    """A limit that each single flow keeps or breaks. It holds at every step, and switched banks are scheduled to keep it."""

    needs_detail: ClassVar[bool] = True  # the voltages and the loadings; else only `Flows.excess`

    @abstractmethod
    def excess(self, network: Network, solved: Solved) -> np.ndarray:
        """Return the excess of each flow."""

    @abstractmethod
    def is_broken_in(self, network: Network, solution: Solution) -> bool:
        """Tell the same of a flow that the simulator has solved."""


def above(element: str, buses: pd.Series, quantity: str, values: ArrayLike, limit: float) -> list[Violation]:
    """Name the banks or the sources whose value is above a limit."""
    each = _against(element, buses, quantity, values, limit)
    return [found for found in each if found.value - limit > _UNREPORTED_IN_PER_CENT]


def below(element: str, buses: pd.Series, quantity: str, values: ArrayLike, limit: float) -> list[Violation]:
    """Name the banks or the sources whose value is below a limit."""
    each = _against(element, buses, quantity, values, limit)
    return [found for found in each if limit - found.value > _UNREPORTED_IN_PER_CENT]


def _against(element: str, buses: pd.Series, quantity: str, values: ArrayLike, limit: float) -> list[Violation]:
    return [Violation(element, bus, quantity, value, limit) for bus, value in zip(buses, np.asarray(values).tolist())]
