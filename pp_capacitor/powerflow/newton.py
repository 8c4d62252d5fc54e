"""Newton's method, for networks in which generators hold voltages.

The unknown at a node is u = dm + j dtheta, with dV = V u. With T = V_i conj(Y_ij V_j), node i's power changes by
S_i u_i + sum_j T conj(u_j). Each term is a real 2 x 2 block, so the Jacobian has the admittance matrix's pattern,
and the same elimination solves it. Where a generator holds the voltage, dm = 0 replaces the row for Q.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .arrays import CURRENT_P, CURRENT_Q, IMPEDANCE_P, IMPEDANCE_Q, Batch, Bounds, Circuit, Flows, Variation
from .blocks import STATUS, Block, aligned, assemble, gather, gather_branches, measure, scatter, zip_demand
from .elimination import Pattern, factorise, substitute
from .lanes import WIDTH, abs2, any_above, conj, if_above, imag, load, phasor, real, spread, sqrt, store

TOLERANCE_PU = 3e-7  # on the root mean square of the last step, which leaves an error near its square
MAX_ITERATIONS = 20

_PENDING = 0.5  # the status of a lane that has yet to converge (1) or to fail (0)


class Workspace(NamedTuple):
    """Working arrays, in lanes."""

    jacobian: np.ndarray  # (slots, 2, 2, WIDTH)
    generation: np.ndarray  # (nodes, 2, WIDTH): P, and Q once it is at a limit
    balances_q: np.ndarray  # (nodes, WIDTH): 0 where the voltage is held, else 1
    power: np.ndarray  # (nodes, 2, WIDTH): what each node sends into the network


def new_workspace(pattern: Pattern) -> Workspace:
    """Make the working arrays for one thread."""
    n = pattern.n
    return Workspace(
        jacobian=aligned(pattern.n_slots, 2, 2), generation=aligned(n, 2), balances_q=aligned(n), power=aligned(n, 2)
    )


@kernel
def _gather_generators(circuit: Circuit, batch: Batch, first: int, work: Workspace) -> None:
    generation, balances_q, state, held_p = work.generation, work.balances_q, batch.state, batch.held_p
    for node in range(len(generation)):
        store(generation, node, 0j)
        store(balances_q, node, 1.0)
    for i, node in enumerate(circuit.regulated):
        store(balances_q, node, 0.0)
        for lane in range(WIDTH):
            generation[node, 0, lane] = held_p[state[min(first + lane, len(state) - 1)], len(circuit.sources) + i]


@kernel
def linearise(circuit: Circuit, pattern: Pattern, y: np.ndarray, block: Block, work: Workspace) -> None:
    """Fill the Jacobian, and put the mismatches in ``block.right``."""
    n, order, start, later = pattern.n, pattern.order, pattern.start, pattern.later
    jacobian, generation, balances_q, power = work
    voltage, demand, bank_b, right, shares = block.voltage, block.demand, block.bank_b, block.right, circuit.zip_shares
    for node in range(n):
        store(power, node, 0j)
    for k in range(len(order)):
        for link in range(start[k], start[k + 1]):
            for i, j, slot in ((order[k], later[link], n + 2 * link), (later[link], order[k], n + 2 * link + 1)):
                t = load(voltage, i) * conj(load(y, slot) * load(voltage, j))
                store(power, i, load(power, i) + t)
                store(jacobian, slot, phasor(t, phasor(imag(t), 0.0 - real(t)) * load(balances_q, i)))
    for node in order:
        vm2, drawn = abs2(load(voltage, node)), load(demand, node)
        t = conj(load(y, node) + phasor(0.0, load(bank_b, node))) * vm2
        s = load(power, node) + t
        by_magnitude, by_angle = s + t, (s - t) * 1j
        if len(shares):
            vm = sqrt(vm2)
            by_magnitude += phasor(
                real(drawn) * (shares[node, CURRENT_P] * vm + 2 * shares[node, IMPEDANCE_P] * vm2),
                imag(drawn) * (shares[node, CURRENT_Q] * vm + 2 * shares[node, IMPEDANCE_Q] * vm2),
            )
            drawn = zip_demand(shares, node, drawn, vm2)
        free = load(balances_q, node)
        mismatch = load(generation, node) - drawn - s
        q_row = phasor(imag(by_magnitude) * free + (1.0 - free), imag(by_angle) * free)
        store(jacobian, node, phasor(phasor(real(by_magnitude), real(by_angle)), q_row))
        store(right, node, phasor(real(mismatch), imag(mismatch) * free))
        store(power, node, s + drawn)


@kernel
def _converge(circuit: Circuit, pattern: Pattern, y: np.ndarray, block: Block, work: Workspace) -> None:
    """Iterate the lanes that are pending, and set their status to 1 or 0. The others stay as they are."""
    voltage, solution = block.voltage, block.solution
    settled = TOLERANCE_PU**2 * len(voltage)
    status = load(block.totals, STATUS)
    step = if_above(status * (1.0 - status), 0.0, 1.0, 0.0)  # 1 in the pending lanes
    for _ in range(MAX_ITERATIONS):
        linearise(circuit, pattern, y, block, work)
        factorise(pattern, work.jacobian)
        substitute(pattern, work.jacobian, block.right, solution)
        last_step, step = step, step * 0.0
        for node in pattern.order:
            u = if_above(last_step, settled, load(solution, node), 0j)
            half_turn = phasor(1.0, 0.5 * imag(u))  # over its conjugate, a rotation that needs no sine
            store(voltage, node, load(voltage, node) * (1.0 + real(u)) * (half_turn / conj(half_turn)))
            step += abs2(u)
        if not any_above(step, settled):
            break
    store(block.totals, STATUS, if_above(status, 0.0, if_above(settled, step, 1.0, 0.0), 0.0))


@kernel
def _enforce_q_limits(circuit: Circuit, pattern: Pattern, y: np.ndarray, block: Block, work: Workspace) -> bool:
    """As in pandapower, all the generators past a limit are fixed at it together, and stay so. Tell if there were any."""
    linearise(circuit, pattern, y, block, work)
    converged = load(block.totals, STATUS)
    changed = spread(0.0)
    for i, node in enumerate(circuit.regulated):
        low, high = circuit.q_limits[i, 0], circuit.q_limits[i, 1]
        q = imag(load(work.power, node))
        holds = (1.0 - load(work.balances_q, node)) * converged
        turns = holds * if_above(q, high, 1.0, if_above(low, q, 1.0, 0.0))
        limit = if_above(turns, 0.0, if_above(q, high, high, low), 0.0)
        store(work.generation, node, load(work.generation, node) + phasor(0.0, limit))
        store(work.balances_q, node, load(work.balances_q, node) + turns)
        changed += turns
    store(block.totals, STATUS, if_above(changed, 0.0, _PENDING, converged))
    return any_above(changed, 0.0)


@kernel
def solve_newton(
    circuit: Circuit,
    pattern: Pattern,
    matrices: tuple[np.ndarray, np.ndarray],
    work: Workspace,
    batch: Batch,
    variation: Variation,
    bounds: Bounds,
    block: Block,
    flows: Flows,
    rows: tuple[int, int],
) -> None:
    """Solve a range of a batch."""
    branch_y, y = matrices
    start, stop = rows
    for first in range(start, stop, WIDTH):
        gather(circuit, batch, first, block)
        _gather_generators(circuit, batch, first, work)
        if first == start or len(variation.branches):
            gather_branches(variation, first, branch_y)
            assemble(circuit, pattern, branch_y, y)
        store(block.totals, STATUS, _PENDING)
        _converge(circuit, pattern, y, block, work)
        while len(circuit.q_limits) and _enforce_q_limits(circuit, pattern, y, block, work):
            _converge(circuit, pattern, y, block, work)
        measure(circuit, branch_y, bounds, block)
        scatter(block, first, flows)
