"""What the report of a plan says, in order."""

from functools import partial

from ..report.page import Page, Section, Tile, Verdict
from .page_parts import assumptions_section, limits_verdict, network_sections, violations_section
from .plan_assumptions import assumptions
from .plan_cautions import cautions
from .plan_fields import PlanFields
from .plan_harmonics import duty_rows, scan_rows, spectrum_rows, worst_bus
from .plan_rows import bank_rows, comparison_rows, operation_rows, switched_bank_rows
from .plan_summary import checks, headline, money, not_a_year, proof
from .plan_verdict import advice, inherited_breaches, unsafe_steps

_UNSAFE = "Limits not met during the switching"
_BANK_COLUMNS = (
    "Loss saved is the cost of loss, a year, that a bank saves with the others in place. Step is the change of "
    "voltage when it switches, and resonance is a harmonic order."
)
_SCAN = (
    "A peak is a parallel resonance. A harmonic current of that order meets the impedance shown, and so distorts the "
    "voltage. The grey bands are the harmonics that most networks carry."
)
_SWITCHED_SCAN = "Each curve is the highest over the switching states."
_STEP_COLUMNS = (
    "Loss saved is the cost of loss that a pair of operations saves, after those above it and with no new bank."
)


def plan_page(plan: PlanFields) -> Page:
    """Lay out the decision, and then the details."""
    decision = _decision_sections(plan)
    return Page(
        title="Switching plan" if plan.settings["max_banks"] == 0 else "Capacitor plan",
        headline=" ".join([headline(plan), *not_a_year(plan), *proof(plan)]),
        verdict=_verdict(plan),
        tiles=_tiles(plan),
        sections=decision + _detail_sections(plan),
        n_leading=len(decision),
    )


def _verdict(plan: PlanFields) -> Verdict:
    verdict = Verdict(_UNSAFE, met=False) if plan.feasible and unsafe_steps(plan) else limits_verdict(plan.feasible)
    return verdict._replace(caution=" ".join(cautions(plan)))


def _tiles(plan: PlanFields) -> list[Tile]:
    tiles = []
    if len(plan.banks) or plan.investment:
        tiles += [
            Tile("Investment", f"{plan.investment:,.0f}"),
            Tile("Payback", "never" if plan.payback_years is None else f"{plan.payback_years:.1f} years"),
            Tile("Net present value", f"{plan.net_present_value:,.0f}"),
        ]
    return [
        *tiles,
        Tile("Saving a year", f"{plan.yearly_saving:,.0f}"),
        Tile("Loss at peak", f"{plan.loss_kw:,.1f} kW"),
    ]


def _decision_sections(plan: PlanFields) -> list[Section]:
    sections = []
    if len(plan.banks):
        sections.append(Section("Banks", [_BANK_COLUMNS], tables=[bank_rows(plan)], n_left=0))
    if len(plan.operations):
        sections.append(Section("Switching, in order", _about_steps(plan), tables=[operation_rows(plan)], n_left=3))
    if not plan.feasible:
        sections.append(violations_section(plan, advice(plan)))
    if steps := unsafe_steps(plan):
        sections.append(Section(_UNSAFE, [*steps, "That is at peak load, before any new bank is on."]))
    sections.append(Section("Before and after", money(plan), tables=[comparison_rows(plan)]))
    return sections


def _about_steps(plan: PlanFields) -> list[str]:
    columns = [_STEP_COLUMNS] if plan.operations.loss_saving_per_year.notna().any() else []
    return columns + inherited_breaches(plan)


def _detail_sections(plan: PlanFields) -> list[Section]:
    from ..report.charts import plot_schedule  # here, since it loads matplotlib

    sections = network_sections(plan)
    if len(plan.states) > 1 and len(plan.banks):
        draw = partial(plot_schedule, plan)
        sections.append(Section("The year's schedule", tables=[switched_bank_rows(plan)], draw=draw, height=3))
    texts = checks(plan)
    if len(plan.banks):
        texts.insert(0, f"Largest voltage step when a bank switches: {plan.banks.voltage_step_percent.max():.2f} %.")
    return [
        *sections,
        *_harmonic_sections(plan),
        Section("Checks", texts),
        assumptions_section(plan, assumptions(plan)),
    ]


def _harmonic_sections(plan: PlanFields) -> list[Section]:
    from ..report.harmonic_charts import draw_spectrum, plot_frequency_scan  # here, since it loads matplotlib

    sections = []
    if plan.thd_percent is not None:
        worst = worst_bus(plan)
        draw = partial(draw_spectrum, worst.after, worst.before, worst.figures.max_harmonic_percent)
        sections.append(Section("Harmonic distortion", tables=[spectrum_rows(plan)], draw=draw, height=2.8))
    if len(plan.duty):
        sections.append(Section("The banks' duty", tables=[duty_rows(plan)]))
    if plan._scan is not None:
        text = f"{_SCAN} {_SWITCHED_SCAN}" if plan.banks.switched.any() else _SCAN
        sections.append(
            Section("Frequency scan", [text], [scan_rows(plan)], partial(plot_frequency_scan, plan), n_left=2)
        )
    return sections
