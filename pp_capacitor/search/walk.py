"""Iterated local search on the quadratic model of a placement, where trying a move takes nanoseconds."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel

# The price of an excess, in multiples of the objective's scale, at which the search no longer trades it.
_FIRM = 1e5
# How many catalogue steps two banks may be resized by together.
_PAIR_REACH = 4


class Model(NamedTuple):
    """The objective ``linear.q + q.hessian.q / 2 + prices`` and the limits ``offset + q.slope <= 0``, q in kvar."""

    kvar: np.ndarray  # (sizes,), rising
    price: np.ndarray  # (sites, sizes), infinite where a size is not on offer
    lowest_price: np.ndarray  # (sites,)
    spending: np.ndarray  # (sites, sizes): a bank's part of the budget; zero where there is none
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

    site: np.ndarray  # (banks,), -1 for an empty slot
    size: np.ndarray  # (banks,)
    taken: np.ndarray  # (places,)
    gradient: np.ndarray  # (sites,)
    excess: np.ndarray  # (limits,)
    value: np.ndarray  # (2,): the objective, less its value with no banks; and the spending, less the budget


@kernel
def _shift(model: Model, walker: Walker, site: int, size: int, sign: float) -> None:
    gradient, excess, hessian, slope = walker.gradient, walker.excess, model.hessian, model.slope
    dq = sign * model.kvar[size]
    walker.value[0] += dq * (gradient[site] + 0.5 * dq * hessian[site, site]) + sign * model.price[site, size]
    walker.value[1] += sign * model.spending[site, size]
    walker.taken[site % model.n_places] = sign > 0
    for other in range(len(gradient)):
        gradient[other] += dq * hessian[site, other]
    for limit in range(len(excess)):
        excess[limit] += dq * slope[site, limit]


@kernel
def _put(model: Model, walker: Walker, slot: int, site: int, size: int) -> None:
    """Replace the bank in a slot; a site of -1 empties it."""
    if walker.site[slot] >= 0:
        _shift(model, walker, walker.site[slot], walker.size[slot], -1.0)
    walker.site[slot], walker.size[slot] = site, size
    if site >= 0:
        _shift(model, walker, site, size, 1.0)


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
        _violation(walker.excess, model.slope, model.ends_kind, 0, 0.0, 0, 0.0) + max(walker.value[1], 0.0)
    )


@kernel
def _reinsert(model: Model, walker: Walker, slot: int, weight: float) -> bool:
    """Put the best bank, or none, in a slot while the others stay. Tell whether that gained anything."""
    kvar, price, lowest_price, spending, _, n_places, _, hessian, _, slope, _, ends_kind, scale = model
    gradient, excess, taken = walker.gradient, walker.excess, walker.taken
    best_site, best_size = walker.site[slot], walker.size[slot]
    before = walker.value[0] + _penalty(model, walker, weight)
    _put(model, walker, slot, -1, 0)
    spent = walker.value[1]
    best = to_beat = before - walker.value[0] - 1e-9 * (scale + abs(before))
    if _penalty(model, walker, weight) < best:
        best, best_site = _penalty(model, walker, weight), -1
    for site in range(len(gradient)):
        g, h = gradient[site], hessian[site, site]
        # -g^2 / 2h is the saving of the ideal size (Eq. 18 and 24 for one bank): no size on offer beats it.
        if 2 * h * (lowest_price[site] - best) > min(g, 0.0) ** 2 or taken[site % n_places]:
            continue
        for size in range(len(kvar)):
            change = kvar[size] * (g + 0.5 * h * kvar[size])
            if change + lowest_price[site] > best and g + h * kvar[size] > 0:
                break
            change += price[site, size] + weight * max(spent + spending[site, size], 0.0)
            if change < best:
                change += weight * _violation(excess, slope, ends_kind, site, kvar[size], 0, 0.0)
                if change < best:
                    best, best_site, best_size = change, site, size
    _put(model, walker, slot, best_site, best_size)
    return best < to_beat


@kernel
def _resize_pair(model: Model, walker: Walker, first: int, second: int, weight: float) -> bool:
    """Resize two banks together, as when one takes over kvar from the other."""
    kvar, price, _, spending, _, _, _, hessian, _, slope, _, ends_kind, scale = model
    gradient, excess = walker.gradient, walker.excess
    a, b, old_a, old_b = walker.site[first], walker.site[second], walker.size[first], walker.size[second]
    penalty = _penalty(model, walker, weight)
    spent = walker.value[1] - spending[a, old_a] - spending[b, old_b]
    best, best_a, best_b = penalty - 1e-9 * (scale + penalty), old_a, old_b
    for size_a in range(max(old_a - _PAIR_REACH, 0), min(old_a + _PAIR_REACH + 1, len(kvar))):
        dq_a = kvar[size_a] - kvar[old_a]
        alone = dq_a * (gradient[a] + 0.5 * dq_a * hessian[a, a]) + price[a, size_a] - price[a, old_a]
        for size_b in range(max(old_b - _PAIR_REACH, 0), min(old_b + _PAIR_REACH + 1, len(kvar))):
            dq_b = kvar[size_b] - kvar[old_b]
            change = alone + dq_b * (gradient[b] + dq_a * hessian[a, b] + 0.5 * dq_b * hessian[b, b])
            change += price[b, size_b] - price[b, old_b]
            change += weight * max(spent + spending[a, size_a] + spending[b, size_b], 0.0)
            if change < best:
                change += weight * _violation(excess, slope, ends_kind, a, dq_a, b, dq_b)
                if change < best:
                    best, best_a, best_b = change, size_a, size_b
    if best_a == old_a and best_b == old_b:
        return False
    _put(model, walker, first, a, best_a)
    _put(model, walker, second, b, best_b)
    return True


@kernel
def _descend(model: Model, walker: Walker, weight: float, slots: np.ndarray) -> None:
    """Make improving moves, visiting the slots in the given order, until there are none."""
    site = walker.site
    for _ in range(50):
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
    n_sites, n_sizes = model.price.shape
    for i in range(len(slots)):
        j = int(rng.random() * (i + 1))
        slots[i], slots[j] = slots[j], slots[i]
    changes, was_empty = 1 + int(rng.random() * 3), False
    last = len(slots) - 1
    for i in range(len(slots) - 1, -1, -1):
        slot = slots[i]
        if changes == 0 or (walker.site[slot] < 0 and was_empty):
            continue
        was_empty |= walker.site[slot] < 0
        site, size = int(rng.random() * n_sites), walker.size[slot]
        draw = rng.random()
        if draw < 0.3 and walker.site[slot] >= 0:
            site = walker.site[slot]
        if draw < 0.6 or walker.site[slot] < 0:
            largest = walker.size.max() + 2
            size = int(rng.random() * (min(largest, n_sizes) if rng.random() < 0.8 else n_sizes))
        _put(model, walker, slot, -1, 0)
        if draw < 0.85 and not walker.taken[site % model.n_places] and model.price[site, size] < np.inf:
            _put(model, walker, slot, site, size)
        slots[i], slots[last] = slots[last], slots[i]
        changes, last = changes - 1, last - 1


@kernel
def wander(
    model: Model, walker: Walker, rng: np.random.Generator, sites: np.ndarray, sizes: np.ndarray, values: np.ndarray
) -> None:
    """Kick and descend, from the plan in the first row of ``sites`` and ``sizes``. Fill them with the optima found.

    Each kick is followed by a descent in which the limits are a little off and may be broken for a random price,
    and then by a strict one. That lets the walk cross infeasible ground. Both ends are kept, since the model's
    limits are only approximate.
    """
    firm = _FIRM * model.scale
    slots = np.arange(len(walker.site))
    home, home_value, gain = 0, np.inf, 0.0
    for row in range(1, len(values) - 1, 2):
        walker.site[:], walker.taken[:], walker.value[0], walker.value[1] = -1, False, 0.0, -model.budget
        for site in range(len(model.linear)):
            walker.gradient[site] = model.linear[site]
        blur = (2 * rng.random() - 1) * 10 ** (-0.7 - 2 * rng.random())
        for limit in range(len(model.offset)):
            walker.excess[limit] = model.offset[limit] + blur * model.effect[limit]
        for slot in slots:
            _put(model, walker, slot, sites[home, slot], sizes[home, slot])
        if row > 1:
            _kick(model, walker, slots, rng)
        for end, weight in enumerate((model.scale * 10 ** (5 * rng.random() - 1.5), firm)):
            if end == 0 or len(model.offset) or walker.value[1] > 0:
                _descend(model, walker, weight, slots)
            for limit in range(len(model.offset) if end == 0 else 0):
                walker.excess[limit] -= blur * model.effect[limit]
            values[row + end] = walker.value[0] + _penalty(model, walker, firm)
            for slot in slots:
                sites[row + end, slot], sizes[row + end, slot] = walker.site[slot], walker.size[slot]
        # Accept a slightly worse plan now and then, on the scale of what the banks save.
        gain = max(gain, abs(walker.value[0]))
        if values[row + 1] < home_value - gain * 10 ** (-1.5 - 3 * rng.random()) * np.log(rng.random()):
            home, home_value = row + 1, values[row + 1]


def local_optima(
    model: Model, site: np.ndarray, size: np.ndarray, n_kicks: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the sites and sizes of the distinct local optima of a walk from one plan, the best first."""
    site = np.where(np.isfinite(model.price[site, size]), site, -1)
    sites, sizes = np.tile(site, (2 * n_kicks + 1, 1)), np.tile(size, (2 * n_kicks + 1, 1))
    values = np.full(len(sites), np.inf)
    n_sites = len(model.linear)
    walker = Walker(
        site.copy(), size.copy(), np.zeros(n_sites, bool), np.zeros(n_sites), np.zeros(len(model.offset)), np.zeros(2)
    )
    wander(model, walker, rng, sites, sizes, values)
    codes = np.sort(np.where(sites < 0, -1, sites * len(model.kvar) + sizes), axis=1)
    _, first = np.unique(codes, axis=0, return_index=True)
    first = first[np.argsort(values[first], kind="stable")]
    return sites[first], sizes[first]
