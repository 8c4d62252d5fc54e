"""The parts of a page that plans and dispatches share."""

from functools import partial

from ..report.page import Section, Verdict
from .summary_parts import PlanOrDispatch, violation_texts

_MANY_BUSES = 150  # such a network, like a meshed one, gets a taller drawing


def limits_verdict(feasible: bool) -> Verdict:
    """Return the badge of a result."""
    return Verdict("All limits are met" if feasible else "Limits not met", met=feasible)


def violations_section(result: PlanOrDispatch, advice: str = "") -> Section:
    """Name the limits that are not met."""
    return Section("Limits not met", [*violation_texts(result.violations), advice])


def network_sections(result: PlanOrDispatch) -> list[Section]:
    """Draw the network, its voltages and its losses."""
    from ..report import charts, layout, network_map  # here, since they load matplotlib

    height = 7 if len(result.buses) >= _MANY_BUSES or layout.is_meshed(result) else 4.8
    return [
        Section("Network", draw=partial(network_map.plot_network, result), height=height),
        Section("Voltage profile", draw=partial(charts.plot_voltage_profile, result)),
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
