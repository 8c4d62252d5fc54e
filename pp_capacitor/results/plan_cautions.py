"""What stands beside a plan's verdict: no broken limit, and yet something to know before the plan is signed."""

import pandas as pd

from ..errors import some
from ..question.harmonic_limits import harmonic_option
from ..report.scan_curves import place_name
from ..text import printable
from .harmonic_fields import Resonance, by_concern, nearest_harmonic
from .plan_fields import PlanFields
from .plan_harmonics import how_to_study
from .settings import limits_of, was_searched

_MOST_NAMED = 3  # resonances


def cautions(plan: PlanFields) -> list[str]:
    """Return a paragraph for each."""
    return [text for text in (_resonances(plan), _suggested_control(plan), _price_of_the_limits(plan)) if text]


def _resonances(plan: PlanFields) -> str:
    """Name those that lie near a harmonic, and say what to do next."""
    near = by_concern(plan.resonances[plan.resonances.near_harmonic]).drop_duplicates("bus")
    if near.empty:
        return ""
    peaks = [Resonance(**row) for row in near.to_dict("records")]
    sentences = [f"A resonance lies near a harmonic: {some(map(_described, peaks), most=_MOST_NAMED)}."]
    if plan.settings["resonance_notes"]:
        sentences.append("The true orders are lower, since the grid's short-circuit power is missing.")
    if limits_of(plan.settings).resonance_margin:
        sentences.append("The resonance_margin holds for each bank alone, while these are of all the banks and cables.")
    if plan.thd_percent is None:
        return " ".join([*sentences, _not_studied(plan)])
    return " ".join([*sentences, *_how_far_studied(plan, near)])


def _described(peak: Resonance) -> str:
    place, off = printable(place_name(peak.bus, peak.sequence)), printable(peak.banks_off)
    state = f" with the {'banks' if ', ' in off else 'bank'} at {off} off" if off else ""
    return f"order {peak.order:.1f} at bus {place}{state} (the {_ordinal(nearest_harmonic(peak.order, peak.sequence))})"


def _ordinal(harmonic: int) -> str:
    return "3rd" if harmonic == 3 else f"{harmonic}th"


def _not_studied(plan: PlanFields) -> str:
    return (
        f"Distortion was not studied. Before you build, {how_to_study(plan)}, and offer banks with a detuning_percent in the "
        "catalogue: the search then keeps the harmonic limits."
    )


def _how_far_studied(plan: PlanFields, near: pd.DataFrame) -> list[str]:
    harmonics = set(map(nearest_harmonic, near.order, near.sequence))
    untested, sentences = sorted(harmonics - set(plan.harmonics.columns)), []
    if untested:
        sentences.append(
            f"No source has the {some(map(_ordinal, untested))}, so the harmonic study does not test it. Add it to "
            "the spectra if the network carries it."
        )
    if len(untested) < len(harmonics):
        sentences.append(
            f"The harmonic study allows for {'the rest' if untested else 'that'}, but its figures are sensitive to it. "
            "Check the plan with another harmonic_load_model (--harmonic-load-model) and a weaker grid, or move the "
            "resonance with a reactor."
        )
    return sentences


def _suggested_control(plan: PlanFields) -> str:
    if not plan.simple_control or not (hours := plan.simple_control["hours_outside_limits"]):
        return ""
    text = (
        "The verdict is for the ideal schedule. Under the suggested on/off settings, a limit is broken for "
        f"{hours:,.4g} hours."
    )
    if plan.thd_percent is not None:
        text += " They switch on voltage alone, and may bring banks together that resonate. Try fixed or detuned banks."
    return text


def _price_of_the_limits(plan: PlanFields) -> str:
    """Say why a plan loses money, where the standards' limits account for it."""
    base, limits = plan.base, limits_of(plan.settings)
    if base is None or not was_searched(plan.settings) or not (plan.feasible and plan.annual_cost > base.annual_cost):
        return ""
    options = dict.fromkeys(map(harmonic_option, base.violations))
    by_default = [option for option in options if option is not None and getattr(limits, option) is None]
    if not by_default or None in options:  # another limit was broken too, and may be what the banks are for
        return ""
    return (
        f"This plan costs more than it saves, since the network as given breaks the standards' {some(by_default)}, and "
        "the banks must mend that. A filter at the source may do it for less. To plan for the loss alone, set "
        f"{'that limit' if len(by_default) == 1 else 'those limits'} a little above what the network has now."
    )
