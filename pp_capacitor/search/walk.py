"""Iterated local search on the quadratic model of a placement, where trying a move takes nanoseconds."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel

# The price of an excess, in multiples of the objective's scale, at which the search no longer trades it.
_FIRM = 1e5
# How many catalogue steps two banks may be resized by together.
_PAIR_REACH = 4
_MOST_PASSES = 50  # of a descent: a safeguard
_SMALLEST_GAIN = 1e-9  # of the objective; less is rounding

# A kick changes up to this many banks. One draw from 0 to 1 says how: under the first mark a bank gets another item,
# under the second another item and site, under the third another site, and else it is dropped.
_MOST_CHANGES = 3
_RESIZE, _REPLACE, _MOVE = 0.3, 0.6, 0.85
_MODEST = 0.8  # the share of new items that are at most a step above the plan's largest

# numba would compile a function again for each plain number that it is called with, so these are numpy's.
EMPTY = np.int64(-1)  # the site of a slot with no bank
_ANY = np.int64(0)  # a site or an item, where none counts
_OBJECTIVE, _OVERSPENT = 0, 1  # the places in `Walker.value`


class Model(NamedTuple):
    """The objective ``linear.q + q.hessian.q / 2 + prices`` and the limits ``offset + q.slope <= 0``, q in kvar."""

    kvar: np.ndarray  # (items,), from the smallest
    price: np.ndarray  # (sites, items), infinite where an item is not on offer
    lowest_price: np.ndarray  # (sites,)
    spending: np.ndarray  # (sites, items): a bank's part of the budget; zero where there is none
    budget: float
    n_places: int  # sites that are this far apart are on one bus
    linear: np.ndarray  # (sites,)
    hessian: np.ndarray  # (sites, sites)
    offset: np.ndarray  # (limits,)
    slope: np.ndarray  # (sites, limits)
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


@kernel
def _shift(model: Model, walker: Walker, site: int, item: int, sign: float) -> None:
    gradient, excess, hessian, slope = walker.gradient, walker.excess, model.hessian, model.slope
    dq = sign * model.kvar[item]
    walker.value[_OBJECTIVE] += dq * (gradient[site] + 0.5 * dq * hessian[site, site]) + sign * model.price[site, item]
    walker.value[_OVERSPENT] += sign * model.spending[site, item]
    walker.taken[site % model.n_places] = sign > 0
    for other in range(len(gradient)):
        gradient[other] += dq * hessian[site, other]
    for limit in range(len(excess)):
        excess[limit] += dq * slope[site, limit]


@kernel
def _put(model: Model, walker: Walker, slot: int, site: int, item: int) -> None:
    """Replace the bank in a slot; a site of `EMPTY` empties it."""
    if walker.site[slot] >= 0:
        _shift(model, walker, walker.site[slot], walker.item[slot], -1.0)
    walker.site[slot], walker.item[slot] = site, item
    if site >= 0:
        _shift(model, walker, site, item, 1.0)


@kernel
def _violation(
    excess: np.ndarray, slope: np.ndarray, ends_kind: np.ndarray, a: int, dq_a: float, b: int, dq_b: float
) -> float:
    """Sum each kind's worst excess, after a change at two sites."""
    total = worst = 0.0
    for limit in range(len(excess)):
        worst = max(worst, excess[limit] + dq_a * slope[a, limit] + dq_b * slope[b, limit])
        if ends_kind[limit]:
            total, worst = total + worst, 0.0
    return total


@kernel
def _penalty(model: Model, walker: Walker, weight: float) -> float:
    return weight * (
        _violation(walker.excess, model.slope, model.ends_kind, _ANY, 0.0, _ANY, 0.0)
        + max(walker.value[_OVERSPENT], 0.0)
    )


