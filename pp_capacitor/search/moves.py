"""The moves that improve a plan on the model, and the descent that makes them until none is left."""

import numpy as np

from ..kernels import kernel
from .walker import ANY, EMPTY, OBJECTIVE, OVERSPENT, Fines, Model, Walker, fine, fine_after, put

_PAIR_REACH = 4  # how many catalogue steps two banks may be resized by together
_SLIGHT = 0.02  # two banks that share less than this of their effects gain nothing from a joint move
_MOST_PASSES = 50  # of a descent: a safeguard
_SMALLEST_GAIN = 1e-9  # of the objective; less is rounding


@kernel
def _fine_tangent(fines: Fines, excess: np.ndarray, slope: np.ndarray, per_kvar: np.ndarray) -> float:
    """Return the fine for the limits, and fill in its slope at each site. It is convex, so never under that tangent."""
    per_kvar[:] = 0.0
    total, highest, worst = 0.0, 0.0, 0
    for limit in range(len(excess)):
        if fines.rate[limit] * excess[limit] > highest:
            highest, worst = fines.rate[limit] * excess[limit], limit
        if fines.ends_group[limit] and highest > 0:
            rate = fines.rate[worst]
            for site in range(len(per_kvar)):
                per_kvar[site] += rate * slope[worst, site]
            total, highest = total + highest, 0.0
    return total


@kernel
def _least_change(g: float, h: float, owed: float, per_kvar: float, largest: float) -> float:
    """Return the least of ``q (g + h q / 2) + max(owed + per_kvar q, 0)``, for h > 0 and q up to the largest size."""
    q = -g / h  # the ideal size: Eq. 18 and 24 for one bank
    if owed + per_kvar * q > 0:
        q = -(g + per_kvar) / h
        if owed + per_kvar * q < 0:
            q = -owed / per_kvar
    q = min(max(q, 0.0), largest)
    return q * (g + 0.5 * h * q) + max(owed + per_kvar * q, 0.0)


@kernel
def _best_bank(model: Model, walker: Walker, fines: Fines, best: float) -> tuple[float, int, int]:
    """Find the bank to add, or none, whose change of the objective and fine come to least, if that is under ``best``."""
    # Local names spare the inner loop a look-up, with its reference count, for each use of an array.
    kvar, price, lowest_price, spending = model.kvar, model.price, model.lowest_price, model.spending
    hessian, slope, place = model.hessian, model.slope, model.place
    gradient, excess, taken, per_kvar = walker.gradient, walker.excess, walker.taken, walker.fine_per_kvar
    spent, owed = walker.value[OVERSPENT], _fine_tangent(fines, excess, slope, per_kvar)
    best, best_site, best_item = min(best, owed + fines.overspending * max(spent, 0.0)), int(EMPTY), int(ANY)
    for site in range(len(gradient)):
        g, h, room = gradient[site], hessian[site, site], best - lowest_price[site]
        # No item beats the ideal size, first with no limits and then with the tangent. Few sites pass both.
        if -2 * h * room > min(g, 0.0) ** 2:
            continue
        if (h > 0 and _least_change(g, h, owed, per_kvar[site], kvar[-1]) > room) or taken[place[site]]:
            continue
        for item in range(len(kvar)):
            q = kvar[item]
            change = q * (g + 0.5 * h * q)
            if change + lowest_price[site] > best and g + h * q > 0:
                break
            change += price[site, item] + fines.overspending * max(spent + spending[site, item], 0.0)
            if change + max(owed + per_kvar[site] * q, 0.0) < best:
                change += fine_after(fines, excess, slope, site, q, ANY, 0.0)
                if change < best:
                    best, best_site, best_item = change, site, item
    return best, best_site, best_item


@kernel
def _reinsert(model: Model, walker: Walker, fines: Fines, slot: int) -> bool:
    """Put the best bank, or none, in a slot while the others stay. Tell whether that gained anything."""
    old_site, old_item = walker.site[slot], walker.item[slot]
    before = walker.value[OBJECTIVE] + fine(model, walker, fines)
    put(model, walker, slot, EMPTY, ANY)
    to_beat = before - walker.value[OBJECTIVE] - _SMALLEST_GAIN * (model.scale + abs(before))
    best, site, item = _best_bank(model, walker, fines, to_beat)
    if best >= to_beat:
        site, item = old_site, old_item
    put(model, walker, slot, site, item)
    return best < to_beat


