"""What every solver does with a block of `WIDTH` flows: gather its inputs into lanes, and scatter its results."""

import math
from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .arrays import CURRENT_P, CURRENT_Q, IMPEDANCE_P, IMPEDANCE_Q, Batch, Bounds, Circuit, Flows, Variation
from .elimination import Pattern
from .lanes import WIDTH, Lanes, abs2, conj, imag, load, maximum, phasor, real, spread, sqrt, store

# The rows of `Block.totals`. The status is 1 where a flow has converged, and 0 where it has failed.
STATUS, LOSS, UNDERVOLTAGE, OVERVOLTAGE, OVERLOAD = range(5)

_CACHE_LINE_BYTES = 64
_FLOAT_BYTES = 8


class Block(NamedTuple):
    """Working arrays, in lanes."""

    voltage: np.ndarray  # (nodes, 2, WIDTH)
    demand: np.ndarray  # (nodes, 2, WIDTH)
    bank_b: np.ndarray  # (nodes, WIDTH): Mvar at 1 pu of the banks that are shunts
    right: np.ndarray  # (nodes, 2, WIDTH): the right-hand side of the linear system
    solution: np.ndarray  # (nodes, 2, WIDTH)
    loading: np.ndarray  # (loadings, WIDTH)
    totals: np.ndarray  # (5, WIDTH): the status, the loss, and the three excesses


def aligned(*shape: int) -> np.ndarray:
    """Make a zeroed array of lanes whose vectors don't straddle cache lines."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + _CACHE_LINE_BYTES // _FLOAT_BYTES)
    address, _ = memory.__array_interface__["data"]
    skip = -address % _CACHE_LINE_BYTES // _FLOAT_BYTES
    return memory[skip : skip + size].reshape(*shape, WIDTH)


def new_block(circuit: Circuit) -> Block:
    """Make the working arrays for one thread."""
    n = len(circuit.voltage)
    return Block(
        voltage=aligned(n, 2),
        demand=aligned(n, 2),
        bank_b=aligned(n),
        right=aligned(n, 2),
        solution=aligned(n, 2),
        loading=aligned(circuit.n_loadings),
        totals=aligned(5),
    )


def own_matrices(circuit: Circuit, pattern: Pattern) -> tuple[np.ndarray, np.ndarray]:
    """Make room for each lane's own branch admittances, filled with the circuit's, and its own bus matrix."""
    branch_y = aligned(circuit.branch_y.size, 2)
    branch_y[:] = circuit.branch_y.reshape(-1, 1).view(float)[:, :, None]
    return branch_y, aligned(pattern.n_slots, 2)


@kernel
def assemble(circuit: Circuit, pattern: Pattern, branch_y: np.ndarray, matrix: np.ndarray) -> None:
    """Fill the bus admittance matrix from four rows of ``branch_y`` per branch."""
    shunt_y, slots = circuit.shunt_y, pattern.branch_slots.ravel()
    for slot in range(len(matrix)):
        store(matrix, slot, shunt_y[slot] if slot < len(shunt_y) else 0j)
    for entry in range(len(slots)):
        store(matrix, slots[entry], load(matrix, slots[entry]) + load(branch_y, entry))


@kernel
def gather(circuit: Circuit, batch: Batch, first: int, block: Block) -> None:
    """Load the flows from ``first`` on. Lanes past the end of the batch repeat its last flow."""
    start, demand, state = circuit.voltage, batch.demand, batch.state
    bank_node, bank_mvar = batch.bank_node, batch.bank_mvar
    sources, regulated, held_vm = circuit.sources, circuit.regulated, batch.held_vm
    lane_voltage, lane_demand, bank_b = block.voltage, block.demand, block.bank_b
    for node in range(len(start)):
        store(lane_voltage, node, start[node])
        store(lane_demand, node, demand[state[first], node])
        store(bank_b, node, 0.0)
    for lane in range(WIDTH):
        flow = min(first + lane, len(state) - 1)
        if state[flow] != state[first]:
            for node in range(len(start)):
                lane_demand[node, 0, lane] = demand[state[flow], node].real
                lane_demand[node, 1, lane] = demand[state[flow], node].imag
        for i in range(held_vm.shape[1]):
            node = sources[i] if i < len(sources) else regulated[i - len(sources)]
            v = start[node] * (held_vm[state[flow], i] / np.sqrt(start[node].real ** 2 + start[node].imag ** 2))
            lane_voltage[node, 0, lane], lane_voltage[node, 1, lane] = v.real, v.imag
        for bank in range(bank_node.shape[1]):
            if batch.as_shunt:
                bank_b[bank_node[flow, bank], lane] += bank_mvar[flow, bank]
            else:
                lane_demand[bank_node[flow, bank], 1, lane] -= bank_mvar[flow, bank]


@kernel
def gather_branches(variation: Variation, first: int, branch_y: np.ndarray) -> None:
    """Load the admittances that differ among the flows from ``first`` on."""
    branches, choice, admittances = variation
    for lane in range(WIDTH):
        flow = min(first + lane, len(choice) - 1)
        for varied in range(len(branches)):
            for entry in range(4):
                y = admittances[choice[flow, varied], entry]
                branch_y[4 * branches[varied] + entry, 0, lane] = y.real
                branch_y[4 * branches[varied] + entry, 1, lane] = y.imag


@kernel
def zip_demand(shares: np.ndarray, node: int, demand: Lanes, vm2: Lanes) -> Lanes:
    """Scale a node's demand with its voltage. As in pandapower, the shares apply to static generation too."""
    by_current, by_impedance = sqrt(vm2) - 1.0, vm2 - 1.0
    return phasor(
        real(demand) * (1.0 + shares[node, CURRENT_P] * by_current + shares[node, IMPEDANCE_P] * by_impedance),
        imag(demand) * (1.0 + shares[node, CURRENT_Q] * by_current + shares[node, IMPEDANCE_Q] * by_impedance),
    )


