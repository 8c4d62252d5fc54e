"""A plan as text that a planner can read at a glance."""

import math

from ..question.load import length_notices
from ..text import counted, table
from .plan_assumptions import assumptions
from .plan_fields import PlanFields, mean_loss
from .plan_harmonics import duty_rows, has_scan, model_sentences, scan_rows, spectrum_rows
from .plan_rows import bank_rows, comparison_rows, operation_rows, switched_bank_rows
from .plan_verdict import verdict_lines
from .settings import PlanSettings, SimpleControl, costs_of, was_searched
from .summary_parts import notice_lines, paragraphs, titled, wrapped, wrapped_with_flags

_OPTIMAL_GAP = 1e-6
_WITHOUT_HARMONICS = [
    "The proof leaves the harmonic limits out of its model, which keeps its bound valid.",
    "Every plan that is solved exactly is held to them.",
]


def summarise(plan: PlanFields) -> str:
    """Lead with the decision, then give the figures, the limits and the assumptions."""
    tables = []
    if len(plan.banks):
        tables.append(table(bank_rows(plan), n_left=0))
    if plan.banks.switched.any():
        tables.append(table(switched_bank_rows(plan)))
    if len(plan.operations):
        tables.append(table(operation_rows(plan), n_left=3))
    return paragraphs(
        [headline(plan), *wrapped_with_flags(" ".join(not_a_year(plan))), *proof(plan)],
        *tables,
        table(comparison_rows(plan)),
        *_harmonic_tables(plan),
        wrapped(money(plan)) + [line for text in checks(plan) for line in wrapped_with_flags(text)],
        verdict_lines(plan),
        wrapped(assumptions(plan)),
        notice_lines(notice for notice in plan.notices if notice not in not_a_year(plan)),
    )


def _harmonic_tables(plan: PlanFields) -> list[list[str]]:
    if plan.thd_percent is None:
        return []
    tables = [table(spectrum_rows(plan))]
    if len(plan.duty):
        tables.append(table(duty_rows(plan)))
    if len(plan.resonances):
        tables.append(table(scan_rows(plan), n_left=2))
    return tables


def headline(plan: PlanFields) -> str:
    """State the decision in a sentence."""
    actions = []
    if len(plan.banks):
        actions.append(f"{counted(len(plan.banks), 'bank')}, {plan.banks.q_kvar.sum():,.0f} kvar")
    if len(plan.operations):
        actions.append(counted(len(plan.operations), "switching operation"))
    if not actions:
        return titled(plan.settings, _why_nothing(plan))
    saving = (plan.base or plan).annual_cost - plan.annual_cost
    effect = "saving" if saving >= 0 else "costing an extra"
    return titled(plan.settings, f"{', '.join(actions)}, {effect} {abs(saving):,.2f} a year.")


def not_a_year(plan: PlanFields) -> list[str]:
    """Warn, next to the headline, if its saving sets the loss of some other time against a year's cost of the banks."""
    return length_notices(plan.states.hours.sum())


def _why_nothing(plan: PlanFields) -> str:
    settings = plan.settings
    nothing = "no change" if settings["reconfigure"] else "no banks"
    if not was_searched(settings) or plan.base is None:
        return f"{nothing}."
    if settings["stopped_early"]:
        return f"{nothing} so far. The search was cut short."
    by_default_solver = str(settings["solver"]).startswith("the default")
    # With more money something might pay, so a budget must be named.
    has_budget = settings["budget"] is not None
    within = " within the budget" if has_budget else ""
    if settings["max_banks"] == 0 and by_default_solver and plan.feasible and _operations_count(settings):
        return f"{nothing}. No switching was found{within} that pays for itself."
    if settings["max_banks"] == 0 or not by_default_solver:
        return f"{nothing}. Nothing better was found{within}."
    gain = "pays for itself" if settings["objective"] == "cost" else "lowers the loss"
    bounds = "the limits and the budget" if has_budget else "the limits"
    return f"{nothing}. No bank {gain} within {bounds}."


def _operations_count(settings: PlanSettings) -> bool:
    return settings["reconfigure"] and settings["objective"] == "cost" and costs_of(settings).per_operation > 0


def proof(plan: PlanFields) -> list[str]:
    """Say what is proved, or why a proof that was asked for gave nothing. Only a bound makes a plan optimal."""
    if plan.gap is None:
        return [plan.settings["proof"]] if "proof" in plan.settings else []
    if plan.gap >= 1:
        return ["The proof reached no useful bound. Give it more time."]
    is_cost, is_optimal = plan.settings["objective"] == "cost", plan.gap <= _OPTIMAL_GAP
    figure = plan.lower_bound
    if is_optimal:  # its own figure, since the bound may round to one a cent lower
        figure = plan.annual_cost if is_cost else mean_loss(plan)
    bound = f"{figure:,.2f} a year" if is_cost else f"{figure:,.3f} kW"
    left_out = [] if plan.thd_percent is None else _WITHOUT_HARMONICS
    if is_optimal:
        return [f"This plan is optimal: none can beat {bound}.", *left_out]
    percent = math.ceil(plan.gap * 1e6) / 1e4  # rounded up, to four decimals
    return [f"This plan is within {percent:g} % of the optimum: none can beat {bound}.", *left_out]


def money(plan: PlanFields) -> list[str]:
    """State the investment and its return, and the cost under the suggested control."""
    if plan.banks.empty and not plan.investment:
        return []
    payback = "never paid back" if plan.payback_years is None else f"paid back in {plan.payback_years:.2f} years"
    texts = [f"Investment {plan.investment:,.0f}, {payback}; net present value {plan.net_present_value:,.0f}."]
    if plan.simple_control:
        texts.append(_under_control(plan.simple_control, plan.annual_cost))
    return texts


def _under_control(control: SimpleControl, ideal_cost: float) -> str:
    text = (
        f"Under the suggested on/off settings the annual cost is {control['annual_cost']:,.2f}, against "
        f"{ideal_cost:,.2f} for the ideal schedule"
    )
    if control["operations_per_year"] is not None:
        text += f", with {counted(control['operations_per_year'], 'operation')}"
    return text + "."


def checks(plan: PlanFields) -> list[str]:
    """State the power factors, and what the resonance figures are worth."""
    lowest = {side: plan.sources[f"power_factor_{side}"].min() for side in ("lagging", "leading")}
    sides = [f"{factor:.3f} {side}" for side, factor in lowest.items() if not math.isnan(factor)]
    texts = [f"Lowest power factor at a source: {' and '.join(sides) or 'none'}."]
    if has_scan(plan):
        return texts + model_sentences(plan)
    if len(plan.banks):
        resonance = "Resonance is a screening figure, for each bank alone."
        if plan.banks.near_harmonic.any():
            resonance += " ! marks an order near the 5th, 7th, 11th or 13th harmonic."
        texts.append(f"{resonance} {' '.join(plan.settings['resonance_notes'])}")
    return texts
