"""The fixed-point current injection method: V <- inv(Y) I(V), on factors that are worked out once.

On a tree, the two substitutions are the backward and the forward sweep. It can't hold a voltage, so it serves
networks with no generator in voltage control.
"""

import numpy as np

from ..kernels import kernel
from .arrays import Batch, Bounds, Circuit, Flows, Variation
from .blocks import STATUS, Block, assemble, gather, gather_branches, measure, scatter, zip_demand
from .elimination import Pattern, factorise, substitute
from .lanes import WIDTH, abs2, any_above, conj, if_above, load, phasor, spread, store

TOLERANCE_PU = 1e-9  # on the root mean square of a step
MAX_ITERATIONS = 150


@kernel
def iterate(circuit: Circuit, pattern: Pattern, factors: np.ndarray, block: Block) -> None:
    """Solve one block. A lane that has settled stays as it is, so a result doesn't depend on its neighbours."""
    voltage, demand, bank_b, current, solution = block.voltage, block.demand, block.bank_b, block.right, block.solution
    order, shares = pattern.order, circuit.zip_shares
    settled = TOLERANCE_PU**2 * len(voltage)
    for node in circuit.sources:
        store(solution, node, load(voltage, node))

    step = spread(1.0)
    for _ in range(MAX_ITERATIONS):
        for node in order:
            v, power = load(voltage, node), load(demand, node)
            vm2 = abs2(v)
            if len(shares):
                power = zip_demand(shares, node, power, vm2)
            store(current, node, (conj(power) / vm2 + phasor(0.0, load(bank_b, node))) * v * -1.0)
        substitute(pattern, factors, current, solution)
        last_step, step = step, spread(0.0)
        for node in order:
            old = load(voltage, node)
            new = if_above(last_step, settled, load(solution, node), old)
            step += abs2(new - old)
            store(voltage, node, new)
        if not any_above(step, settled):
            break
    store(block.totals, STATUS, if_above(settled, step, 1.0, 0.0))


@kernel
def solve_shared(
    circuit: Circuit,
    pattern: Pattern,
    factors: np.ndarray,
    batch: Batch,
    bounds: Bounds,
    block: Block,
    flows: Flows,
    rows: tuple[int, int],
) -> None:
    """Solve a range of a batch whose flows all have the same branches."""
    branch_y = circuit.branch_y.ravel()
    start, stop = rows
    for first in range(start, stop, WIDTH):
        gather(circuit, batch, first, block)
        iterate(circuit, pattern, factors, block)
        measure(circuit, branch_y, bounds, block)
        scatter(block, first, flows)


@kernel
def solve_varied(
    circuit: Circuit,
    pattern: Pattern,
    matrices: tuple[np.ndarray, np.ndarray],
    batch: Batch,
    variation: Variation,
    bounds: Bounds,
    block: Block,
    flows: Flows,
    rows: tuple[int, int],
) -> None:
    """Solve a range of a batch whose flows differ in their branches.

    Each lane factorises its own matrix, on the pattern that all the topologies share. That costs about two iterations.
    """
    branch_y, factors = matrices
    start, stop = rows
    for first in range(start, stop, WIDTH):
        gather(circuit, batch, first, block)
        gather_branches(variation, first, branch_y)
        assemble(circuit, pattern, branch_y, factors)
        factorise(pattern, factors)
        iterate(circuit, pattern, factors, block)
        measure(circuit, branch_y, bounds, block)
        scatter(block, first, flows)
