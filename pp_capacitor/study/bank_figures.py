"""What each bank of a plan does over the year, and the engineering checks."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import some
from ..powerflow.short_circuit import short_circuit_mva
from ..powerflow.weak_grid import STIFF
from ..question.violations import Violation
from . import engineering
from .plan_batch import Plans
from .replay import Replay, flipped, follow, gain_of_on, voltage_steps
from .simple_control import Controlled, suggest_control
from .study import Study

_SLACK = 1e-6  # what a figure may pass a limit by, unreported


def bank_figures(study: Study, plan: Plans, run: Replay) -> tuple[dict[str, Any], Controlled | None]:
    """Return columns of `Plan.banks`, and the year under the suggested control if there is one."""
    year, (site, kvar, switched) = study.year, (column[0] for column in plan[:3])
    cost_per_kw = study.step_weights("cost")
    n_banks, in_time = len(site), year.load.kind == "profile"
    saving, gain, vm_flipped = np.zeros(n_banks), np.zeros(run.on.shape), np.zeros(run.on.shape)
    for bank in range(n_banks):
        other = follow(study, plan, flipped(run.on, bank))
        vm_flipped[:, bank] = other.bank_vm[:, bank]
        solved = other.bank_vm[:, bank] > 0
        saving[bank] = cost_per_kw @ ((other.loss_kw - run.loss_kw) * run.on[:, bank] * solved)
        if switched[bank]:
            gain[:, bank] = gain_of_on(study, run, other, bank)
    # With no controller and no impedance behind the sources, those flows have the steps already.
    steps = abs(vm_flipped - run.bank_vm)
    if n_banks and (study.controlled or not study.grid.is_stiff):
        steps = voltage_steps(study, plan, run.on)

    short_circuit = np.zeros(0)
    if n_banks:
        short_circuit = short_circuit_mva(study.circuit(plan), study.grid.source_y, study.nodes[site])
        # At a stiff source it has no finite value, and the bank no resonance.
        short_circuit[short_circuit > 1e-3 * abs(STIFF)] = np.nan
    order = engineering.resonance_order(short_circuit, kvar)
    margin = study.limits.resonance_margin or engineering.DEFAULT_RESONANCE_MARGIN
    investment = study.investment(site, kvar, switched)
    columns = {
        "investment": investment,
        "cost_per_year": investment * study.yearly_rate,
        "loss_saving_per_year": saving,
        "hours_on": year.load.hours @ run.on,
        "operations_per_year": (run.on[1:] != run.on[:-1]).sum(axis=0) if in_time else np.where(switched, np.nan, 0),
        "on_below_pu": np.full(n_banks, np.nan),
        "off_above_pu": np.full(n_banks, np.nan),
        "voltage_step_percent": 100 * steps.max(axis=0),
        "short_circuit_mva": short_circuit,
        "resonance_order": order,
        "near_harmonic": engineering.harmonic_gap(order) < margin - _SLACK,
    }
    if not switched.any():
        return columns, None
    vm_without = np.where(run.on, vm_flipped, run.bank_vm)
    band, controlled = suggest_control(study, plan, run.on[0], vm_without, gain, steps.max(axis=0))
    return columns | {"on_below_pu": band.on_below, "off_above_pu": band.off_above}, controlled


def held_bank_notices(study: Study, banks: pd.DataFrame) -> list[str]:
    """Name the banks whose voltage step a generator or a compensator on their own bus hides."""
    grid = study.grid
    held = banks[np.isin(grid.nodes(banks.bus), [*grid.circuit.regulated, *grid.compensated_vm])]
    if held.empty:
        return []
    percent = (0.1 * held.q_kvar / held.short_circuit_mva).max()
    return [
        f"A generator or a compensator holds the voltage at bus {some(held.bus)}, so runpp shows little or no step when "
        f"the bank there switches. Without its help the step is up to {percent:.2f} %, which is not checked."
    ]


def source_figures(study: Study, run: Replay) -> dict[str, Any]:
    """Return `Plan.sources`: each source's lowest power factor, lagging and leading. NaN where it never is so."""
    size = abs(run.supply)
    factor = pd.DataFrame(abs(run.supply.real) / np.where(size > 1e-9, size, np.nan))
    first_bus = study.grid.node_of_bus.index.to_series().groupby(study.grid.node_of_bus.to_numpy()).first()
    at_grid = (
        pd.Series(study.net.ext_grid.bus.to_numpy(), study.grid.nodes(study.net.ext_grid.bus)).groupby(level=0).first()
    )
    return {
        "bus": at_grid.combine_first(first_bus)[study.grid.circuit.sources].to_numpy(),
        "power_factor_lagging": factor.where(run.supply.imag >= 0).min().to_numpy(),
        "power_factor_leading": factor.where(run.supply.imag < 0).min().to_numpy(),
    }


def check_violations(study: Study, banks: pd.DataFrame, sources: pd.DataFrame) -> list[Violation]:
    """List the checks and caps that the user set and the plan breaks."""
    limits, found = study.limits, []
    leading = limits.min_power_factor if limits.min_power_factor_leading is None else limits.min_power_factor_leading
    banks = banks.assign(harmonic_gap=engineering.harmonic_gap(banks.resonance_order.to_numpy()))
    for element, table, quantity, limit, sign in [
        ("source at bus", sources, "power_factor_lagging", limits.min_power_factor, -1),
        ("source at bus", sources, "power_factor_leading", leading, -1),
        ("bank at bus", banks, "voltage_step_percent", limits.max_voltage_step_percent, 1),
        ("bank at bus", banks, "harmonic_gap", limits.resonance_margin, -1),
    ]:
        for bus, value in zip(table.bus, table[quantity]) if limit is not None else []:
            if sign * (value - limit) > 2 * _SLACK:
                found.append(Violation(element, bus, quantity, value, limit or 0.0))
    for quantity, column, cap in [
        ("total_kvar", "q_kvar", limits.max_total_kvar),
        ("investment", "investment", study.options.budget),
    ]:
        if cap is not None and banks[column].sum() > cap * (1 + _SLACK):
            found.append(Violation("plan", None, quantity, float(banks[column].sum()), cap))
    return found
