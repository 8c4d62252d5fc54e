"""A bank as an OpenDSS command. The flows for the record and `Plan.to_dss` use the same words."""

import math

from ...question.buses import PHASES
from ..grid import Bank

# At OpenDSS's defaults a large feeder may not converge, and the loss is off by up to 0.1 kW.
SOLVER_SETTINGS = "Set MaxIterations=200 MaxControlIter=200 Tolerance=1e-8"


def bank_terminal(bank: Bank) -> str:
    """Return the bus with its nodes, as in ``671.1.3``."""
    return ".".join([str(bank.bus), *(str(PHASES.index(phase) + 1) for phase in bank.phases)])


def bank_command(name: str, bank: Bank, bus_kv: float) -> str:
    """Define a bank that gives its kvar at the bus's base voltage, which is ``bus_kv`` from line to line."""
    n_units, rated_kv = len(bank.phases), bus_kv
    if bank.connection == "delta" and n_units == 2:
        n_units = 1  # across the two phases
    elif n_units == 1:
        rated_kv = bus_kv / math.sqrt(3)
    # A reactor raises the capacitor's voltage, and takes some of its kvar. OpenDSS wants the capacitor's own rating.
    detuning = bank.detuning_percent / 100
    rated_kv, rated_kvar = rated_kv / (1 - detuning), bank.kvar / (1 - detuning)
    command = (
        f'New Capacitor.{name} Phases={n_units} Bus1="{bank_terminal(bank)}" Conn={bank.connection} '
        f"kV={rated_kv:.10g} kvar={rated_kvar:.10g}"
    )
    if detuning:
        x_ohm = 1e3 * rated_kv**2 / rated_kvar * (2 / 3 if n_units == 2 else 1)  # of a phase
        command += f" XL={detuning * x_ohm:.10g} R=0"  # or OpenDSS would give the reactor a loss of its own
    return command
