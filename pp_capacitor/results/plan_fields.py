"""The data of a plan."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from ..question.load import Load
from ..question.violations import Violation
from ..report.scan_curves import ScanCurves
from ..simulators.figures import (
    BRANCH_COLUMNS,
    BUS_COLUMNS,
    FEEDER_BRANCH_COLUMNS,
    FEEDER_BUS_COLUMNS,
    Provenance,
    is_feeder,
)
from .harmonic_fields import DUTY_TABLE, RESONANCE_TABLE
from .settings import PlanSettings, SimpleControl

NOT_CHECKED = "the limits were not checked, for lack of time"  # as the limits_broken of an operation
# In limits_broken the new breaches come first, then those that have grown, and then the others. These end the last two.
WORSE_THAN_BEFORE = "(worse than before the switching)"
AS_BEFORE = "(broken before the switching too)"

_BANK_FIGURES: dict[str, type] = {
    "q_kvar": float,
    "switched": bool,
    "investment": float,
    "cost_per_year": float,
    "loss_saving_per_year": float,
    "hours_on": float,
    "operations_per_year": float,
    "on_below_pu": float,
    "off_above_pu": float,
    "voltage_step_percent": float,
    "short_circuit_mva": float,
    "resonance_order": float,
    "near_harmonic": bool,
    "scanned_order": float,
    "detuning_percent": float,
}
TABLES: dict[str, dict[str, type]] = {
    "banks": {"bus": np.int64, "name": object, **_BANK_FIGURES},
    "sources": {"bus": np.int64, "power_factor_lagging": float, "power_factor_leading": float},
    "states": dict.fromkeys(["hours", "loss_kw", "vm_min_pu", "vm_max_pu", "max_loading_percent"], float),
    "operations": {
        "action": object,
        "element": object,
        "index": np.int64,
        "name": object,
        "max_loading_percent": float,
        "vm_min_pu": float,
        "limits_broken": object,
        "loss_saving_per_year": float,
    },
    "buses": BUS_COLUMNS,
    "branches": BRANCH_COLUMNS,
    "duty": DUTY_TABLE,
    "resonances": RESONANCE_TABLE,
}
_FEEDER_TABLES: dict[str, dict[str, type]] = TABLES | {
    "banks": {"bus": object, "name": object, "phases": object, "connection": object, "vn_kv": float, **_BANK_FIGURES},
    "sources": TABLES["sources"] | {"bus": object},
    "buses": FEEDER_BUS_COLUMNS,
    "branches": FEEDER_BRANCH_COLUMNS,
}


def tables_of(provenance: Provenance) -> dict[str, dict[str, type]]:
    """Return the columns of a plan's tables, and their types. A plan's settings serve as its provenance."""
    return _FEEDER_TABLES if is_feeder(provenance) else TABLES


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanFields:
    """The fields of `Plan`, which documents them. Their order is that of its JSON and its workbook."""

    banks: pd.DataFrame
    operations: pd.DataFrame
    open_lines: list[int]
    open_switches: list[int]
    loss_kw: float
    annual_cost: float
    loss_cost: float
    bank_cost: float
    switching_cost: float = 0.0
    energy_loss_kwh: float
    investment: float
    yearly_saving: float = 0.0
    payback_years: float | None = None
    net_present_value: float = 0.0
    lower_bound: float | None = None
    gap: float | None = None
    simple_control: SimpleControl | None
    feasible: bool
    violations: list[Violation]
    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float
    max_unbalance_percent: float | None = None
    thd_percent: float | None = None
    settings: PlanSettings
    notices: list[str]
    sources: pd.DataFrame
    states: pd.DataFrame
    schedule: pd.DataFrame
    buses: pd.DataFrame
    branches: pd.DataFrame
    harmonics: pd.DataFrame
    duty: pd.DataFrame
    resonances: pd.DataFrame
    base: Self | None = None
    _load: Load | None = None  # the user's input, which is not stored, like the network
    _scan: ScanCurves | None = None


def only_as_before(limits_broken: pd.Series, before: list[Violation]) -> np.ndarray:
    """Tell which steps break limits, but add none to the violations ``before`` the switching, and worsen none."""
    known = tuple({f"{broken.element} {broken.id}:" for broken in before})
    return np.array(
        [
            text.startswith(known) and text.endswith(AS_BEFORE) and WORSE_THAN_BEFORE not in text
            for text in limits_broken
        ],
        dtype=bool,
    )


def mean_loss(plan: PlanFields) -> float:
    """Return the loss in kW, as a mean over the year."""
    return plan.energy_loss_kwh / plan.states.hours.sum()
