"""A plan's tables as rows of text, for its summary and its page."""

import math

from ..powerflow.harmonics.arrays import HIGHEST_ORDER
from ..report.page import Rows
from ..simulators.figures import is_feeder
from ..simulators.grid import Bank
from ..simulators.opendss.bank_text import bank_terminal
from .plan_fields import NOT_CHECKED, PlanFields
from .plan_harmonics import has_scan
from .summary_parts import Figure, before_and_after, has_ratings


def _rows(columns: dict[str, list[str]]) -> Rows:
    return [list(columns), *(list(row) for row in zip(*columns.values()))]


def _number(value: float, spec: str, if_missing: str) -> str:
    return if_missing if math.isnan(value) else format(value, spec)


def bank_places(plan: PlanFields) -> list[int | str]:
    """Name each bank's place as `evaluate_plan` takes it: its bus, with its nodes if it has fewer than three phases."""
    if not is_feeder(plan.settings):
        return plan.banks.bus.tolist()
    banks = [Bank(row["bus"], row["q_kvar"], row["phases"]) for row in plan.banks.to_dict("records")]
    return [bank.bus if len(bank.phases) == 3 else bank_terminal(bank) for bank in banks]


def bank_rows(plan: PlanFields) -> Rows:
    """Tabulate the banks, with the buses' names where they say more than the index."""
    banks = list(plan.banks.itertuples())
    orders = plan.banks.scanned_order if has_scan(plan) else plan.banks.resonance_order
    columns = {"Bus": [str(bank.bus) for bank in banks], "Name": [bank.name for bank in banks]}
    if is_feeder(plan.settings):
        columns |= {"Phases": list(plan.banks.phases), "Connection": list(plan.banks.connection)}
    columns |= {
        "kvar": [f"{round(bank.q_kvar, 1):,g}" for bank in banks],
        "Reactor, %": [f"{bank.detuning_percent:g}" if bank.detuning_percent else "-" for bank in banks],
        "Cost a year": [f"{bank.cost_per_year:,.2f}" for bank in banks],
        "Loss saved": [f"{bank.loss_saving_per_year:,.0f}" for bank in banks],
        "Step, %": [f"{bank.voltage_step_percent:.2f}" for bank in banks],
        "Resonance": list(map(_order, orders, plan.banks.near_harmonic)),
    }
    if not plan.banks.detuning_percent.any():
        del columns["Reactor, %"]
    if all(bank.name in ("", str(bank.bus)) for bank in banks):
        del columns["Name"]
    return _rows(columns)


def _order(order: float, near_harmonic: bool) -> str:
    if math.isnan(order) or order > HIGHEST_ORDER:  # NaN where a scan has no peak
        return f"> {HIGHEST_ORDER}"
    return f"! {order:.1f}" if near_harmonic else f"{order:.1f}"


def switched_bank_rows(plan: PlanFields) -> Rows:
    """Tabulate the switched banks' hours and suggested settings."""
    banks = plan.banks[plan.banks.switched]
    return _rows(
        {
            "Switched bank": [f"bus {bus}" for bus in banks.bus],
            "Hours on": [f"{hours:,.0f}" for hours in banks.hours_on],
            "Operations": [_number(count, ",.0f", if_missing="-") for count in banks.operations_per_year],
            "On below, pu": [f"{vm_pu:.4f}" for vm_pu in banks.on_below_pu],
            "Off above, pu": [f"{vm_pu:.4f}" for vm_pu in banks.off_above_pu],
        }
    )


def operation_rows(plan: PlanFields) -> Rows:
    """Tabulate the switching steps."""
    steps = plan.operations
    if_missing = ["not checked" if broken == NOT_CHECKED else "no solution" for broken in steps.limits_broken]
    columns = {
        "Step": [str(number) for number in range(1, len(steps) + 1)],
        "Action": list(steps.action),
        "Device": [_device(step["element"], step["index"], step["name"]) for step in steps.to_dict("records")],
        "Lowest voltage, pu": [_number(vm_pu, ".4f", why) for vm_pu, why in zip(steps.vm_min_pu, if_missing)],
    }
    if has_ratings(plan):
        loadings = steps.max_loading_percent
        columns["Highest loading, %"] = [_number(percent, ".1f", why) for percent, why in zip(loadings, if_missing)]
    if steps.loss_saving_per_year.notna().any():  # a plan of format 1 or 2 has none
        columns["Loss saved a year"] = [_number(saved, "z,.2f", if_missing="") for saved in steps.loss_saving_per_year]
    return _rows(columns)


def _device(element: str, index: int, name: str) -> str:
    return f"{element} {index} ({name})" if name else f"{element} {index}"


def comparison_rows(plan: PlanFields) -> Rows:
    """Tabulate the figures before and after."""
    if plan.settings["load"] == "constant":
        losses = [Figure("Loss, kW", "loss_kw", 3)]
    else:
        losses = [Figure("Loss at peak, kW", "loss_kw", 3), Figure("Energy lost, kWh", "energy_loss_kwh", 0)]
    costs = [Figure("Loss cost a year", "loss_cost", 2), Figure("Bank cost a year", "bank_cost", 2)]
    if plan.switching_cost:
        costs.append(Figure("Switching cost a year", "switching_cost", 2))
    of_voltages = []
    if plan.max_unbalance_percent is not None and not math.isnan(plan.max_unbalance_percent):
        of_voltages.append(Figure("Highest unbalance, %", "max_unbalance_percent", 2))
    if plan.thd_percent is not None:
        of_voltages.append(Figure("Highest THD, %", "thd_percent", 2))
    return before_and_after(plan, [*losses, *costs, Figure("Annual cost", "annual_cost", 2)], of_voltages)
