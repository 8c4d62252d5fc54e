"""The distortion of a batch of solved flows. The lanes are flows, which go through the orders together."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .. import threads
from ..blocks import aligned
from ..elimination import substitute
from ..lanes import WIDTH, abs2, imag, load, maximum, phasor, real, spread, sqrt, store
from ..phases.laws import multiples_at
from .arrays import (
    CURRENT,
    DUTY,
    KVAR,
    ONE_HARMONIC,
    PEAK_VOLTAGE,
    RMS_VOLTAGE,
    THD,
    BankPorts,
    Conditions,
    Distortion,
    DistortionBounds,
    HarmonicCircuit,
    Matrices,
    Sources,
)
from .stamps import Equations, across_over_capacitor, complete_and_factorise, gather_conditions

_TINY = 1e-30  # keeps a dead node or an idle source from a division by zero
_AMPLE_ROOM = -1.0  # the excess where there is nothing to limit


class _Sums(NamedTuple):
    """Working arrays, in lanes."""

    fundamental: np.ndarray  # (nodes + legs + 1, 2, WIDTH): the list of `Sources`
    phasor: np.ndarray  # (sources, 2, WIDTH): at the present order
    turn: np.ndarray  # (sources, 2, WIDTH): from one order to the next
    per_vm2: np.ndarray  # (nodes, WIDTH): one over the square of the fundamental voltage
    total: np.ndarray  # (nodes, WIDTH): of the harmonics' squared shares
    share: np.ndarray  # (nodes, WIDTH): the present order's
    per_unit: np.ndarray  # (banks, WIDTH): turns a voltage into per unit of the capacitor's rating; zero if it is off
    duty: np.ndarray  # (banks, legs, 4, WIDTH)
    excess: np.ndarray  # (3, WIDTH)

    @classmethod
    def of(cls, circuit: HarmonicCircuit, n_sources: int, n_banks: int) -> "_Sums":
        n_nodes = circuit.pattern.n
        phasors, turns = aligned(2, n_sources, 2)
        per_vm2, total, share = aligned(3, n_nodes)
        return cls(
            fundamental=aligned(n_nodes + len(circuit.loads.slots) + 1, 2),
            phasor=phasors,
            turn=turns,
            per_vm2=per_vm2,
            total=total,
            share=share,
            per_unit=aligned(n_banks),
            duty=aligned(n_banks, circuit.ports.ends.shape[1], 4),
            excess=aligned(3),
        )


@kernel
def _start_sums(ports: BankPorts, voltage: np.ndarray, equations: Equations, sums: _Sums) -> None:
    """Load the lanes' fundamental voltages, and add up nothing but those."""
    fundamental, flows = sums.fundamental, equations.flow
    for lane in range(WIDTH):
        for node in range(voltage.shape[1]):
            v = voltage[flows[lane], node]
            fundamental[node, 0, lane], fundamental[node, 1, lane] = v.real, v.imag
        for bank in range(len(sums.per_unit)):
            # A capacitor is rated for the rise of voltage that its reactor brings.
            per_unit = ports.per_unit[equations.bank_port[bank, lane]] * (1 - equations.detuning[bank, lane])
            sums.per_unit[bank, lane] = per_unit if equations.bank_b[bank, lane] else 0.0
    for node in range(len(sums.per_vm2)):
        store(sums.per_vm2, node, 1.0 / (abs2(load(fundamental, node)) + _TINY))
        store(sums.total, node, 0.0)
    store(sums.excess, ONE_HARMONIC, _AMPLE_ROOM)
    sums.duty[:] = 0.0
    _add_to_duty(ports, fundamental, 1.0, equations, sums)


@kernel
def _start_sources(circuit: HarmonicCircuit, sources: Sources, equations: Equations, sums: _Sums) -> None:
    """Work out each source's phasor at the fundamental."""
    ends, per_unit, law, laws = circuit.loads.legs
    fundamental, phasors, n_nodes = sums.fundamental, sums.phasor, circuit.pattern.n
    for leg in sources.legs:
        v, y = load(fundamental, ends[leg, 0]) - load(fundamental, ends[leg, 1]), load(equations.rated_y, leg)
        multiples = multiples_at(laws[law[leg]], sqrt(abs2(v)) * per_unit[leg])
        store(fundamental, n_nodes + leg, phasor(real(y) * real(multiples), imag(y) * imag(multiples)) * v)
    store(fundamental, len(fundamental) - 1, 1.0 + 0j)
    phasors[:] = 0.0
    for term, source in enumerate(sources.term_source):
        added = load(fundamental, sources.term_row[term]) * sources.term_weight[term]
        store(phasors, source, load(phasors, source) + added)
    for source in range(len(phasors)):
        own = load(phasors, source)
        store(sums.turn, source, own / (sqrt(abs2(own)) + _TINY))


@kernel
def _inject(sources: Sources, row: int, sums: _Sums, right: np.ndarray) -> None:
    """Turn the phasors on from the last order to this row's, and fill the right-hand side."""
    phasors, turns, feed_node, gain = sums.phasor, sums.turn, sources.feed_node, sources.feed_gain
    n_turns = sources.orders[row] - (sources.orders[row - 1] if row else 1)
    for source in range(len(phasors)):
        own, turn = load(phasors, source), load(turns, source)
        for _ in range(n_turns):
            own *= turn
        store(phasors, source, own)
    for node in range(len(right)):
        store(right, node, 0j)
    for feed, source in enumerate(sources.feed_source):
        store(right, feed_node[feed], load(right, feed_node[feed]) + load(phasors, source) * gain[row, feed])