@kernel
def _currents(branch_y: np.ndarray, branch: int, v_from: Lanes, v_to: Lanes) -> tuple[Lanes, Lanes]:
    i_from = load(branch_y, 4 * branch) * v_from + load(branch_y, 4 * branch + 1) * v_to
    i_to = load(branch_y, 4 * branch + 2) * v_from + load(branch_y, 4 * branch + 3) * v_to
    return i_from, i_to


@kernel
def measure(circuit: Circuit, branch_y: np.ndarray, bounds: Bounds, block: Block) -> None:
    """Work out the loss, the loadings and the worst excesses from the solved voltages."""
    ends, counts_as_loss, percent = circuit.ends, circuit.counts_as_loss, circuit.percent_per_mva
    vm_min, vm_max, max_loading = bounds
    voltage, loadings = block.voltage, block.loading
    loss = under = over = overload = spread(0.0)
    for node in range(len(voltage)):
        vm = sqrt(abs2(load(voltage, node)))
        under = maximum(vm_min[node] - vm, under)
        over = maximum(vm - vm_max[node], over)
    for branch in range(len(ends)):
        v_from, v_to = load(voltage, ends[branch, 0]), load(voltage, ends[branch, 1])
        i_from, i_to = _currents(branch_y, branch, v_from, v_to)
        loss += counts_as_loss[branch] * real(v_from * conj(i_from) + v_to * conj(i_to))
        if circuit.by_power:
            i_from, i_to = i_from * v_from, i_to * v_to
        loading = sqrt(maximum(abs2(percent[branch, 0] * i_from), abs2(percent[branch, 1] * i_to)))
        overload = maximum(loading - max_loading[branch], overload)
        store(loadings, branch, loading)
    switch_percent = circuit.switch_percent_per_mva
    for switch, branch in enumerate(circuit.switch_branch):
        i_from, i_to = _currents(branch_y, branch, load(voltage, ends[branch, 0]), load(voltage, ends[branch, 1]))
        loading = sqrt(maximum(abs2(switch_percent[switch, 0] * i_from), abs2(switch_percent[switch, 1] * i_to)))
        overload = maximum(loading - max_loading[len(ends) + switch], overload)
        store(loadings, len(ends) + switch, loading)
    store(block.totals, LOSS, loss)
    store(block.totals, UNDERVOLTAGE, under)
    store(block.totals, OVERVOLTAGE, over)
    store(block.totals, OVERLOAD, overload * 0.01)


@kernel
def scatter(block: Block, first: int, flows: Flows) -> None:
    """Copy out the results of the lanes that converged."""
    totals, lane_voltage, lane_loading = block.totals, block.voltage, block.loading
    converged, loss_mw, excess = flows.converged, flows.loss_mw, flows.excess
    voltage, loading = flows.voltage, flows.loading
    for lane in range(min(WIDTH, len(converged) - first)):
        flow = first + lane
        if totals[STATUS, lane] == 0:
            continue
        converged[flow] = True
        loss_mw[flow] = totals[LOSS, lane]
        for kind in range(3):
            excess[flow, kind] = totals[UNDERVOLTAGE + kind, lane]
        for node in range(voltage.shape[1]):
            voltage[flow, node] = complex(lane_voltage[node, 0, lane], lane_voltage[node, 1, lane])
        for branch in range(loading.shape[1]):
            loading[flow, branch] = lane_loading[branch, lane]
