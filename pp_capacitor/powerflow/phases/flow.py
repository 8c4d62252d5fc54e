"""The iteration of an unbalanced flow: V <- inv(Y) I(V), and again after each move of the controls."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..arrays import Batch, Bounds, Flows
from ..blocks import STATUS, scatter
from ..elimination import factorise, substitute, substitute_backward, substitute_forward
from ..lanes import WIDTH, Lanes, abs2, any_above, if_above, imag, load, phasor, real, spread, sqrt, store
from .acceleration import DEPTH, mix
from .arrays import Legs, PhaseCircuit
from .block import PhaseBlock, gather, measure_currents, measure_voltages, scatter_phases
from .controls import MOST_ROUNDS, act, place_devices
from .laws import multiples_at
from .matrix import Matrix

# On the root mean square of a step across the legs. Switches and floating windings leave few more digits than this.
TOLERANCE_PU = 5e-8
MAX_ITERATIONS = 200
# The first steps are plain ones, as OpenDSS's are, so that both come to the same solution where there are several.
_PLAIN_ITERATIONS = 3
# So are those after this many. By then a load is at a jump of its law, and mixing would throw it from side to side.
_MIXED_UP_TO = 40


class Job(NamedTuple):
    """What is asked of a batch beyond its loads and banks, and room for it."""

    positions: np.ndarray  # (flows, devices): where the controls start
    may_act: bool
    from_impedances: bool  # the first step takes every leg for an impedance
    factors: np.ndarray  # (slots, 2, WIDTH): each lane's own, at `Matrix.own_slots`
    history: np.ndarray  # see `act`


@kernel
def _inject(legs: Legs, leg_y: np.ndarray, as_impedances: bool, n_legs: int, block: PhaseBlock) -> None:
    """Fill the right-hand side. A lane that has settled keeps its currents, so it doesn't depend on its neighbours."""
    ends, per_unit, law, laws = legs
    right, rated_y, across, currents = block.right, block.rated_y, block.across, block.current
    bank_ends, unsettled = block.bank_ends, load(block.unsettled, 0)
    for node in range(len(right)):
        store(right, node, 0j)
    for leg in range(len(ends)):
        v, y = load(across, leg), load(rated_y, leg)
        if not as_impedances:
            multiples = multiples_at(laws[law[leg]], sqrt(abs2(v)) * per_unit[leg])
            y = phasor(real(y) * real(multiples), imag(y) * imag(multiples))
        current = if_above(unsettled, 0.0, (y - leg_y[leg]) * v, load(currents, leg))
        store(currents, leg, current)
        store(right, ends[leg, 0], load(right, ends[leg, 0]) - current)
        store(right, ends[leg, 1], load(right, ends[leg, 1]) + current)
    for own, leg in enumerate(range(len(ends), n_legs)):
        store(currents, leg, if_above(unsettled, 0.0, load(rated_y, leg) * load(across, leg), load(currents, leg)))
        for lane in range(WIDTH):
            start, end = bank_ends[own, 0, lane], bank_ends[own, 1, lane]
            for part in range(2):
                right[start, part, lane] -= currents[leg, part, lane]
                right[end, part, lane] += currents[leg, part, lane]


@kernel
def _read_legs(ends: np.ndarray, block: PhaseBlock, n_legs: int, across: np.ndarray) -> None:
    """Work out the voltages across the legs."""
    voltage, bank_ends = block.voltage, block.bank_ends
    for leg in range(len(ends)):
        store(across, leg, load(voltage, ends[leg, 0]) - load(voltage, ends[leg, 1]))
    for own, leg in enumerate(range(len(ends), n_legs)):
        for lane in range(WIDTH):
            start, end = bank_ends[own, 0, lane], bank_ends[own, 1, lane]
            for part in range(2):
                across[leg, part, lane] = voltage[start, part, lane] - voltage[end, part, lane]


