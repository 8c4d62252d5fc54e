"""What the report of each kind of result says, in order: the decision first."""

from functools import partial
from typing import Any

from ..comparison.comparison import Comparison
from ..results import dispatch as dispatches
from ..results import front as fronts
from ..results import summary
from ..results.plan import Plan
from . import charts, network_map
from .comparison import comparison_page
from .page import Page, Section, Verdict


def page_of(result: Any) -> Page:
    """Lay out any result."""
    if isinstance(result, Comparison):
        return comparison_page(result)
    if isinstance(result, Plan):
        return _plan_page(result)
    return _front_page(result) if isinstance(result, fronts.Front) else _dispatch_page(result)


def _violations(result: Any, advice: str = "") -> list[Section]:
    texts = [line.strip() for line in summary.limit_lines(result.violations)[1:]]
    return [Section("Limits not met", [*texts, advice])] * (not result.feasible)


def _unsafe_steps(plan: Plan) -> list[Section]:
    if not (steps := summary.unsafe_steps(plan)):
        return []
    return [
        Section("Limits not met during the switching", [*steps, "That is at peak load, before any new bank is on."])
    ]


def _verdict(feasible: bool, plan: Plan | None = None) -> Verdict:
    if not feasible:
        return Verdict("Limits not met", False)
    if plan is not None and summary.unsafe_steps(plan):
        return Verdict("Limits not met during the switching", False)
    return Verdict("All limits are met", True)


def _figures(result: Any) -> list[Section]:
    return [
        Section(
            "Network", draw=partial(network_map.plot_network, result), height=4.8 if len(result.buses) < 150 else 7
        ),
        Section("Voltage profile", draw=partial(charts.plot_voltage_profile, result)),
        Section("Losses by branch", draw=partial(charts.plot_losses, result)),
    ]


def _assumptions(result: Any, texts: list[str]) -> Section:
    limits = {name: value for name, value in result.settings.get("limits", {}).items() if value is not None}
    given = ", ".join(f"{name} = {value:g}" for name, value in limits.items()) or "none"
    versions = ", ".join(f"{name} {version}" for name, version in result.settings["versions"].items())
    texts = [*texts, f"Limits that were set: {given}. The others are the network's own, or the defaults."]
    return Section(
        "Assumptions", [*texts, *(f"Notice: {notice}" for notice in result.notices), f"Made with {versions}."]
    )


def _plan_sections(plan: Plan) -> list[Section]:
    sections = []
    if len(plan.banks):
        note = "Loss saved is the cost of loss, a year, that a bank saves with the others in place. Step is the change "
        note += "of voltage when it switches, and resonance is a harmonic order."
        sections.append(Section("Banks", [note], [summary.bank_rows(plan)], n_left=0))
    if len(plan.operations):
        sections.append(Section("Switching, in order", tables=[summary.operation_rows(plan)], n_left=3))
    return [
        *sections,
        *_violations(plan, summary.advice(plan)),
        *_unsafe_steps(plan),
        Section("Before and after", summary.money(plan), [summary.comparison_rows(plan)]),
    ]


def _plan_details(plan: Plan) -> list[Section]:
    sections = _figures(plan)
    if len(plan.states) > 1 and len(plan.banks):
        sections.append(
            Section(
                "The year's schedule",
                tables=[summary.switching_rows(plan)],
                draw=partial(charts.plot_schedule, plan),
                height=3,
            )
        )
    checks = summary.checks(plan)
    if len(plan.banks):
        checks.insert(0, f"Largest voltage step when a bank switches: {plan.banks.voltage_step_percent.max():.2f} %.")
    return [*sections, Section("Checks", checks), _assumptions(plan, summary.assumptions(plan))]


def _tiles(plan: Plan) -> list[tuple[str, str]]:
    tiles = [("Saving a year", f"{plan.yearly_saving:,.0f}"), ("Loss at peak", f"{plan.loss_kw:,.1f} kW")]
    payback = "never" if plan.payback_years is None else f"{plan.payback_years:.1f} years"
    money = [
        ("Investment", f"{plan.investment:,.0f}"),
        ("Payback", payback),
        ("Net present value", f"{plan.net_present_value:,.0f}"),
    ]
    return money * bool(len(plan.banks)) + tiles


def _plan_page(plan: Plan) -> Page:
    leading = _plan_sections(plan)
    title = "Switching plan" if plan.settings["max_banks"] == 0 else "Capacitor plan"
    return Page(
        title,
        " ".join([summary.headline(plan), *summary.proof(plan)]),
        _verdict(plan.feasible, plan),
        _tiles(plan),
        leading + _plan_details(plan),
        len(leading),
    )


def _front_page(front: fronts.Front) -> Page:
    best, rows = front.best, fronts.front_rows(front)
    curve = Section("Investment against loss", draw=partial(charts.plot_front, front))
    chosen = Section("The plan with the lowest annual cost", [summary.headline(best)])
    sections = [
        curve,
        Section("The plans", tables=[rows], n_left=2),
        chosen,
        *_plan_sections(best),
        *_plan_details(best),
    ]
    return Page(
        "Investment against loss", fronts.headline(front), _verdict(front.feasible, best), _tiles(best), sections
    )


def _dispatch_page(dispatch: dispatches.Dispatch) -> Page:
    tiles = [] if dispatch.cost is None else [("Cost an hour", f"{dispatch.cost:,.2f}")]
    leading = [
        *_violations(dispatch),
        Section("Before and after", tables=[dispatches.comparison_rows(dispatch)]),
        Section("Set-points", tables=list(dispatches.set_point_rows(dispatch).values())),
    ]
    sections = [*leading, *_figures(dispatch), _assumptions(dispatch, dispatches.assumptions(dispatch))]
    tiles.append(("Loss", f"{dispatch.loss_kw:,.1f} kW"))
    return Page("Dispatch", dispatches.headline(dispatch), _verdict(dispatch.feasible), tiles, sections, len(leading))