@kernel
def _reinsert(model: Model, walker: Walker, slot: int, weight: float) -> bool:
    """Put the best bank, or none, in a slot while the others stay. Tell whether that gained anything."""
    # Local names spare the inner loop a look-up, with its reference count, for each use of an array.
    kvar, price, lowest_price, spending = model.kvar, model.price, model.lowest_price, model.spending
    hessian, slope, ends_kind, n_places, scale = (
        model.hessian,
        model.slope,
        model.ends_kind,
        model.n_places,
        model.scale,
    )
    gradient, excess, taken = walker.gradient, walker.excess, walker.taken
    best_site, best_item = walker.site[slot], walker.item[slot]
    before = walker.value[_OBJECTIVE] + _penalty(model, walker, weight)
    _put(model, walker, slot, EMPTY, _ANY)
    spent = walker.value[_OVERSPENT]
    best = to_beat = before - walker.value[_OBJECTIVE] - _SMALLEST_GAIN * (scale + abs(before))
    if _penalty(model, walker, weight) < best:
        best, best_site = _penalty(model, walker, weight), EMPTY
    for site in range(len(gradient)):
        g, h = gradient[site], hessian[site, site]
        # -g^2 / 2h is the saving of the ideal size (Eq. 18 and 24 for one bank): no item on offer beats it.
        if 2 * h * (lowest_price[site] - best) > min(g, 0.0) ** 2 or taken[site % n_places]:
            continue
        for item in range(len(kvar)):
            change = kvar[item] * (g + 0.5 * h * kvar[item])
            if change + lowest_price[site] > best and g + h * kvar[item] > 0:
                break
            change += price[site, item] + weight * max(spent + spending[site, item], 0.0)
            if change < best:
                change += weight * _violation(excess, slope, ends_kind, site, kvar[item], _ANY, 0.0)
                if change < best:
                    best, best_site, best_item = change, site, item
    _put(model, walker, slot, best_site, best_item)
    return best < to_beat


@kernel
def _resize_pair(model: Model, walker: Walker, first: int, second: int, weight: float) -> bool:
    """Resize two banks together, as when one takes over kvar from the other."""
    kvar, price, spending, scale = model.kvar, model.price, model.spending, model.scale
    hessian, slope, ends_kind = model.hessian, model.slope, model.ends_kind
    gradient, excess = walker.gradient, walker.excess
    a, b, old_a, old_b = walker.site[first], walker.site[second], walker.item[first], walker.item[second]
    penalty = _penalty(model, walker, weight)
    spent = walker.value[_OVERSPENT] - spending[a, old_a] - spending[b, old_b]
    best, best_a, best_b = penalty - _SMALLEST_GAIN * (scale + penalty), old_a, old_b
    for item_a in range(max(old_a - _PAIR_REACH, 0), min(old_a + _PAIR_REACH + 1, len(kvar))):
        dq_a = kvar[item_a] - kvar[old_a]
        alone = dq_a * (gradient[a] + 0.5 * dq_a * hessian[a, a]) + price[a, item_a] - price[a, old_a]
        for item_b in range(max(old_b - _PAIR_REACH, 0), min(old_b + _PAIR_REACH + 1, len(kvar))):
            dq_b = kvar[item_b] - kvar[old_b]
            change = alone + dq_b * (gradient[b] + dq_a * hessian[a, b] + 0.5 * dq_b * hessian[b, b])
            change += price[b, item_b] - price[b, old_b]
            change += weight * max(spent + spending[a, item_a] + spending[b, item_b], 0.0)
            if change < best:
                change += weight * _violation(excess, slope, ends_kind, a, dq_a, b, dq_b)
                if change < best:
                    best, best_a, best_b = change, item_a, item_b
    if best_a == old_a and best_b == old_b:
        return False
    _put(model, walker, first, a, best_a)
    _put(model, walker, second, b, best_b)
    return True


@kernel
def _descend(model: Model, walker: Walker, weight: float, slots: np.ndarray) -> None:
    """Make improving moves, visiting the slots in the given order, until there are none."""
    site = walker.site
    for _ in range(_MOST_PASSES):
        improved = nothing_to_add = False
        for slot in slots:
            if site[slot] >= 0 or not nothing_to_add:
                improved |= _reinsert(model, walker, slot, weight)
                nothing_to_add |= site[slot] < 0
        if improved:
            continue
        filled = slots[site[slots] >= 0]
        for i in range(len(filled)):
            for j in range(i):
                improved |= _resize_pair(model, walker, filled[i], filled[j], weight)
        if not improved:
            return


@kernel
def _kick(model: Model, walker: Walker, slots: np.ndarray, rng: np.random.Generator) -> None:
    """Change a few banks at random, and move their slots last so that the others adapt to them first."""
    n_sites, n_items = model.price.shape
    for i in range(len(slots)):
        j = int(rng.random() * (i + 1))
        slots[i], slots[j] = slots[j], slots[i]
    changes = 1 + int(rng.random() * _MOST_CHANGES)
    filled_one, last = False, len(slots) - 1
    for i in range(len(slots) - 1, -1, -1):
        slot = slots[i]
        is_empty = walker.site[slot] == EMPTY
        if changes == 0 or (is_empty and filled_one):
            continue
        filled_one |= is_empty
        site, item = int(rng.random() * n_sites), walker.item[slot]
        draw = rng.random()
        if draw < _RESIZE and not is_empty:
            site = walker.site[slot]
        if draw < _REPLACE or is_empty:
            share = rng.random()
            n_choices = min(walker.item.max() + 2, n_items) if rng.random() < _MODEST else n_items
            item = int(share * n_choices)
        _put(model, walker, slot, EMPTY, _ANY)
        if draw < _MOVE and not walker.taken[site % model.n_places] and model.price[site, item] < np.inf:
            _put(model, walker, slot, site, item)
        slots[i], slots[last] = slots[last], slots[i]
        changes -= 1
        last -= 1