@kernel
def _resize_pair(model: Model, walker: Walker, fines: Fines, first: int, second: int) -> bool:
    """Resize two banks together, as when one takes over kvar from the other."""
    kvar, price, spending, hessian, slope = model.kvar, model.price, model.spending, model.hessian, model.slope
    gradient, excess = walker.gradient, walker.excess
    a, b, old_a, old_b = walker.site[first], walker.site[second], walker.item[first], walker.item[second]
    owed = fine(model, walker, fines)
    spent = walker.value[OVERSPENT] - spending[a, old_a] - spending[b, old_b]
    best, best_a, best_b = owed - _SMALLEST_GAIN * (model.scale + owed), old_a, old_b
    for item_a in range(max(old_a - _PAIR_REACH, 0), min(old_a + _PAIR_REACH + 1, len(kvar))):
        dq_a = kvar[item_a] - kvar[old_a]
        alone = dq_a * (gradient[a] + 0.5 * dq_a * hessian[a, a]) + price[a, item_a] - price[a, old_a]
        for item_b in range(max(old_b - _PAIR_REACH, 0), min(old_b + _PAIR_REACH + 1, len(kvar))):
            dq_b = kvar[item_b] - kvar[old_b]
            change = alone + dq_b * (gradient[b] + dq_a * hessian[a, b] + 0.5 * dq_b * hessian[b, b])
            change += price[b, item_b] - price[b, old_b]
            change += fines.overspending * max(spent + spending[a, item_a] + spending[b, item_b], 0.0)
            if change < best:
                change += fine_after(fines, excess, slope, a, dq_a, b, dq_b)
                if change < best:
                    best, best_a, best_b = change, item_a, item_b
    if best_a == old_a and best_b == old_b:
        return False
    put(model, walker, first, a, best_a)
    put(model, walker, second, b, best_b)
    return True


@kernel
def _interact(hessian: np.ndarray, slope: np.ndarray, a: int, b: int) -> bool:
    """Tell whether banks at two sites share much of their loss, or of a limit."""
    if hessian[a, b] ** 2 > _SLIGHT**2 * hessian[a, a] * hessian[b, b]:
        return True
    for limit in range(len(slope)):
        on_a, on_b = abs(slope[limit, a]), abs(slope[limit, b])
        if min(on_a, on_b) > _SLIGHT * max(on_a, on_b):
            return True
    return False


@kernel
def resize_with_others(model: Model, walker: Walker, fines: Fines, slot: int, others: np.ndarray) -> bool:
    """Resize one bank together with each of the others in turn. Tell whether that gained anything."""
    site, improved = walker.site, False
    if site[slot] == EMPTY:
        return False
    shares_budget = model.spending[site[slot], walker.item[slot]] > 0
    for other in others:
        if other == slot or site[other] == EMPTY:
            continue
        if shares_budget or _interact(model.hessian, model.slope, site[slot], site[other]):
            improved |= _resize_pair(model, walker, fines, slot, other)
    return improved


@kernel
def descend(model: Model, walker: Walker, fines: Fines, slots: np.ndarray) -> int:
    """Make improving moves, visiting the slots in turn, until there are none. Return how many slots it visited."""
    site, n_slots = walker.site, len(slots)
    unchanged, nothing_to_add = 0, False
    for visit in range(_MOST_PASSES * n_slots):
        slot = slots[visit % n_slots]
        if site[slot] != EMPTY or not nothing_to_add:
            if _reinsert(model, walker, fines, slot):
                unchanged, nothing_to_add = 0, False
            nothing_to_add |= site[slot] == EMPTY
        unchanged += 1
        if unchanged < n_slots:
            continue
        for i in range(n_slots):
            if resize_with_others(model, walker, fines, slots[i], slots[:i]):
                unchanged, nothing_to_add = 0, False
        if unchanged:
            return visit + 1
    return _MOST_PASSES * n_slots
