"""The control of a switched bank as OpenDSS commands, and those that hold a model's own controls."""

import math

from ..grid import Bank
from .bank_text import bank_terminal

BASE_VOLTS = 120  # a CapControl's settings are on this base, as a real control's are
# The first bank waits longer than regulators commonly do, so that they settle first. The others follow one by one.
_FIRST_DELAY_S, _STAGGER_S = 120, 15
_CONTROL_CLASSES = (
    "RegControl", "CapControl", "InvControl", "ExpControl", "StorageController", "GenDispatcher", "SwtControl",
    "UPFCControl", "ESPVLControl", "Relay", "Recloser", "Fuse",
)  # fmt: skip


def holding_commands() -> list[str]:
    """Stop every control that is defined so far. Unlike ``Set ControlMode=Off``, this lets later ones act."""
    return [f"Disable {kind}.*" for kind in _CONTROL_CLASSES]


def control_commands(name: str, bank: Bank, bus_kv: float, band_pu: tuple[float, float], turn: int) -> list[str]:
    """Switch the capacitor ``name`` on below the band and off above it. Banks act in the order of ``turn``, from 0.

    The voltage is the mean over the bank's units: to ground for wye, and between phases for delta.
    """
    if bank.connection == "delta":
        commands = _voltage_transformer(f"{name}_pt", bank, bus_kv)
        sensor = f"Element=Transformer.{name}_pt Terminal=2 PTRatio=1"
    else:
        commands = []
        sensor = f"Element=Capacitor.{name} Terminal=1 PTRatio={1e3 * bus_kv / math.sqrt(3) / BASE_VOLTS:.10g}"
    on_below, off_above = (BASE_VOLTS * vm_pu for vm_pu in band_pu)
    delay_s = _FIRST_DELAY_S + turn * _STAGGER_S
    control = (
        f"New CapControl.{name} Capacitor={name} Type=voltage {sensor} PTPhase=avg "
        f"ONsetting={on_below:.10g} OFFsetting={off_above:.10g} Delay={delay_s} DelayOFF={delay_s}"
    )
    return [*commands, control]


def _voltage_transformer(name: str, bank: Bank, bus_kv: float) -> list[str]:
    """Bring the voltages between a bank's phases to a bus of their own, with no loss and no path to ground.

    A CapControl can't read them at the capacitor. With ``PTPhase=avg`` it takes voltages to ground, whatever the
    connection. With a phase's number it takes one pair of three phases, and reads zero across a single unit.
    """
    base_kv = BASE_VOLTS / 1e3
    n_units, low_kv = 1, base_kv
    if len(bank.phases) == 3:
        n_units, low_kv = 3, base_kv * math.sqrt(3)
    return [
        "! A CapControl needs a voltage transformer to read the voltage between phases.",
        f'New Transformer.{name} Phases={n_units} Buses=["{bank_terminal(bank)}" {name}] Conns=[delta wye] '
        f"kVs=[{bus_kv:.10g} {low_kv:.10g}] kVAs=[1 1] ppm_antifloat=0",
        "MakeBusList",
        f"SetkVBase Bus={name} kVLN={base_kv:g}",
    ]