@kernel
def _start_at(model: Model, walker: Walker, slots: np.ndarray, site: np.ndarray, item: np.ndarray, blur: float) -> None:
    """Build a plan from no banks, so that no rounding adds up. Each limit is off by ``blur`` times its effect."""
    walker.site[:] = EMPTY
    walker.taken[:] = False
    walker.value[_OBJECTIVE] = 0.0
    walker.value[_OVERSPENT] = -model.budget
    for other in range(len(model.linear)):
        walker.gradient[other] = model.linear[other]
    for limit in range(len(model.offset)):
        walker.excess[limit] = model.offset[limit] + blur * model.effect[limit]
    for slot in slots:
        _put(model, walker, slot, site[slot], item[slot])


@kernel
def _keep(model: Model, walker: Walker, site: np.ndarray, item: np.ndarray) -> float:
    """Copy the walker's plan out, and return its value with the limits firm."""
    for slot in range(len(site)):
        site[slot], item[slot] = walker.site[slot], walker.item[slot]
    return walker.value[_OBJECTIVE] + _penalty(model, walker, _FIRM * model.scale)


@kernel
def wander(
    model: Model, walker: Walker, rng: np.random.Generator, sites: np.ndarray, items: np.ndarray, values: np.ndarray
) -> None:
    """Kick and descend, from the plan in the first row of ``sites`` and ``items``. Fill them with the optima found.

    Each kick is followed by a descent in which the limits are a little off and may be broken for a random price,
    and then by a strict one. That lets the walk cross infeasible ground. Both ends are kept, since the model's
    limits are only approximate.
    """
    slots = np.arange(len(walker.site))
    home, home_value, gain = 0, np.inf, 0.0
    for loose in range(1, len(values) - 1, 2):
        strict = loose + 1
        # The random figures are even in their logarithms, since no one size suits every network.
        blur = (2 * rng.random() - 1) * 10 ** (-0.7 - 2 * rng.random())  # 0.2 % to 20 %, either way
        _start_at(model, walker, slots, sites[home], items[home], blur)
        if loose > 1:
            _kick(model, walker, slots, rng)
        price_of_excess = model.scale * 10 ** (5 * rng.random() - 1.5)  # 0.03 to 3,000 times the objective
        _descend(model, walker, price_of_excess, slots)
        for limit in range(len(model.offset)):
            walker.excess[limit] -= blur * model.effect[limit]
        values[loose] = _keep(model, walker, sites[loose], items[loose])

        if len(model.offset) or walker.value[_OVERSPENT] > 0:
            _descend(model, walker, _FIRM * model.scale, slots)
        values[strict] = _keep(model, walker, sites[strict], items[strict])

        # Accept a slightly worse plan now and then, on the scale of what the banks save.
        gain = max(gain, abs(walker.value[_OBJECTIVE]))
        heat = gain * 10 ** (-1.5 - 3 * rng.random())  # 0.003 % to 3 % of that
        if values[strict] < home_value - heat * np.log(rng.random()):
            home, home_value = strict, values[strict]


def local_optima(
    model: Model, site: np.ndarray, item: np.ndarray, n_kicks: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sites and items of the distinct local optima of a walk from one plan, the best first."""
    site = np.where(np.isfinite(model.price[site, item]), site, EMPTY)
    n_rows, n_sites = 2 * n_kicks + 1, len(model.linear)
    sites, items, values = np.tile(site, (n_rows, 1)), np.tile(item, (n_rows, 1)), np.full(n_rows, np.inf)
    walker = Walker(
        site=site.copy(),
        item=item.copy(),
        taken=np.zeros(n_sites, bool),
        gradient=np.zeros(n_sites),
        excess=np.zeros(len(model.offset)),
        value=np.zeros(2),
    )
    wander(model, walker, rng, sites, items, values)
    codes = np.sort(np.where(sites == EMPTY, EMPTY, sites * len(model.kvar) + items), axis=1)
    _, first = np.unique(codes, axis=0, return_index=True)
    first = first[np.argsort(values[first], kind="stable")]
    return sites[first], items[first]
