"""Building the matrices of a block. A lane is one flow at one order."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..blocks import aligned
from ..elimination import factorise
from ..lanes import WIDTH, Lanes, abs2, if_above, imag, load, phasor, real, spread, store
from .arrays import UNCHANGED, Conditions, HarmonicCircuit, Moving

_TINY = 1e-30  # keeps a load of no power from a division by zero
_LEAST_RESISTANCE = 1e-12  # likewise for a bank at the very order to which it is tuned


class Equations(NamedTuple):
    """Working arrays, in lanes."""

    flow: np.ndarray  # (WIDTH,)
    row: np.ndarray  # (WIDTH,): of `Matrices`
    order: np.ndarray  # (1, WIDTH)
    rated_y: np.ndarray  # (legs, 2, WIDTH)
    bank_port: np.ndarray  # (banks, WIDTH)
    bank_b: np.ndarray  # (banks, WIDTH): of a leg's capacitor alone, at the fundamental
    detuning: np.ndarray  # (banks, WIDTH)
    resistance: np.ndarray  # (banks, WIDTH)
    scratch: np.ndarray  # (1, 2, WIDTH): where lanes are taken apart or put together
    matrix: np.ndarray  # (slots, 2, WIDTH)
    right: np.ndarray  # (nodes, 2, WIDTH)
    voltage: np.ndarray  # (nodes, 2, WIDTH). It stays zero at the known nodes.

    @classmethod
    def of(cls, circuit: HarmonicCircuit, n_banks: int) -> "Equations":
        """Make room for one thread."""
        flow, row = np.zeros((2, WIDTH), dtype=np.int64)
        bank_b, detuning, resistance = aligned(3, n_banks)
        right, voltage = aligned(2, circuit.pattern.n, 2)
        return cls(
            flow=flow,
            row=row,
            order=aligned(1),
            rated_y=aligned(len(circuit.loads.slots), 2),
            bank_port=np.zeros((n_banks, WIDTH), dtype=np.int64),
            bank_b=bank_b,
            detuning=detuning,
            resistance=resistance,
            scratch=aligned(1, 2),
            matrix=aligned(circuit.pattern.n_slots, 2),
            right=right,
            voltage=voltage,
        )


@kernel
def gather_conditions(circuit: HarmonicCircuit, conditions: Conditions, equations: Equations) -> None:
    """Load the loads and the banks of each lane's flow."""
    demand, state, banks = conditions
    per_unit, susceptance = circuit.loads.legs.per_unit, circuit.ports.susceptance
    flows, rated_y = equations.flow, equations.rated_y
    for leg in range(len(per_unit)):
        store(rated_y, leg, demand[state[flows[0]], leg].conjugate() * per_unit[leg] ** 2)
    for lane in range(WIDTH):
        flow = flows[lane]
        if state[flow] != state[flows[0]]:
            for leg in range(len(per_unit)):
                y = demand[state[flow], leg].conjugate() * per_unit[leg] ** 2
                rated_y[leg, 0, lane], rated_y[leg, 1, lane] = y.real, y.imag
        for bank in range(banks.port.shape[1]):
            port, detuning = banks.port[flow, bank], banks.detuning[flow, bank]
            equations.bank_port[bank, lane], equations.detuning[bank, lane] = port, detuning
            equations.bank_b[bank, lane] = banks.mvar[flow, bank] * susceptance[port] * (1 - detuning)
            equations.resistance[bank, lane] = banks.resistance[flow, bank] + _LEAST_RESISTANCE


@kernel
def across_over_capacitor(equations: Equations, bank: int, order: Lanes) -> Lanes:
    """Return the voltage across a leg of a bank, over that across its capacitor."""
    return phasor(1.0 - load(equations.detuning, bank) * order * order, load(equations.resistance, bank) * order)


@kernel
def _add_moving(moving: Moving, equations: Equations) -> None:
    slots, choice, y = moving
    matrix = equations.matrix
    for varied in range(len(slots)):
        for lane in range(WIDTH):
            chosen = choice[equations.flow[lane], varied]
            if chosen != UNCHANGED:
                for entry in range(slots.shape[1]):
                    added = y[equations.row[lane], chosen, entry]
                    matrix[slots[varied, entry], 0, lane] += added.real
                    matrix[slots[varied, entry], 1, lane] += added.imag


@kernel
def _add_loads(circuit: HarmonicCircuit, equations: Equations) -> None:
    _, slots, parallel, series, least_conductance = circuit.loads
    matrix, rated_y, ground = equations.matrix, equations.rated_y, circuit.pattern.n - 1
    order = load(equations.order, 0)
    per_order = 1.0 / order
    for leg in range(len(slots)):
        rated = load(rated_y, leg)
        g, b = real(rated), imag(rated)
        y = phasor(g, b * per_order) * parallel[leg]
        # The series branch is (g - j h b) / |y|^2.
        turned = phasor(g, b * order)
        y += turned * (abs2(rated) * series[leg] / (abs2(turned) + _TINY))
        y = if_above(spread(least_conductance), g, spread(0j), y)
        store(matrix, slots[leg, 0], load(matrix, slots[leg, 0]) + y)
        if slots[leg, 3] != ground:
            store(matrix, slots[leg, 1], load(matrix, slots[leg, 1]) - y)
            store(matrix, slots[leg, 2], load(matrix, slots[leg, 2]) - y)
            store(matrix, slots[leg, 3], load(matrix, slots[leg, 3]) + y)


@kernel
def _add_banks(circuit: HarmonicCircuit, equations: Equations) -> None:
    slots, ground = circuit.ports.slots, circuit.pattern.n - 1
    matrix, y, bank_port, order = equations.matrix, equations.scratch, equations.bank_port, load(equations.order, 0)
    for bank in range(len(bank_port)):
        store(y, 0, phasor(0.0, load(equations.bank_b, bank) * order) / across_over_capacitor(equations, bank, order))
        for lane in range(WIDTH):
            port = bank_port[bank, lane]
            for leg in range(slots.shape[1]):
                for part in range(2):
                    matrix[slots[port, leg, 0], part, lane] += y[0, part, lane]
                    if slots[port, leg, 3] != ground:
                        matrix[slots[port, leg, 1], part, lane] -= y[0, part, lane]
                        matrix[slots[port, leg, 2], part, lane] -= y[0, part, lane]
                        matrix[slots[port, leg, 3], part, lane] += y[0, part, lane]


@kernel
def complete_and_factorise(circuit: HarmonicCircuit, moving: Moving, equations: Equations) -> None:
    """Add all that differs from flow to flow to the matrix, which holds the fixed entries, and factorise it."""
    _add_moving(moving, equations)
    _add_loads(circuit, equations)
    _add_banks(circuit, equations)
    factorise(circuit.pattern, equations.matrix)
