"""Tangents to the loss that come with a proof that they lie under it everywhere.

Add the power flow equations to the loss, each times its multiplier. The sum equals the loss at any solution, is linear
in the injections, and is a quadratic form in the voltages. If that form is positive definite, the solved voltages
minimise it, so the tangent is a lower bound for all injections. The kernel checks this by the signs of the pivots.
"""

import numpy as np

from ..kernels import kernel
from .arrays import Batch, Bounds, Circuit, no_bounds
from .blocks import LOSS, STATUS, Block, aligned, assemble, gather, measure, new_block, own_matrices
from .elimination import Pattern, factorise, substitute
from .engine import CompiledEngine
from .fixed_point import iterate
from .lanes import WIDTH, conj, if_above, load, real, store, transposed
from .newton import Workspace, linearise, new_workspace
from .threads import share

_WORK_IN_FLOWS = 4  # what a tangent counts for when a batch is shared among threads


@kernel
def _multipliers(circuit: Circuit, pattern: Pattern, y: np.ndarray, block: Block, work: Workspace) -> None:
    """Put the loss's derivatives by each node's P and Q in ``block.solution``, from the transposed Jacobian."""
    n, jacobian, right, voltage = pattern.n, work.jacobian, block.right, block.voltage
    for node in range(n):
        store(work.balances_q, node, 1.0)
    linearise(circuit, pattern, y, block, work)
    for node in range(n):
        store(jacobian, node, transposed(load(jacobian, node)))
        store(right, node, 0j)
        store(block.solution, node, 0j)
    for slot in range(n, len(jacobian), 2):
        upper, lower = load(jacobian, slot), load(jacobian, slot + 1)
        store(jacobian, slot, transposed(lower))
        store(jacobian, slot + 1, transposed(upper))
    for branch in range(len(circuit.ends)):
        for entry in range(4):
            i, j = circuit.ends[branch, entry // 2], circuit.ends[branch, entry % 2]
            term = conj(load(voltage, i)) * load(voltage, j) * circuit.branch_y[branch, entry]
            store(right, i, load(right, i) + term)
            store(right, j, load(right, j) + conj(term))
    factorise(pattern, jacobian)
    substitute(pattern, jacobian, right, block.solution)


@kernel
def _certify(circuit: Circuit, pattern: Pattern, block: Block, form: np.ndarray) -> None:
    """Clear the status of the lanes whose quadratic form is not positive definite."""
    prices, slots = block.solution, pattern.branch_slots
    for slot in range(len(form)):
        store(form, slot, 0j)
    for node in range(pattern.n):
        store(form, node, real(load(prices, node) * circuit.shunt_y[node]) * (-2 + 0j))
    for branch in range(len(circuit.ends)):
        for entry, mirror in enumerate((0, 2, 1, 3)):  # the mirror of from-to is to-from
            term = (1.0 - load(prices, circuit.ends[branch, entry // 2])) * circuit.branch_y[branch, entry]
            store(form, slots[branch, entry], load(form, slots[branch, entry]) + term)
            store(form, slots[branch, mirror], load(form, slots[branch, mirror]) + conj(term))
    factorise(pattern, form)
    for node in pattern.order:
        store(block.totals, STATUS, if_above(real(load(form, node)), 0.0, load(block.totals, STATUS), 0.0))


@kernel
def _solve(
    circuit: Circuit,
    pattern: Pattern,
    factors: np.ndarray,
    matrices: tuple[np.ndarray, np.ndarray, np.ndarray],
    work: Workspace,
    batch: Batch,
    bounds: Bounds,
    block: Block,
    loss_mw: np.ndarray,
    slopes: np.ndarray,
    rows: tuple[int, int],
) -> None:
    branch_y, y, form = matrices
    assemble(circuit, pattern, branch_y, y)
    start, stop = rows
    for first in range(start, stop, WIDTH):
        gather(circuit, batch, first, block)
        iterate(circuit, pattern, factors, block)
        measure(circuit, circuit.branch_y.ravel(), bounds, block)
        _multipliers(circuit, pattern, y, block, work)
        _certify(circuit, pattern, block, form)
        for lane in range(min(WIDTH, len(loss_mw) - first)):
            loss_mw[first + lane] = block.totals[LOSS, lane] if block.totals[STATUS, lane] else np.nan
            for bank in range(batch.bank_node.shape[1]):
                slopes[first + lane, bank] = block.solution[batch.bank_node[first + lane, bank], 1, lane]


def tangents(engine: CompiledEngine, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """Return each flow's loss in MW, NaN where its tangent is not certified, and its slope by each bank's injection.

    The batch has constant injections, on a network with constant-power loads and no generator in voltage control.
    """
    circuit, pattern = engine.circuit, engine.pattern
    loss_mw = np.zeros(len(batch.state))
    slopes = np.zeros((len(batch.state), batch.bank_node.shape[1]))

    def work(rows: tuple[int, int]) -> None:
        branch_y, y = own_matrices(circuit, pattern)
        form = aligned(pattern.n_slots, 2)
        _solve(
            circuit,
            pattern,
            engine.factors,
            (branch_y, y, form),
            new_workspace(pattern),
            batch,
            no_bounds(circuit),
            new_block(circuit),
            loss_mw,
            slopes,
            rows,
        )

    share(work, len(loss_mw), _WORK_IN_FLOWS * pattern.n)
    return loss_mw, np.nan_to_num(slopes)
