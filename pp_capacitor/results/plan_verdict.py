"""Saying whether a plan meets its limits, and what to do if it doesn't."""

import textwrap

import numpy as np

from ..errors import some
from ..question.harmonic_limits import HARMONIC_LIMITS, harmonic_option
from ..question.violations import Violation
from .plan_cautions import cautions
from .plan_fields import PlanFields, only_as_before
from .settings import limits_of, was_searched
from .summary_parts import WIDTH, limit_lines, wrapped, wrapped_with_flags


def verdict_lines(plan: PlanFields) -> list[str]:
    """Say whether the limits are met, with the plan in place and on the way there."""
    lines = limit_lines(plan.violations) + wrapped_with_flags(advice(plan))
    steps, inherited = unsafe_steps(plan), inherited_breaches(plan)
    if plan.feasible and (steps or inherited):
        lines = ["The limits are met once the plan is in place."]
    if steps:
        lines.append("LIMITS NOT MET DURING THE SWITCHING, at peak load and before any new bank is on:")
    for step in steps:
        lines += textwrap.wrap(step, WIDTH, initial_indent="  ", subsequent_indent="    ")
    return lines + wrapped(inherited) + [line for text in cautions(plan) for line in wrapped_with_flags(text)]


def unsafe_steps(plan: PlanFields) -> list[str]:
    """Name each switching step after which there is a new breach, or a worse one than before the switching."""
    steps = enumerate(zip(plan.operations.limits_broken, _only_as_before(plan)), start=1)
    return [f"After step {number}, {broken}." for number, (broken, as_before) in steps if broken and not as_before]


def inherited_breaches(plan: PlanFields) -> list[str]:
    """Give one sentence to all the steps that the network's own breaches merely outlast, if there are any."""
    numbers = np.flatnonzero(_only_as_before(plan)) + 1
    if not len(numbers):
        return []
    steps = "each step" if len(numbers) == len(plan.operations) else f"step {some(numbers)}"
    return [f"After {steps}, the only limits broken are ones that were broken before the switching."]


def _only_as_before(plan: PlanFields) -> np.ndarray:
    return only_as_before(plan.operations.limits_broken, (plan.base or plan).violations)


def advice(plan: PlanFields) -> str:
    """Say what a search that failed has returned, and what to do next."""
    if plan.feasible or not was_searched(plan.settings):
        return ""
    sentences = ["No plan that meets them all was found."]
    if inherited := _not_pursued(plan):
        options = ", ".join(f"{option}={limit:g}" for option, limit in inherited.items())
        flags = " ".join(f"--{option.replace('_', '-')} {limit:g}" for option, limit in inherited.items())
        sentences.append(
            "A limit that you did not set and that was broken already is not pursued: it is only kept from getting "
            f"worse. To come as near to it as can be, set Limits({options}), or {flags}."
        )
    elif not plan.settings["stopped_early"]:
        sentences.append("Of those that were tried, this one comes nearest.")
    return " ".join(sentences + _whether_banks_help(plan))


def _whether_banks_help(plan: PlanFields) -> list[str]:
    """Banks raise the voltage and cost money, so they are no advice for an overvoltage, or beyond the budget."""
    if any(violation.quantity == "investment" for violation in plan.violations):
        return []
    broken = {_option(violation) for violation in plan.violations}
    banks = "Banks" if plan.settings["max_banks"] == 0 else "More or other banks"
    sentences = []
    if "vm_min_pu" in broken:
        sentences.append(f"{banks} may help with a low voltage.")
    if any(violation.quantity == "unbalance_percent" for violation in plan.violations):
        sentences.append(f"{banks}, on one or two phases, may help with unbalance.")
    if broken & set(HARMONIC_LIMITS):
        detuned = (
            "place detuned banks" if plan.settings["max_banks"] == 0 else "offer more banks with a detuning_percent"
        )
        sentences.append(f"For the harmonics, {detuned}, or try a filter at the source.")
    if "max_loading_percent" in broken:
        sentences.append("Banks seldom help with an overload.")
    return sentences


def _not_pursued(plan: PlanFields) -> dict[str, float]:
    """Return the inherited limits that the search only kept from getting worse, each as its option and value."""
    given = limits_of(plan.settings)
    broken_before = {_option(violation) for violation in (plan.base or plan).violations}
    found: dict[str, float] = {}
    for violation in plan.violations:
        option = _option(violation)
        if option is not None and option in broken_before and getattr(given, option) is None:
            found.setdefault(option, violation.limit)
    return found


def _option(violation: Violation) -> str | None:
    """Name the field of `Limits` that sets a limit which has a default, or which the network may have of its own."""
    if violation.quantity == "vm_pu":
        return "vm_min_pu" if violation.value < violation.limit else "vm_max_pu"
    if violation.quantity == "loading_percent":
        return "max_loading_percent"
    return harmonic_option(violation)