@kernel
def _take_step(ends: np.ndarray, block: PhaseBlock, n_legs: int, iteration: int) -> Lanes:
    """Go to the new voltages across the legs, and return the sum of the squares of their steps."""
    across, bank_gain = block.across, block.bank_gain
    results, steps, total = block.results[iteration % DEPTH], block.steps[iteration % DEPTH], spread(0.0)
    _read_legs(ends, block, n_legs, results)
    for leg in range(n_legs):
        step = load(results, leg) - load(across, leg)
        if leg >= len(ends):  # a large bank at a weak bus would otherwise creep up to its voltage
            step *= load(bank_gain, leg - len(ends))
            store(results, leg, load(across, leg) + step)
        total += abs2(step)
        store(steps, leg, step)
        store(across, leg, load(results, leg))
    return total


@kernel
def _iterate(legs: Legs, matrix: Matrix, own: np.ndarray, n_legs: int, from_impedances: bool, block: PhaseBlock) -> int:
    """Solve the unsettled lanes from the voltages that they have, and count the steps. ``own`` are their own factors."""
    voltage, right, n_loads = block.voltage, block.right, len(matrix.leg_y)
    settled = TOLERANCE_PU**2 * (n_loads + 1)
    was_unsettled, step = load(block.unsettled, 0), spread(0.0)
    _read_legs(legs.ends, block, n_legs, block.across)
    for iteration in range(MAX_ITERATIONS):
        if _PLAIN_ITERATIONS + from_impedances <= iteration < _MIXED_UP_TO:
            mix(block.results, block.steps, iteration - 1, n_legs, block.across)
        is_rough = from_impedances and iteration == 0
        _inject(legs, matrix.leg_y, is_rough, n_legs, block)
        substitute_forward(matrix.shared, matrix.factors, right)
        substitute(matrix.own, own, right, voltage)
        substitute_backward(matrix.shared, matrix.factors, right, voltage)
        unsettled = load(block.unsettled, 0)
        step = if_above(unsettled, 0.0, _take_step(legs.ends, block, n_legs, iteration), step)
        if is_rough:
            continue
        unsettled = if_above(step, settled, unsettled, 0.0)
        store(block.unsettled, 0, unsettled)
        if not any_above(unsettled, 0.0):
            break
    status = if_above(settled, step, 1.0, 0.0)
    store(block.totals, STATUS, if_above(was_unsettled, 0.0, status, load(block.totals, STATUS)))
    store(block.unsettled, 0, 0.0)
    return iteration + 1


@kernel
def _own_factors(y_moving: np.ndarray, matrix: Matrix, x_of: np.ndarray, factors: np.ndarray) -> None:
    """Finish each lane's factors, with its devices where they are."""
    left = matrix.factors
    for slot in matrix.own_slots:
        store(factors, slot, left[slot])
    moving = matrix.moving
    for row in range(len(moving)):
        entry, slot, x = moving[row, 0], moving[row, 1], load(x_of, moving[row, 2])
        store(factors, slot, load(factors, slot) + (x * y_moving[entry, 1] + y_moving[entry, 0]) * x)
    factorise(matrix.own, factors)


@kernel
def solve_phases(
    circuit: PhaseCircuit,
    matrix: Matrix,
    batch: Batch,
    job: Job,
    bounds: Bounds,
    block: PhaseBlock,
    flows: Flows,
    rows: tuple[int, int],
) -> int:
    """Solve a range of a batch. Return how many steps its blocks took in all."""
    n_steps = 0
    start, stop = rows
    for first in range(start, stop, WIDTH):
        n_legs = gather(circuit, batch, job.positions, first, block)
        for n_rounds in range(MOST_ROUNDS):
            place_devices(circuit.controls, block)
            _own_factors(circuit.conductors.y_moving, matrix, block.x, job.factors)
            n_steps += _iterate(circuit.legs, matrix, job.factors, n_legs, job.from_impedances and n_rounds == 0, block)
            if not (job.may_act and act(circuit, block, job.history, n_rounds)):
                break
        measure_voltages(bounds, block)
        measure_currents(circuit, matrix.leg_y, bounds, block)
        scatter(block, first, flows)
        scatter_phases(block, first, flows)
    return n_steps
