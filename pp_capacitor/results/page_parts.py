"""The parts of a page that plans and dispatches share."""

from functools import partial

from ..report.drawable import has_phases
from ..report.page import Section, Verdict
from .summary_parts import PlanOrDispatch, violation_texts

_PHASES_INCHES = 5.5  # three phases, before and after, need a taller chart


def limits_verdict(feasible: bool) -> Verdict:
    """Return the badge of a result."""
    return Verdict("All limits are met" if feasible else "Limits not met", met=feasible)


def violations_section(result: PlanOrDispatch, advice: str = "") -> Section:
    """Name the limits that are not met."""
    return Section("Limits not met", [*violation_texts(result.violations), advice])


def network_sections(result: PlanOrDispatch) -> list[Section]:
    """Draw the network, its voltages and its losses."""
    from ..report import charts  # here, since it loads matplotlib

    profile = Section("Voltage profile", draw=partial(charts.plot_voltage_profile, result))
    if has_phases(result):
        profile.height = _PHASES_INCHES
    return [
        Section("Network", map_of=result),
        profile,
        Section("Losses by branch", draw=partial(charts.plot_losses, result)),
    ]


def assumptions_section(result: PlanOrDispatch, assumptions: list[str]) -> Section:
    """Follow a result's own assumptions with its limits, its notices and the versions that made it."""
    settings = result.settings
    limits = ", ".join(f"{name} = {value:g}" for name, value in settings["limits"].items() if value is not None)
    versions = ", ".join(f"{name} {version}" for name, version in settings["versions"].items())
    texts = [
        *assumptions,
        f"Limits that were set: {limits or 'none'}. The others are the network's own, or the defaults.",
        *(f"Notice: {notice}" for notice in result.notices),
        f"Made with {versions}.",
    ]
    return Section("Assumptions", texts)
