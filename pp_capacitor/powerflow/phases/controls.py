"""Regulators and switched banks that act as in OpenDSS's static control mode.

After each solution, every control looks at its meters. Of those that want to act, the ones with the shortest delay do,
and the flow is solved again. Where they end depends on where they start and on the size of each move, so this follows
OpenDSS move for move.
"""

import numpy as np

from ...kernels import kernel
from ..blocks import STATUS
from ..lanes import WIDTH
from .arrays import Controls, PhaseCircuit
from .block import PhaseBlock, conductor_currents

MEAN, HIGHEST, LOWEST = range(3)  # of a control's phases

# The scales turn per unit into the volts of the control's own meter.
REGULATOR = np.dtype(
    [
        ("ends", np.int64, (3, 2)),  # of the voltages that it reads
        ("n_voltages", np.int64),
        ("of_voltages", np.int64),  # which of those it holds
        ("volts", float),
        ("local_ends", np.int64, (3, 2)),  # likewise, at its own winding, where the voltage has a limit
        ("local_volts", float),
        ("limit", float),  # infinite for none
        ("row", np.int64),  # of `Controls.rows`: the current into its winding, for the first of those voltages
        ("drop", complex),  # the volts that the line drop compensator adds for each MVA of that
        ("drop_in_size", float),  # likewise, for one that compensates by size alone
        ("set_point", float),
        ("band", float),
        ("taps_a_volt", float),  # negative if the tap is on another winding than the meter
        ("increment", float),
        ("lowest", float),
        ("highest", float),
        ("most_at_once", np.int64),
        ("delay", float),
        ("has_inverse_time", bool),  # the further off the voltage is, the shorter the delay
    ]
)
_SHARE_AT_ONCE = 0.7  # of the taps that would bring the voltage to its set-point
_MOST_HASTE = 10.0  # by which inverse time divides a delay

BY_VOLTAGE, BY_CURRENT, BY_KVAR, BY_POWER_FACTOR = range(4)
BANK_CONTROL = np.dtype(
    [
        ("kind", np.int64),
        ("on_at", float),  # in volts, amperes, kvar, or a power factor from 0 to 2, which leads above 1
        ("off_at", float),
        ("least_kvar", float),  # by power factor, it goes on only where this much flows
        ("ends", np.int64, (3, 2)),  # of the voltages that it reads
        ("n_voltages", np.int64),
        ("of_voltages", np.int64),
        ("volts", float),
        ("rows", np.int64, (2,)),  # of `Controls.rows`: the first and one past the last whose currents it reads
        ("of_currents", np.int64),
        ("amperes", float),
        ("on_below", float),  # volts that override the rest; infinite for none
        ("off_above", float),
        ("on_delay", float),
        ("off_delay", float),
        ("dead_time", float),  # adds to the delay of a bank that has been switched off
    ]
)
MOST_ROUNDS = 200


@kernel
def _phasor(values: np.ndarray, row: int, lane: int) -> complex:
    return complex(values[row, 0, lane], values[row, 1, lane])


@kernel
def _across(voltage: np.ndarray, ends: np.ndarray, phase: int, lane: int) -> complex:
    return _phasor(voltage, ends[phase, 0], lane) - _phasor(voltage, ends[phase, 1], lane)


@kernel
def _regulator_volts(control: np.void, voltage: np.ndarray, sensed: np.ndarray, lane: int) -> tuple[float, float]:
    """Return the volts that a regulator holds, and those at its own winding."""
    phase, held = 0, _across(voltage, control["ends"], 0, lane)
    for other in range(1, control["n_voltages"]):
        v = _across(voltage, control["ends"], other, lane)
        if abs(v) > abs(held) if control["of_voltages"] == HIGHEST else abs(v) < abs(held):
            phase, held = other, v
    current = _phasor(sensed, control["row"] + phase, lane)
    volts = abs(held * control["volts"] + current * control["drop"]) - abs(current) * control["drop_in_size"]
    return abs(volts), abs(_across(voltage, control["local_ends"], phase, lane)) * control["local_volts"]


@kernel
def _regulator_delay(control: np.void, volts: float) -> float:
    if not control["has_inverse_time"]:
        return control["delay"]
    half_bands = abs(control["set_point"] - volts) / max(control["band"] / 2, 1e-9)
    return control["delay"] / min(max(half_bands, 1e-9), _MOST_HASTE)


@kernel
def _wanted_tap(control: np.void, tap: float, volts: float, local_volts: float) -> float:
    """Return the tap that a regulator goes to next, which may be where it is."""
    boost = control["set_point"] - volts
    if local_volts > control["limit"]:
        boost = control["limit"] - local_volts
    elif not abs(boost) > control["band"] / 2:
        return tap
    increment = control["increment"]
    change = np.rint(boost * control["taps_a_volt"]) * increment
    if change == 0:
        return tap
    # With ten taps to go, rounding decides between six and seven. So the order of these steps is OpenDSS's.
    n_taps = min(max(int(_SHARE_AT_ONCE * abs(change) / increment), 1), control["most_at_once"])
    return min(max(tap + np.sign(change) * n_taps * increment, control["lowest"]), control["highest"])


