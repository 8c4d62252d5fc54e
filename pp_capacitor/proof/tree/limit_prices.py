"""Prices for the limits. A plan that meets a limit has no excess, so adding a price times the excess can only flatter it.

Any prices of zero or more give a valid bound. Good ones make the cheapest plan as dear as possible, and a small linear
programme finds those for the plans that have been seen so far. Prices and objectives are in units of `Study.scale`.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ...study.plan_batch import Plans
from ...study.study import Study
from .feeder import LEEWAY, Feeder
from .graph import Tree, totals_of
from .prices import Lagrangian, flows_with, loss_slopes

# The few plans that have been seen say little about prices far from the last. So in one round the prices move, in
# all, by no more than their sum, or by this: the price at which a voltage that is 1 % off costs 4 % of the objective.
_FIRST_STEP = 2.0
_NO_PRICE = 1e-9


class Seen(NamedTuple):
    """Plans that the programme has named, one a row."""

    mvar: np.ndarray  # (plans, nodes)
    totals: np.ndarray  # (plans, parts)
    objective: np.ndarray
    excess: np.ndarray  # (plans, limits): each of `Rows` in each state, and last the budget

    def take(self, rows: np.ndarray) -> "Seen":
        return Seen._make(column[rows] for column in self)

    def joined(self, other: "Seen") -> "Seen":
        return Seen._make(np.concatenate(columns) for columns in zip(self, other))


class Mix(NamedTuple):
    """Prices for the limits, and the blend of the seen plans that is cheapest at them."""

    prices: np.ndarray
    shares: np.ndarray
    promise: float  # the bound that the prices would give if there were no other plans


class _BudgetRow(NamedTuple):
    """The budget, as a limit like those of `Rows`."""

    slope: float
    cap: float

    @classmethod
    def of(cls, study: Study) -> "_BudgetRow":
        budget = study.rules.budget
        if budget is None:
            return cls(slope=0.0, cap=1.0)
        return cls(slope=1 / budget.unit, cap=budget.cap / budget.unit + LEEWAY)


def mvar_at_nodes(feeder: Feeder, plan: Plans) -> np.ndarray:
    """Return one plan's banks, as `flows_with` takes them."""
    mvar = np.zeros(len(feeder.parent))
    np.add.at(mvar, feeder.site_node[plan.site[0]], plan.kvar[0] / 1e3)
    return mvar


def seen_in(study: Study, tree: Tree, plan: Plans) -> Seen:
    """Measure one plan."""
    feeder, rows, budget = tree.feeder, tree.feeder.rows, _BudgetRow.of(study)
    mvar = mvar_at_nodes(feeder, plan)
    flows = flows_with(feeder, mvar)
    objective = (flows * loss_slopes(feeder)).sum() + study.pricing.beside_the_loss(plan)
    of_rows = (flows[:, rows.node] * rows.slopes).sum(axis=2) - rows.cap
    excess = np.append(of_rows, budget.slope * study.pricing.investment(plan) - budget.cap)
    return Seen(
        mvar[None], totals_of(feeder, tree.parts, tree.items, plan)[None], objective / study.scale, excess[None]
    )


def no_prices(feeder: Feeder) -> np.ndarray:
    """Return a price of zero for each limit."""
    return np.zeros(len(feeder.per_mw) * len(feeder.rows.node) + 1)


def with_limits(study: Study, feeder: Feeder, prices: np.ndarray) -> Lagrangian:
    """Return the study's objective, with each limit's excess added at its price."""
    rows, budget, slopes = feeder.rows, _BudgetRow.of(study), loss_slopes(feeder)
    of_rows, of_budget = study.scale * prices[:-1].reshape(len(slopes), -1), study.scale * prices[-1]
    states, priced = of_rows.nonzero()
    np.add.at(slopes, (states, rows.node[priced]), of_rows[states, priced, None] * rows.slopes[priced])
    return Lagrangian(
        slopes=slopes,
        per_mvar=np.zeros(feeder.demand.shape),
        per_investment=float(study.pricing.per_investment + of_budget * budget.slope),
        constant=float(-(of_rows @ rows.cap).sum() - of_budget * budget.cap),
    )


def best_mix(seen: Seen, prices: np.ndarray) -> Mix:
    """Move the prices to where the cheapest of the seen plans is dearest."""
    priced = seen.objective + seen.excess @ prices
    unmoved = Mix(prices, np.eye(len(priced))[priced.argmin()], priced.min())
    if not prices.any() and (seen.excess[priced.argmin()] <= 0).all():
        return unmoved

    # The variables are the rises of some prices, the falls of some, and last the promise.
    rising, falling = np.flatnonzero((seen.excess > 0).any(axis=0)), np.flatnonzero(prices)
    is_move = np.append(np.ones(len(rising) + len(falling)), 0)
    under_each_plan = np.column_stack([-seen.excess[:, rising], seen.excess[:, falling], np.ones(len(priced))])
    ranges = [(0, None)] * len(rising) + [(0, price) for price in prices[falling]] + [(None, None)]
    solved = linprog(
        c=is_move - 1,
        A_ub=np.vstack([under_each_plan, is_move]),
        b_ub=np.append(priced, max(prices.sum(), _FIRST_STEP)),
        bounds=ranges,
        options={"presolve": False},
    )
    if not solved.success:
        return unmoved
    moved = prices.copy()
    moved[rising] += solved.x[: len(rising)]
    moved[falling] -= solved.x[len(rising) : -1]
    moved[moved < _NO_PRICE] = 0
    return Mix(moved, shares=np.maximum(-solved.ineqlin.marginals[:-1], 0), promise=-solved.fun)
