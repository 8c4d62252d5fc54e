"""Controlled banks that are no `Device`, such as those of several steps. Only OpenDSS can tell how much of one is on."""

import numpy as np

from .devices import Device
from .elements import active_y
from .program import Interface, active_text, is_enabled


def find_stepped_banks(circuit: Interface, controls: list[str], devices: list[Device]) -> list[str]:
    """Return the full names of those that some of these controls move."""
    banks = []
    for control in controls:
        if control.startswith("capcontrol."):
            circuit.SetActiveElement(control)
            banks.append(f"capacitor.{active_text(circuit, 'Capacitor')}")
    followed = {device.element for device in devices}
    return [bank for bank in dict.fromkeys(banks) if bank not in followed and is_enabled(circuit, bank)]


def switch_all_steps_on(circuit: Interface, banks: list[str]) -> None:
    """Their admittances follow once the matrices are rebuilt."""
    for bank in banks:
        circuit.Capacitors.Name = bank.partition(".")[2]
        circuit.Capacitors.States = [1] * circuit.Capacitors.NumSteps
        circuit.ActiveCktElement.Close(1, 0)


def siemens_that_are_on(circuit: Interface, banks: list[str]) -> np.ndarray:
    """Return the size of each bank's admittance, which stands for its position."""
    siemens = np.zeros(len(banks))
    for number, bank in enumerate(banks):
        circuit.SetActiveElement(bank)
        siemens[number] = abs(active_y(circuit)[0, 0].imag)  # an open terminal leaves a trace of conductance
    return siemens