@kernel
def _joined(so_far: float, value: float, count: int, how: int) -> float:
    """Add a phase to the mean, the highest or the lowest of ``count`` earlier ones."""
    if count == 0:
        return value
    if how == MEAN:
        return so_far + (value - so_far) / (count + 1)
    return max(so_far, value) if how == HIGHEST else min(so_far, value)


@kernel
def _wants_on(
    control: np.void, is_on: bool, voltage: np.ndarray, sensed: np.ndarray, sensed_node: np.ndarray, lane: int
) -> bool:
    """Tell whether a bank's control wants it on."""
    volts, amperes, kva = 0.0, 0.0, 0j
    for phase in range(control["n_voltages"]):
        v = _across(voltage, control["ends"], phase, lane)
        volts = _joined(volts, abs(v) * control["volts"], phase, control["of_voltages"])
    for phase, row in enumerate(range(control["rows"][0], control["rows"][1])):
        current = _phasor(sensed, row, lane)
        amperes = _joined(amperes, abs(current) * control["amperes"], phase, control["of_currents"])
        kva += 1e3 * _phasor(voltage, sensed_node[row], lane) * current.conjugate()

    if is_on and volts > control["off_above"]:
        return False
    if not is_on and volts < control["on_below"]:
        return True
    if control["kind"] == BY_VOLTAGE:
        return volts <= control["off_at"] if is_on else volts < control["on_at"]
    if control["kind"] == BY_POWER_FACTOR:
        factor = abs(kva.real) / abs(kva) if kva != 0 else 1.0
        if kva.imag < 0:
            factor = 2 - factor
        return factor <= control["off_at"] if is_on else factor < control["on_at"] and kva.imag > control["least_kvar"]
    reading = amperes if control["kind"] == BY_CURRENT else kva.imag
    return reading >= control["off_at"] if is_on else reading > control["on_at"]


@kernel
def place_devices(controls: Controls, block: PhaseBlock) -> None:
    """Work out each device's x from its position."""
    position, x = block.position, block.x
    for device in range(len(position)):
        for lane in range(WIDTH):
            is_tap = device < len(controls.regulators)
            x[device, lane] = 1 / position[device, lane] if is_tap else position[device, lane]


@kernel
def act(circuit: PhaseCircuit, block: PhaseBlock, history: np.ndarray, n_rounds: int) -> bool:
    """Let the controls of each lane make their next move, and tell whether any did.

    ``history`` is (rounds, devices, WIDTH), and gets the positions before this round. A lane that comes back to where it
    was twice before hunts, and has no solution.
    """
    regulators, banks, rows, _ = circuit.controls
    voltage, sensed, position, totals = block.voltage, block.sensed, block.position, block.totals
    conductor_currents(circuit.conductors, rows, block, sensed)
    sensed_node = circuit.conductors.node[rows]
    wanted, delay = np.empty(len(position)), np.empty(len(position))
    history[n_rounds] = position
    any_moved = False
    for lane in range(WIDTH):
        if totals[STATUS, lane] == 0:
            continue
        for device, regulator in enumerate(regulators):
            volts, local_volts = _regulator_volts(regulator, voltage, sensed, lane)
            wanted[device] = _wanted_tap(regulator, position[device, lane], volts, local_volts)
            delay[device] = _regulator_delay(regulator, volts)
        for device, bank in enumerate(banks, len(regulators)):
            is_on = position[device, lane] == 1
            wanted[device] = _wants_on(bank, is_on, voltage, sensed, sensed_node, lane)
            delay[device] = bank["off_delay"] if is_on else bank["on_delay"]
            if not is_on and history[:n_rounds, device, lane].any():
                delay[device] += bank["dead_time"]
        if _move_the_quickest(wanted, delay, position, lane):
            if n_rounds == MOST_ROUNDS - 1 or _times_seen(position, history, n_rounds, lane) > 1:
                totals[STATUS, lane] = 0
            else:
                block.unsettled[0, lane], any_moved = 1.0, True
    return any_moved


@kernel
def _move_the_quickest(wanted: np.ndarray, delay: np.ndarray, position: np.ndarray, lane: int) -> bool:
    shortest = np.inf
    for device in range(len(wanted)):
        if wanted[device] != position[device, lane]:
            shortest = min(shortest, delay[device])
    for device in range(len(wanted)):
        if delay[device] == shortest:
            position[device, lane] = wanted[device]
    return shortest < np.inf


@kernel
def _times_seen(position: np.ndarray, history: np.ndarray, n_rounds: int, lane: int) -> int:
    count = 0
    for earlier in range(n_rounds):
        distance = 0.0
        for device in range(len(position)):
            distance += abs(history[earlier, device, lane] - position[device, lane])
        count += distance < 1e-9
    return count
