"""The working arrays of `WIDTH` unbalanced flows: gathering their inputs, and measuring their results."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..arrays import Batch, Bounds, Flows
from ..blocks import LOSS, OVERLOAD, OVERVOLTAGE, STATUS, UNDERVOLTAGE, aligned
from ..lanes import WIDTH, Lanes, abs2, conj, load, maximum, real, spread, sqrt, store
from .acceleration import DEPTH
from .arrays import FIXED, MOST_LEGS_A_BANK, Conductors, PhaseCircuit

# What a control keeps from one round of a flow to the next. See `controls`.
_MEMORY = np.dtype([("wanted", float), ("delay", float), ("switch", np.int64)])


class PhaseBlock(NamedTuple):
    """In lanes. The legs are the circuit's, and then those of each lane's own banks."""

    voltage: np.ndarray  # (nodes, 2, WIDTH)
    right: np.ndarray  # (nodes, 2, WIDTH): the right-hand side of the linear system
    bank_ends: np.ndarray  # (legs of banks, 2, WIDTH): nodes. A lane's spare legs run from ground to ground.
    bank_gain: (
        np.ndarray
    )  # (legs of banks, 2, WIDTH): what a step across one comes to, once its own current has followed
    rated_y: np.ndarray  # (legs, 2, WIDTH)
    across: np.ndarray  # (legs, 2, WIDTH): the voltage between its ends
    results: np.ndarray  # (DEPTH, legs, 2, WIDTH): the last few of those, for `acceleration`
    steps: np.ndarray  # likewise: how far each was from its guess
    current: np.ndarray  # (legs, 2, WIDTH): beyond what its part of the matrix draws
    position: np.ndarray  # (devices, WIDTH)
    x: np.ndarray  # (devices, WIDTH): see `Conductors`
    memory: np.ndarray  # (devices, WIDTH), of `_MEMORY`
    unsettled: np.ndarray  # (1, WIDTH): 1 in the lanes that are still to be solved
    metered: np.ndarray  # (rows, 2, WIDTH): the currents of `Meters.rows`
    sensed: np.ndarray  # (rows, 2, WIDTH): those of `Controls.rows`
    loading: np.ndarray  # (loadings, WIDTH)
    supply: np.ndarray  # (sources, 2, WIDTH)
    totals: np.ndarray  # (5, WIDTH): as in `Block`


def new_block(circuit: PhaseCircuit, n_banks: int) -> PhaseBlock:
    """Make the working arrays for one thread."""
    n_bank_legs, n_devices = n_banks * MOST_LEGS_A_BANK, len(circuit.controls.start)
    n_legs = len(circuit.legs.ends) + n_bank_legs
    return PhaseBlock(
        voltage=aligned(circuit.n_nodes, 2),
        right=aligned(circuit.n_nodes, 2),
        bank_ends=np.zeros((n_bank_legs, 2, WIDTH), dtype=np.int64),
        bank_gain=aligned(n_bank_legs, 2),
        rated_y=aligned(n_legs, 2),
        across=aligned(n_legs, 2),
        results=aligned(DEPTH, n_legs, 2),
        steps=aligned(DEPTH, n_legs, 2),
        current=aligned(n_legs, 2),
        position=aligned(n_devices),
        x=aligned(n_devices),
        memory=np.zeros((n_devices, WIDTH), _MEMORY),
        unsettled=aligned(1),
        metered=aligned(len(circuit.meters.rows), 2),
        sensed=aligned(len(circuit.controls.rows), 2),
        loading=aligned(circuit.n_loadings),
        supply=aligned(len(circuit.meters.source_start) - 1, 2),
        totals=aligned(5),
    )


@kernel
def gather(circuit: PhaseCircuit, batch: Batch, positions: np.ndarray, first: int, block: PhaseBlock) -> int:
    """Load the flows from ``first`` on, and return the number of legs. Lanes past the batch's end repeat its last flow."""
    start, per_unit, demand, state = circuit.voltage, circuit.legs.per_unit, batch.demand, batch.state
    voltage, rated_y, position = block.voltage, block.rated_y, block.position
    for node in range(len(start)):
        store(voltage, node, start[node])
    for leg in range(len(per_unit)):
        store(rated_y, leg, demand[state[first], leg].conjugate() * per_unit[leg] ** 2)
    for lane in range(WIDTH):
        flow = min(first + lane, len(state) - 1)
        if state[flow] != state[first]:
            for leg in range(len(per_unit)):
                y = demand[state[flow], leg].conjugate() * per_unit[leg] ** 2
                rated_y[leg, 0, lane], rated_y[leg, 1, lane] = y.real, y.imag
        for device in range(len(position)):
            position[device, lane] = positions[flow, device]
    store(block.unsettled, 0, 1.0)
    store(block.totals, STATUS, 1.0)
    return _gather_banks(circuit, batch, first, block)


