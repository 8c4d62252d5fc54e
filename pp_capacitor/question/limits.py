"""The limits that a plan must keep."""

import math
from dataclasses import dataclass, fields

from ..errors import is_number, number_faults, refuse

# Every limit is None or a number of zero or more. These have a highest value too, or a unit that is often mistaken.
_HIGHEST = {"vm_min_pu": 2, "vm_max_pu": 10, "min_power_factor": 1, "min_power_factor_leading": 1}
_HINTS = {"vm_min_pu": " (per unit)", "vm_max_pu": " (per unit)", "max_loading_percent": " (100 is the rating)"}
_OF_A_RATING = {
    "max_bank_voltage_percent",
    "max_bank_peak_voltage_percent",
    "max_bank_current_percent",
    "max_bank_kvar_percent",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Limits for the whole network. Voltage and loading default to the net's own, else 0.90-1.10 pu and 100 %.

    Parameters
    ----------
    vm_min_pu, vm_max_pu
        The voltage at every bus but those that a generator or the grid holds.
    max_loading_percent
        The loading of lines, transformers, and switches that have an ``in_ka``.
    max_total_kvar
        The sum of the new banks. The network's reactive load gives Eq. 11 of Mohamed et al. (2018).
    max_voltage_step_percent
        The change of voltage at a bank's bus when it switches.
    min_power_factor, min_power_factor_leading
        At each source, in every state. The first holds both ways unless the second is set; 1 forbids leading.
    resonance_margin
        The least distance, in harmonic orders, of each bank's resonance from the 5th, 7th, 11th and 13th.
    max_unbalance_percent
        The negative sequence voltage over the positive, at each three-phase bus of an OpenDSS feeder.
    max_thd_percent, max_harmonic_percent
        The voltage's total harmonic distortion, and any one harmonic, at every bus. Where harmonics are studied, the
        defaults are IEEE 519's: 5 and 3 % from 1 to 69 kV.
    max_bank_voltage_percent, max_bank_peak_voltage_percent, max_bank_current_percent, max_bank_kvar_percent
        The duty of each capacitor, new or existing, in per cent of its rating. Where harmonics are studied, the
        defaults are IEEE 18's: 110, 120, 135 and 135.
    """

    vm_min_pu: float | None = None
    vm_max_pu: float | None = None
    max_loading_percent: float | None = None
    max_total_kvar: float | None = None
    max_voltage_step_percent: float | None = None
    min_power_factor: float | None = None
    min_power_factor_leading: float | None = None
    resonance_margin: float | None = None
    max_unbalance_percent: float | None = None
    max_thd_percent: float | None = None
    max_harmonic_percent: float | None = None
    max_bank_voltage_percent: float | None = None
    max_bank_peak_voltage_percent: float | None = None
    max_bank_current_percent: float | None = None
    max_bank_kvar_percent: float | None = None

    def __post_init__(self) -> None:
        faults = []
        for limit in fields(self):
            name = f"Limits.{limit.name}{_HINTS.get(limit.name, '')}"
            value = getattr(self, limit.name)
            faults += number_faults(name, value, high=_HIGHEST.get(limit.name, math.inf))
            if limit.name in _OF_A_RATING and is_number(value) and 1 < value < 2:  # as 1.1 and 1.35 are
                faults.append(
                    f"{name} is {value!r}. Give per cent of the bank's rating, such as 110, and not per unit."
                )
        if not faults and self.vm_min_pu is not None and self.vm_max_pu is not None and self.vm_min_pu > self.vm_max_pu:
            faults.append(f"Limits.vm_min_pu ({self.vm_min_pu}) is above vm_max_pu ({self.vm_max_pu}). Swap them.")
        refuse(faults)

    def _of_network(self) -> "Limits":
        """Return the voltage and loading limits alone."""
        return Limits(vm_min_pu=self.vm_min_pu, vm_max_pu=self.vm_max_pu, max_loading_percent=self.max_loading_percent)
