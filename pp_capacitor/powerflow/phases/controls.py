"""Regulators and switched banks that act as in OpenDSS's static control mode.

After each solution, every control looks at its meters. One that wants to act joins a queue, with the delay that it has
then. Those with the shortest delay act, and the flow is solved again. Where they end depends on where they start and on
the size of each move, so this follows OpenDSS move for move.
"""

import numpy as np

from ...kernels import kernel
from ..blocks import STATUS
from ..lanes import WIDTH
from .arrays import Controls, PhaseCircuit
from .block import PhaseBlock, conductor_currents
from .control_settings import (
    AS_GIVEN,
    BY_CURRENT,
    BY_KVAR,
    BY_POWER_FACTOR,
    BY_VOLTAGE,
    CLOSED_BUT_OFF,
    HIGHEST,
    MEAN,
    OPENED,
)

_SHARE_AT_ONCE = 0.7  # of the taps that would bring the voltage to its set-point
_MOST_HASTE = 10.0  # by which inverse time divides a delay

MOST_ROUNDS = 200
_NOT_QUEUED = np.inf  # as a delay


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
def _bank_meters(
    control: np.void, voltage: np.ndarray, sensed: np.ndarray, sensed_node: np.ndarray, lane: int
) -> tuple[float, float, float]:
    """Return a bank's volts, its kvar, and the reading that it goes by."""
    volts, amperes, kva = 0.0, 0.0, 0j
    for phase in range(control["n_voltages"]):
        v = _across(voltage, control["ends"], phase, lane)
        volts = _joined(volts, abs(v) * control["volts"], phase, control["of_voltages"])
    for phase, row in enumerate(range(control["rows"][0], control["rows"][1])):
        current = _phasor(sensed, row, lane)
        amperes = _joined(amperes, abs(current) * control["amperes"], phase, control["of_currents"])
        kva += 1e3 * _phasor(voltage, sensed_node[row], lane) * current.conjugate()

    if control["kind"] == BY_POWER_FACTOR:
        factor = abs(kva.real) / abs(kva) if kva != 0 else 1.0
        return volts, kva.imag, 2 - factor if kva.imag < 0 else factor
    if control["kind"] == BY_VOLTAGE:
        return volts, kva.imag, volts
    return volts, kva.imag, amperes if control["kind"] == BY_CURRENT else kva.imag


@kernel
def _queue(memory: np.void, wanted: float, delay: float) -> None:
    """A control that is in the queue keeps its place, even if it changes its mind."""
    memory["wanted"] = wanted
    if memory["delay"] == _NOT_QUEUED:
        memory["delay"] = delay


@kernel
def _sample_bank(control: np.void, memory: np.void, is_on: bool, meters: tuple[float, float, float]) -> None:
    """Put a bank in the queue, or take it out."""
    volts, kvar, reading = meters
    is_closed_but_off = memory["switch"] == CLOSED_BUT_OFF
    sign = 1 if control["kind"] in (BY_CURRENT, BY_KVAR) else -1  # whether a high reading calls for it
    calls_on, calls_off = sign * (reading - control["on_at"]) > 0, sign * (reading - control["off_at"]) < 0
    if control["kind"] == BY_POWER_FACTOR:
        calls_on &= kvar > (control["least_kvar_if_closed"] if is_closed_but_off else control["least_kvar"])
    if (is_on or is_closed_but_off) and (calls_off or volts > control["off_above"]):
        _queue(memory, 0.0, control["off_delay"])
    elif not is_on and (calls_on or (volts < control["on_below"] and not is_closed_but_off)):
        _queue(memory, 1.0, control["on_delay"] + (control["dead_time"] if memory["switch"] == OPENED else 0.0))
    elif not is_closed_but_off or control["kind"] == BY_VOLTAGE:  # else OpenDSS leaves it in the queue
        memory["delay"] = _NOT_QUEUED


@kernel
def _sample_regulator(control: np.void, memory: np.void, tap: float, meters: tuple[float, float]) -> None:
    """Put a regulator in the queue, or take it out."""
    volts, local_volts = meters
    wanted = _wanted_tap(control, tap, volts, local_volts)
    if wanted != tap:
        _queue(memory, wanted, _regulator_delay(control, volts))
    else:
        memory["delay"] = _NOT_QUEUED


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
    history[n_rounds] = position
    any_moved = False
    for lane in range(WIDTH):
        if totals[STATUS, lane] == 0:
            continue
        memory = block.memory[:, lane]
        if n_rounds == 0:
            _forget(circuit.controls, memory)
        for device, regulator in enumerate(regulators):
            volts = _regulator_volts(regulator, voltage, sensed, lane)
            _sample_regulator(regulator, memory[device], position[device, lane], volts)
        for device, bank in enumerate(banks, len(regulators)):
            meters = _bank_meters(bank, voltage, sensed, sensed_node, lane)
            _sample_bank(bank, memory[device], position[device, lane] == 1, meters)
        if _move_the_quickest(memory, position, lane):
            if n_rounds == MOST_ROUNDS - 1 or _times_seen(position, history, n_rounds, lane) > 1:
                totals[STATUS, lane] = 0
            else:
                block.unsettled[0, lane], any_moved = 1.0, True
    return any_moved


@kernel
def _forget(controls: Controls, memory: np.ndarray) -> None:
    for device in range(len(memory)):
        memory[device]["delay"] = _NOT_QUEUED
    for device, bank in enumerate(controls.banks, len(controls.regulators)):
        memory[device]["switch"] = bank["switch"]


@kernel
def _move_the_quickest(memory: np.ndarray, position: np.ndarray, lane: int) -> bool:
    shortest = _NOT_QUEUED
    for own in memory:
        shortest = min(shortest, own["delay"])
    if shortest == _NOT_QUEUED:
        return False
    for device, own in enumerate(memory):
        if own["delay"] == shortest:
            position[device, lane], own["delay"] = own["wanted"], _NOT_QUEUED
            own["switch"] = AS_GIVEN if own["wanted"] else OPENED
    return True


@kernel
def _times_seen(position: np.ndarray, history: np.ndarray, n_rounds: int, lane: int) -> int:
    """Count the times that the devices have left these positions. To open a bank that is off leaves none."""
    count, was_here = 0, False
    for earlier in range(n_rounds + 1):
        distance = 0.0
        for device in range(len(position)):
            distance += abs(history[earlier, device, lane] - position[device, lane])
        count += was_here and distance >= 1e-9
        was_here = distance < 1e-9
    return count