@kernel
def _add_to_distortion(voltage: np.ndarray, limits: np.ndarray, sums: _Sums) -> None:
    """Add one order, and measure it against its limit at each node."""
    per_vm2, total, shares, excess = sums.per_vm2, sums.total, sums.share, load(sums.excess, ONE_HARMONIC)
    for node in range(len(limits)):
        squared = abs2(load(voltage, node)) * load(per_vm2, node)
        share = sqrt(squared)
        store(total, node, load(total, node) + squared)
        store(shares, node, share)
        excess = maximum(share - limits[node], excess)
    store(sums.excess, ONE_HARMONIC, excess)


@kernel
def _add_to_duty(ports: BankPorts, voltage: np.ndarray, order: float, equations: Equations, sums: _Sums) -> None:
    """Add one order. The rms voltage and the current are sums of squares. The peaks are taken to coincide."""
    ends, bank_port, across = ports.ends, equations.bank_port, equations.scratch
    for bank in range(len(bank_port)):
        scale = load(sums.per_unit, bank) / sqrt(abs2(across_over_capacitor(equations, bank, spread(order))))
        for leg in range(ends.shape[1]):
            for lane in range(WIDTH):
                start, end = ends[bank_port[bank, lane], leg, 0], ends[bank_port[bank, lane], leg, 1]
                for part in range(2):
                    across[0, part, lane] = voltage[start, part, lane] - voltage[end, part, lane]
            u, duty = sqrt(abs2(load(across, 0))) * scale, sums.duty[bank, leg]
            store(duty, RMS_VOLTAGE, load(duty, RMS_VOLTAGE) + u * u)
            store(duty, PEAK_VOLTAGE, load(duty, PEAK_VOLTAGE) + u)
            store(duty, CURRENT, load(duty, CURRENT) + u * u * order**2)
            store(duty, KVAR, load(duty, KVAR) + u * u * order)


@kernel
def _measure(bounds: DistortionBounds, sums: _Sums) -> None:
    """Work out the excesses of THD and duty, and leave each bank's duty in its first leg."""
    thd = duty = spread(_AMPLE_ROOM)
    for node in range(len(bounds.thd)):
        thd = maximum(sqrt(load(sums.total, node)) - bounds.thd[node], thd)
    for bank in range(len(sums.duty)):
        for kind in range(4):
            worst = spread(0.0)
            for leg in range(sums.duty.shape[1]):
                worst = maximum(load(sums.duty[bank, leg], kind), worst)
            if kind in (RMS_VOLTAGE, CURRENT):
                worst = sqrt(worst)
            store(sums.duty[bank, 0], kind, worst)
            duty = maximum(worst - bounds.duty[bank, kind], duty)
    store(sums.excess, THD, thd)
    store(sums.excess, DUTY, duty)


@kernel
def _scatter(sums: _Sums, flows: np.ndarray, result: Distortion) -> None:
    for lane in range(WIDTH):
        for column in range(3):
            result.excess[flows[lane], column] = sums.excess[column, lane]
        for bank in range(result.duty.shape[1]):
            for kind in range(4):
                result.duty[flows[lane], bank, kind] = sums.duty[bank, 0, kind, lane]


@kernel
def _solve_range(
    circuit: HarmonicCircuit,
    matrices: Matrices,
    sources: Sources,
    conditions: Conditions,
    voltage: np.ndarray,
    bounds: DistortionBounds,
    equations: Equations,
    sums: _Sums,
    result: Distortion,
    rows: tuple[int, int],
) -> None:
    orders, fixed, moving = matrices
    flows, matrix, spectrum = equations.flow, equations.matrix, result.spectrum
    start, stop = rows
    for first in range(start, stop, WIDTH):
        for lane in range(WIDTH):
            flows[lane] = min(first + lane, len(voltage) - 1)  # lanes past the end repeat the last flow
        gather_conditions(circuit, conditions, equations)
        _start_sums(circuit.ports, voltage, equations, sums)
        _start_sources(circuit, sources, equations, sums)
        for row in range(len(orders)):
            equations.row[:] = row
            store(equations.order, 0, orders[row])
            for slot in range(len(matrix)):
                store(matrix, slot, fixed[slot, row])
            complete_and_factorise(circuit, moving, equations)
            _inject(sources, row, sums, equations.right)
            substitute(circuit.pattern, matrix, equations.right, equations.voltage)
            _add_to_distortion(equations.voltage, bounds.one_harmonic[row], sums)
            _add_to_duty(circuit.ports, equations.voltage, orders[row], equations, sums)
            for lane in range(WIDTH):
                for node in range(spectrum.shape[2]):
                    spectrum[flows[lane], row, node] = sums.share[node, lane]
        _measure(bounds, sums)
        _scatter(sums, flows, result)


def solve_harmonics(
    circuit: HarmonicCircuit,
    matrices: Matrices,
    sources: Sources,
    conditions: Conditions,
    voltage: np.ndarray,
    bounds: DistortionBounds,
    detail: bool,
) -> Distortion:
    """Solve every order for each row of fundamental voltages. With ``detail``, keep the spectra and the duties."""
    (n_flows, n_nodes), n_banks = voltage.shape, conditions.banks.port.shape[1]
    result = Distortion(
        excess=np.empty((n_flows, 3)),
        spectrum=np.empty((n_flows, len(sources.orders), n_nodes if detail else 0)),
        duty=np.empty((n_flows, n_banks if detail else 0, 4)),
    )

    def work(rows: tuple[int, int]) -> None:
        equations, sums = Equations.of(circuit, n_banks), _Sums.of(circuit, sources.n_sources, n_banks)
        _solve_range(circuit, matrices, sources, conditions, voltage, bounds, equations, sums, result, rows)

    threads.share(work, n_flows, n_nodes)
    return result
