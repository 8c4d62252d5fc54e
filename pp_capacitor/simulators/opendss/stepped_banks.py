"""Controlled banks that are no `Device`, such as those of several steps. Only OpenDSS can tell which steps are on.

A flow has a position for each step, after those of the devices: 1 for on, and 0 for off.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .devices import Device
from .program import Interface, active_text, is_enabled


class SteppedBank(NamedTuple):
    """One of them."""

    element: str  # with its class
    columns: range  # of a flow's positions, one for each step


def find_stepped_banks(circuit: Interface, controls: list[str], devices: list[Device]) -> list[SteppedBank]:
    """List those that some of these controls move."""
    banks, seen, first = [], {device.element for device in devices}, len(devices)
    for control in controls:
        if not control.startswith("capcontrol."):
            continue
        circuit.SetActiveElement(control)
        element = f"capacitor.{active_text(circuit, 'Capacitor')}"
        if element not in seen and is_enabled(circuit, element):
            seen.add(element)
            banks.append(SteppedBank(element, range(first, first + _selected(circuit, element).NumSteps)))
            first = banks[-1].columns.stop
    return banks


def _selected(circuit: Interface, element: str) -> Interface:
    circuit.Capacitors.Name = element.partition(".")[2]
    return circuit.Capacitors


def read_steps(circuit: Interface, banks: list[SteppedBank]) -> list[int]:
    """Return their positions."""
    positions: list[int] = []
    for bank in banks:
        states = _selected(circuit, bank.element).States
        positions += [0] * len(states) if circuit.ActiveCktElement.IsOpen(1, 0) else states.tolist()
    return positions


@contextmanager
def with_first_steps_on(circuit: Interface, bank: SteppedBank, n_steps: int) -> Iterator[None]:
    """Switch so many steps on, and the others off. Afterwards the bank has the steps on that it had."""
    before = read_steps(circuit, [bank])
    _selected(circuit, bank.element).States = (np.arange(len(before)) < n_steps).astype(int).tolist()
    circuit.ActiveCktElement.Close(1, 0)
    yield
    _selected(circuit, bank.element).States = before