@kernel
def _gather_banks(circuit: PhaseCircuit, batch: Batch, first: int, block: PhaseBlock) -> int:
    port_ends, n_legs_of, per_unit, impedance = circuit.ports
    bank_port, bank_mvar, ends, rated_y = batch.bank_node, batch.bank_mvar, block.bank_ends, block.rated_y
    n_loads, most_legs, gains = len(circuit.legs.ends), 0, block.bank_gain
    ends[:] = len(circuit.voltage) - 1
    rated_y[n_loads:] = 0.0
    for lane in range(WIDTH):
        flow, leg = min(first + lane, len(bank_port) - 1), 0
        for bank in range(bank_port.shape[1]):
            port, mvar = bank_port[flow, bank], bank_mvar[flow, bank]
            gain = 1 / (1 + 1j * mvar * impedance[port])
            for own in range(n_legs_of[port] if mvar else 0):
                ends[leg, 0, lane], ends[leg, 1, lane] = port_ends[port, own, 0], port_ends[port, own, 1]
                rated_y[n_loads + leg, 1, lane] = mvar * per_unit[port] ** 2 / n_legs_of[port]
                gains[leg, 0, lane], gains[leg, 1, lane] = gain.real, gain.imag
                leg += 1
        most_legs = max(most_legs, leg)
    return n_loads + most_legs


@kernel
def conductor_currents(conductors: Conductors, rows: np.ndarray, block: PhaseBlock, currents: np.ndarray) -> None:
    """Work out the currents of some conductors."""
    _, device, start, column, y, y_moving = conductors
    voltage, x_of = block.voltage, block.x
    for place, row in enumerate(rows):
        current = spread(0j)
        if device[row] == FIXED:
            for entry in range(start[row], start[row + 1]):
                current += load(voltage, column[entry]) * y[entry]
        else:
            x = load(x_of, device[row])
            for entry in range(start[row], start[row + 1]):
                moved = (x * y_moving[entry, 1] + y_moving[entry, 0]) * x + y[entry]
                current += load(voltage, column[entry]) * moved
        store(currents, place, current)


@kernel
def measure_voltages(bounds: Bounds, block: PhaseBlock) -> None:
    """Find the worst undervoltage and overvoltage."""
    vm_min, vm_max, voltage = bounds.vm_min, bounds.vm_max, block.voltage
    under = over = spread(0.0)
    for node in range(len(voltage)):
        vm = sqrt(abs2(load(voltage, node)))
        under = maximum(vm_min[node] - vm, under)
        over = maximum(vm - vm_max[node], over)
    store(block.totals, UNDERVOLTAGE, under)
    store(block.totals, OVERVOLTAGE, over)


@kernel
def measure_currents(circuit: PhaseCircuit, leg_y: np.ndarray, bounds: Bounds, block: PhaseBlock) -> None:
    """Work out the loadings, the sources' powers and the loss.

    The loss is what the sources give, less what the shunts and the legs take. That spares the currents at the far end
    of every branch. It is as exact as a sum over the branches, since the legs' currents are those that were solved for.
    """
    rows, branch_start, source_start, percent_per_mva = circuit.meters
    voltage, metered, loadings, max_loading = block.voltage, block.metered, block.loading, bounds.loading
    conductor_currents(circuit.conductors, rows, block, metered)
    overload = spread(0.0)
    for branch in range(len(loadings)):
        highest = spread(0.0)
        for place in range(branch_start[branch], branch_start[branch + 1]):
            highest = maximum(abs2(load(metered, place)), highest)
        loading = sqrt(highest) * percent_per_mva[branch]
        overload = maximum(loading - max_loading[branch], overload)
        store(loadings, branch, loading)
    store(block.totals, OVERLOAD, overload * 0.01)

    node, loss = circuit.conductors.node, spread(0.0)
    for source in range(len(source_start) - 1):
        supply = spread(0j)
        for place in range(source_start[source], source_start[source + 1]):
            supply -= load(voltage, node[rows[place]]) * conj(load(metered, place))
        store(block.supply, source, supply)
        loss += real(supply)
    for place in range(source_start[-1], len(rows)):
        loss -= real(load(voltage, node[rows[place]]) * conj(load(metered, place)))
    store(block.totals, LOSS, loss - _drawn(leg_y, block))


@kernel
def _drawn(leg_y: np.ndarray, block: PhaseBlock) -> Lanes:
    """Return the MW that the loads and generators take. ``leg_y`` is each one's part of the matrix."""
    across, current = block.across, block.current
    total = spread(0.0)
    for leg in range(len(leg_y)):
        v = load(across, leg)
        total += real(v * conj(load(current, leg) + v * leg_y[leg]))
    return total


@kernel
def scatter_phases(block: PhaseBlock, first: int, flows: Flows) -> None:
    """Copy out what `blocks.scatter` doesn't know of."""
    supply, position = block.supply, block.position
    for lane in range(min(WIDTH, len(flows.converged) - first)):
        if flows.converged[first + lane]:
            for source in range(flows.supply.shape[1]):
                flows.supply[first + lane, source] = complex(supply[source, 0, lane], supply[source, 1, lane])
        for device in range(len(position)):
            flows.positions[first + lane, device] = position[device, lane]
