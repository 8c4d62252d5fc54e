"""A plan on the quadratic model of a placement: what it is worth there, and how it changes one bank at a time."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel

# numba would compile a function again for each plain number that it is called with, so these are numpy's.
EMPTY = np.int64(-1)  # the site of a slot with no bank
ANY = np.int64(0)  # a site or an item, where none counts
OBJECTIVE, OVERSPENT = 0, 1  # the places in `Walker.value`


class Model(NamedTuple):
    """The objective ``linear.q + q.hessian.q / 2 + prices`` and the limits ``offset + q.slope <= 0``, q in kvar."""

    kvar: np.ndarray  # (items,), from the smallest
    price: np.ndarray  # (sites, items), infinite where an item is not on offer
    lowest_price: np.ndarray  # (sites,)
    spending: np.ndarray  # (sites, items): a bank's part of the budget; zero where there is none
    budget: float
    place: np.ndarray  # (sites,): sites with the same number are on one bus, which takes one bank
    linear: np.ndarray  # (sites,)
    hessian: np.ndarray  # (sites, sites)
    offset: np.ndarray  # (limits,)
    slope: np.ndarray  # (limits, sites)
    effect: np.ndarray  # (limits,): how far the modelled plan's banks move each; the model's error grows with it
    ends_kind: np.ndarray  # (limits,): marks the last limit of each kind; only a kind's worst excess counts
    scale: float


class Walker(NamedTuple):
    """A plan, and the model's gradient and limits there."""

    site: np.ndarray  # (banks,), or `EMPTY`
    item: np.ndarray  # (banks,)
    taken: np.ndarray  # (places,)
    gradient: np.ndarray  # (sites,)
    excess: np.ndarray  # (limits,)
    value: np.ndarray  # (2,): the objective, less its value with no banks; and the spending, less the budget
    fine_per_kvar: np.ndarray  # (sites,): room for a move to work in

    @classmethod
    def on(cls, model: Model, n_slots: int) -> "Walker":
        """Make room for a plan. `start_at` fills it."""
        n_sites = len(model.linear)
        return cls(
            site=np.full(n_slots, EMPTY),
            item=np.full(n_slots, ANY),
            taken=np.zeros(n_sites, bool),
            gradient=np.zeros(n_sites),
            excess=np.zeros(len(model.offset)),
            value=np.zeros(2),
            fine_per_kvar=np.zeros(n_sites),
        )


class Fines(NamedTuple):
    """What an excess of 1 adds to the objective. Of each group of limits, only the highest fine is paid."""

    rate: np.ndarray  # (limits,)
    ends_group: np.ndarray  # (limits,): marks the last limit of each group
    overspending: float


@kernel
def put(model: Model, walker: Walker, slot: int, site: int, item: int) -> None:
    """Replace the bank in a slot; a site of `EMPTY` empties it."""
    gradient, excess, value, hessian, slope = walker.gradient, walker.excess, walker.value, model.hessian, model.slope
    for at, size, sign in ((walker.site[slot], walker.item[slot], -1.0), (site, item, 1.0)):
        if at == EMPTY:
            continue
        dq = sign * model.kvar[size]
        value[OBJECTIVE] += dq * (gradient[at] + 0.5 * dq * hessian[at, at]) + sign * model.price[at, size]
        value[OVERSPENT] += sign * model.spending[at, size]
        walker.taken[model.place[at]] = sign > 0
        for other in range(len(gradient)):
            gradient[other] += dq * hessian[at, other]
        for limit in range(len(excess)):
            excess[limit] += dq * slope[limit, at]
    walker.site[slot], walker.item[slot] = site, item


@kernel
def start_at(model: Model, walker: Walker, site: np.ndarray, item: np.ndarray, error: np.ndarray) -> None:
    """Build a plan from no banks, so that no rounding adds up. Each limit's excess is off by its ``error``."""
    walker.site[:] = EMPTY
    walker.taken[:] = False
    walker.value[OBJECTIVE] = 0.0
    walker.value[OVERSPENT] = -model.budget
    for other in range(len(model.linear)):
        walker.gradient[other] = model.linear[other]
    for limit in range(len(model.offset)):
        walker.excess[limit] = model.offset[limit] + error[limit]
    for slot in range(len(site)):
        put(model, walker, slot, site[slot], item[slot])


@kernel
def fine_after(fines: Fines, excess: np.ndarray, slope: np.ndarray, a: int, dq_a: float, b: int, dq_b: float) -> float:
    """Return the fine for the limits, after a change at two sites."""
    total = highest = 0.0
    for limit in range(len(excess)):
        highest = max(highest, fines.rate[limit] * (excess[limit] + dq_a * slope[limit, a] + dq_b * slope[limit, b]))
        if fines.ends_group[limit]:
            total, highest = total + highest, 0.0
    return total


@kernel
def fine(model: Model, walker: Walker, fines: Fines) -> float:
    """Return the fine for the limits and the budget."""
    for_limits = fine_after(fines, walker.excess, model.slope, ANY, 0.0, ANY, 0.0)
    return for_limits + fines.overspending * max(walker.value[OVERSPENT], 0.0)
