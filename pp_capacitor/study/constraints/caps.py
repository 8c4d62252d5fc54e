"""Caps on a sum over a plan: the kvar of its banks, and its price."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...question.question import Question
from ...question.violations import Violation
from .base import UNREPORTED, Centre, Cut, PlanConstraint, Record, Trial


@dataclass(frozen=True)
class _Cap(PlanConstraint):
    """The excess is a share of the cap."""

    cap: float

    @property
    def unit(self) -> float:
        """The amount that is an excess of 1. A cap may be zero."""
        return max(self.cap, 1)

    def _violations(self, quantity: str, amount: float) -> list[Violation]:
        if amount <= self.cap * (1 + UNREPORTED):
            return []
        return [Violation("plan", None, quantity, float(amount), self.cap)]


class TotalKvar(_Cap):
    """`Limits.max_total_kvar`."""

    name = "total kvar"

    @classmethod
    def of(cls, question: Question) -> Self | None:
        cap = question.limits.max_total_kvar
        return None if cap is None else cls(cap)

    def excess(self, trial: Trial) -> np.ndarray:
        return (trial.plans.kvar.sum(axis=1) - self.cap) / self.unit

    def cuts(self, centre: Centre) -> list[Cut]:
        return [Cut(None, -self.cap / self.unit, np.full(centre.network.sites.n_sites, 1 / self.unit))]

    def violations(self, record: Record) -> list[Violation]:
        return self._violations("total_kvar", record.banks.q_kvar.sum())


class Budget(_Cap):
    """The option ``budget``. Prices are not linear in the kvar, so the search's model has its own place for it."""

    name = "budget"

    @classmethod
    def of(cls, question: Question) -> Self | None:
        budget = question.options.budget
        return None if budget is None else cls(budget)

    def excess(self, trial: Trial) -> np.ndarray:
        return (trial.pricing.investment(trial.plans) - self.cap) / self.unit

    def violations(self, record: Record) -> list[Violation]:
        return self._violations("investment", record.investment)
