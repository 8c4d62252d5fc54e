"""The random changes that take a walk on the model out of a local optimum."""

import numpy as np

from ..kernels import kernel
from .moves import resize_with_others
from .walker import ANY, EMPTY, Fines, Model, Walker, put

# A kick changes up to this many banks. One draw from 0 to 1 says how: under the first mark a bank gets another item,
# under the second another item and site, under the third another site, and else it is dropped.
_MOST_CHANGES = 3
_RESIZE, _REPLACE, _MOVE = 0.3, 0.6, 0.85
_MODEST = 0.8  # the share of new items that are at most a step above the plan's largest
_NUDGE_REACH = 6  # to how many sites a nudge may take a bank


@kernel
def _shuffle(slots: np.ndarray, rng: np.random.Generator) -> None:
    for i in range(len(slots)):
        j = int(rng.random() * (i + 1))
        slots[i], slots[j] = slots[j], slots[i]


@kernel
def kick(model: Model, walker: Walker, slots: np.ndarray, rng: np.random.Generator) -> None:
    """Change a few banks at random, and move their slots last so that the others adapt to them first."""
    n_sites, n_items = model.price.shape
    _shuffle(slots, rng)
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
        put(model, walker, slot, EMPTY, ANY)
        if draw < _MOVE and not walker.taken[model.place[site]] and model.price[site, item] < np.inf:
            put(model, walker, slot, site, item)
        slots[i], slots[last] = slots[last], slots[i]
        changes -= 1
        last -= 1


def similar_sites(model: Model) -> np.ndarray:
    """List for each site those where a bank has the most similar effect on the loss, the closest first."""
    own = model.hessian.diagonal()
    distance = own[:, None] + own - 2 * model.hessian
    np.fill_diagonal(distance, np.inf)
    return np.ascontiguousarray(np.argsort(distance, axis=1, kind="stable")[:, :_NUDGE_REACH])


@kernel
def nudge(
    model: Model, walker: Walker, fines: Fines, slots: np.ndarray, similar: np.ndarray, rng: np.random.Generator
) -> None:
    """Move a bank to a similar site, and resize it with each other bank: a step along the boundary of a limit."""
    _shuffle(slots, rng)
    filled = slots[walker.site[slots] != EMPTY]
    if not len(filled):
        return
    slot = filled[-1]  # which a descent visits last
    site = similar[walker.site[slot], int(rng.random() ** 2 * similar.shape[1])]  # the square favours the closest
    if not walker.taken[model.place[site]] and model.price[site, walker.item[slot]] < np.inf:
        put(model, walker, slot, site, walker.item[slot])
        resize_with_others(model, walker, fines, slot, slots)
