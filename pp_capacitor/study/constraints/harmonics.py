"""The limits of a harmonic study: on each bus's distortion, and on each bank's duty.

A resonance makes them rise and fall with a bank's size, so they have no cuts: `search/flooding.py` finds the plans that
keep them. One harmonic solve serves all three. Their excesses are shares of the fundamental, or of a rating.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from ...powerflow.harmonics.arrays import DUTY, ONE_HARMONIC, THD, DistortionBounds
from ...question.harmonic_limits import DUTIES, DUTY_COLUMNS, duty_limits, one_harmonic_limits, thd_limits
from ...question.limits import Limits
from ...question.question import Question
from ...question.violations import Violation, one_harmonic_quantity
from ...results.harmonic_fields import NEW_BANK
from ...simulators.interface import Solution
from ..harmonic_network import DistortionExtremes
from ..network import Network, Solved
from .base import FlowConstraint, Record, above

_LEEWAY_POINTS = 0.05  # by which a default limit that is already broken may worsen, so that noise vetoes no plan


@dataclass(frozen=True)
class HarmonicConstraint(FlowConstraint):
    """A limit that the harmonic kernels measure."""

    limits: Limits
    allowance: np.ndarray | None = None  # per cent: where the search has eased the limit, what takes its place

    kernel_column: ClassVar[int]  # of `Distortion.excess`

    @classmethod
    def of(cls, question: Question) -> Self | None:
        return cls(question.limits) if question.harmonics else None

    def excess(self, network: Network, solved: Solved) -> np.ndarray:
        assert solved.distortion is not None
        return solved.distortion.excess[:, self.kernel_column]

    def is_broken_in(self, network: Network, solution: Solution) -> bool:
        return False  # a simulator's solution is of the fundamental alone, so `stepping` solves the harmonics itself

    def percent(self, network: Network) -> np.ndarray:
        """Return the limits, in the shape of `DistortionBounds`, though with none for the new banks."""
        return self._as_asked(network) if self.allowance is None else self.allowance

    def eased(self, network: Network, given: DistortionExtremes) -> Self:
        """Where the network as given breaks a standard's limit already, ask only that it gets no worse."""
        limit, now = self._as_asked(network), 100 * self._measured(given)
        is_eased = (now > limit) & self._is_default()
        return replace(self, allowance=np.where(is_eased, now + _LEEWAY_POINTS, limit)) if is_eased.any() else self

    @abstractmethod
    def _as_asked(self, network: Network) -> np.ndarray: ...

    @abstractmethod
    def _measured(self, given: DistortionExtremes) -> np.ndarray: ...

    @abstractmethod
    def _is_default(self) -> np.ndarray | bool: ...


class Thd(HarmonicConstraint):
    """`Limits.max_thd_percent`."""

    name, kernel_column = "THD", THD

    def _as_asked(self, network: Network) -> np.ndarray:
        return thd_limits(self.limits, network.harmonics.node_kv)

    def _measured(self, given: DistortionExtremes) -> np.ndarray:
        return given.thd

    def _is_default(self) -> bool:
        return self.limits.max_thd_percent is None

    def violations(self, record: Record) -> list[Violation]:
        buses = record.harmonics.buses
        return _worst_first(_at_buses("thd_percent", buses.thd_percent, buses.max_thd_percent))


class OneHarmonic(HarmonicConstraint):
    """`Limits.max_harmonic_percent`."""

    name, kernel_column = "harmonic", ONE_HARMONIC

    def _as_asked(self, network: Network) -> np.ndarray:
        at_nodes = one_harmonic_limits(self.limits, network.harmonics.node_kv)
        return np.tile(at_nodes, (len(network.harmonics.orders), 1))  # so that each order is eased by itself

    def _measured(self, given: DistortionExtremes) -> np.ndarray:
        return given.spectrum

    def _is_default(self) -> bool:
        return self.limits.max_harmonic_percent is None

    def violations(self, record: Record) -> list[Violation]:
        spectra, limit = record.harmonics.spectra, record.harmonics.buses.max_harmonic_percent
        return _worst_first(
            [found for order in spectra for found in _at_buses(one_harmonic_quantity(order), spectra[order], limit)]
        )


class BankDuty(HarmonicConstraint):
    """`Limits.max_bank_voltage_percent`, and the three after it."""

    name, kernel_column = "bank duty", DUTY

    def _as_asked(self, network: Network) -> np.ndarray:
        return np.tile(duty_limits(self.limits), (len(network.harmonics.model.existing), 1))

    def _measured(self, given: DistortionExtremes) -> np.ndarray:
        return given.of_existing

    def _is_default(self) -> np.ndarray:
        return np.array([getattr(self.limits, duty.option) is None for duty in DUTIES])

    def violations(self, record: Record) -> list[Violation]:
        found = []
        for element, banks in record.harmonics.duty.groupby("element", sort=False):
            where, ids = ("bank at bus", banks.bus) if element == NEW_BANK else (str(element), banks["index"])
            for column, limit in zip(DUTY_COLUMNS, duty_limits(self.limits).tolist()):
                found += above(where, ids, column, banks[column], limit)
        return found


def _at_buses(quantity: str, percent: pd.Series, limit: pd.Series) -> list[Violation]:
    found = []
    for own_limit in np.unique(limit[percent > limit]).tolist():
        own = percent[limit == own_limit]
        found += above("bus", own.index, quantity, own, own_limit)
    return found


def _worst_first(found: list[Violation]) -> list[Violation]:
    return sorted(found, key=lambda broken: broken.limit - broken.value)


def kernel_bounds(constraints: list[HarmonicConstraint], network: Network, n_slots: int) -> DistortionBounds:
    """Return the limits of the three constraints, for plans with so many slots."""
    of_column = {constraint.kernel_column: constraint for constraint in constraints}
    thd, one_harmonic, duty = of_column[THD], of_column[ONE_HARMONIC], of_column[DUTY]
    of_banks = np.vstack([np.tile(duty_limits(duty.limits), (n_slots, 1)), duty.percent(network)])
    return DistortionBounds(thd.percent(network) / 100, one_harmonic.percent(network) / 100, of_banks / 100)
