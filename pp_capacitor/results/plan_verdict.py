"""Saying whether a plan meets its limits, and what to do if it doesn't."""

import textwrap

from ..question.violations import Violation
from .plan_fields import PlanFields
from .settings import limits_of, was_searched
from .summary_parts import WIDTH, limit_lines, wrapped_with_flags


def verdict_lines(plan: PlanFields) -> list[str]:
    """Say whether the limits are met, with the plan in place and on the way there."""
    lines = limit_lines(plan.violations) + wrapped_with_flags(advice(plan))
    steps = unsafe_steps(plan)
    if not steps:
        return lines
    if plan.feasible:
        lines = ["The limits are met once the plan is in place."]
    lines.append("LIMITS NOT MET DURING THE SWITCHING, at peak load and before any new bank is on:")
    for step in steps:
        lines += textwrap.wrap(step, WIDTH, initial_indent="  ", subsequent_indent="    ")
    return lines


def unsafe_steps(plan: PlanFields) -> list[str]:
    """Name each switching step after which a limit is broken."""
    steps = enumerate(plan.operations.limits_broken, start=1)
    return [f"After step {number}, {broken}." for number, broken in steps if broken]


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
    banks = "Banks" if plan.settings["max_banks"] == 0 else "More or other banks"
    sentences.append(f"{banks} may help with voltage, but seldom with an overload.")
    return " ".join(sentences)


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
    """Name the field of `Limits` that sets a limit which the network may have of its own."""
    if violation.quantity == "vm_pu":
        return "vm_min_pu" if violation.value < violation.limit else "vm_max_pu"
    if violation.quantity == "loading_percent":
        return "max_loading_percent"
    return None
