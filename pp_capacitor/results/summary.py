"""A plan as text that a planner can read at a glance."""

import math
import textwrap
from typing import TYPE_CHECKING, Any

from ..question.violations import Violation, worst_of_each_kind
from ..simulators.figures import UNNAMED
from ..text import counted, printable, table

if TYPE_CHECKING:
    from .plan import Plan

A_VECTOR = "a vector of the problem"  # the setting "solver" of a result that the user picked
_OPTIMAL = 1e-6
_HIGHEST_ORDER = 50  # the standards on harmonics end there
_MOST_VIOLATIONS = 4
_RATED_PERCENT = 0.05  # a network whose highest loading is lower has no real ratings


def summarise(plan: "Plan") -> str:
    """Lead with the decision, then give the figures, the limits and the assumptions."""
    parts = [
        [headline(plan), *proof(plan)],
        table(bank_rows(plan), n_left=0) if len(plan.banks) else [],
        table(switching_rows(plan)) if plan.banks.switched.any() else [],
        table(operation_rows(plan), n_left=3) if len(plan.operations) else [],
        table(comparison_rows(plan)),
        [line for text in money(plan) + checks(plan) for line in textwrap.wrap(text, 100)],
        verdict_lines(plan),
        [line for text in assumptions(plan) for line in textwrap.wrap(text, 100)],
        [line for text in plan.notices for line in wrapped_notice(text)],
    ]
    return "\n\n".join("\n".join(part) for part in parts if part)


def wrapped_notice(text: str) -> list[str]:
    """Lay out a notice, with its flags in one piece."""
    return textwrap.wrap(f"Notice: {printable(text)}", 100, break_on_hyphens=False)


def titled(settings: dict[str, Any], text: str) -> str:
    """Put the network's name before a sentence, if it has one."""
    if settings["network"] == UNNAMED:
        return text[0].upper() + text[1:]
    return f"{printable(settings['network'])}: {text}"


def headline(plan: "Plan") -> str:
    """State the decision in a sentence."""
    return titled(plan.settings, _decision(plan))


def _decision(plan: "Plan") -> str:
    base, settings = plan.base or plan, plan.settings
    actions = [f"{counted(len(plan.banks), 'bank')}, {plan.banks.q_kvar.sum():,.0f} kvar"] if len(plan.banks) else []
    actions += [counted(len(plan.operations), "switching operation")] if len(plan.operations) else []
    if actions:
        saving = base.annual_cost - plan.annual_cost
        effect = "saving" if saving >= 0 else "costing an extra"
        return f"{', '.join(actions)}, {effect} {abs(saving):,.2f} a year."
    nothing = "no change" if settings["reconfigure"] else "no banks"
    if settings["solver"] in (None, A_VECTOR) or plan.base is None:
        return f"{nothing}."
    if settings["stopped_early"]:
        return f"{nothing} so far. The search was cut short."
    if settings["max_banks"] == 0 or not settings["solver"].startswith("the default"):
        return f"{nothing}. Nothing better was found."
    gain = "pays for itself" if settings["objective"] == "cost" else "lowers the loss"
    return f"{nothing}. No bank {gain} within the limits."


def proof(plan: "Plan") -> list[str]:
    """Say what is proved, if a proof was asked for. Only a bound makes a plan optimal."""
    if plan.gap is None:
        return [plan.settings["proof"]] if "proof" in plan.settings else []
    bound = f"{plan.lower_bound:,.2f} a year" if plan.settings["objective"] == "cost" else f"{plan.lower_bound:,.3f} kW"
    if plan.gap >= 1:
        return ["The proof reached no useful bound. Give it more time."]
    verdict = "optimal" if plan.gap <= _OPTIMAL else f"within {math.ceil(plan.gap * 1e6) / 1e4:g} % of the optimum"
    return [f"This plan is {verdict}: none can beat {bound}."]


def bank_rows(plan: "Plan") -> list[list[str]]:
    """Tabulate the banks, with the buses' names where they say more than the index."""
    named = any(bank.name not in ("", str(bank.bus)) for bank in plan.banks.itertuples())
    rows = [["Bus", *["Name"] * named, "kvar", "Cost a year", "Loss saved", "Step, %", "Resonance"]]
    for bank in plan.banks.itertuples():
        rows.append([str(bank.bus), *[bank.name] * named, f"{round(bank.q_kvar, 1):,g}", f"{bank.cost_per_year:,.2f}"])
        rows[-1] += [f"{bank.loss_saving_per_year:,.0f}", f"{bank.voltage_step_percent:.2f}"]
        rows[-1].append(_order(bank.resonance_order, bank.near_harmonic))
    return rows


def _order(order: float, near_harmonic: bool) -> str:
    if not order <= _HIGHEST_ORDER:  # NaN too, at a stiff source
        return f"> {_HIGHEST_ORDER}"
    return f"! {order:.1f}" if near_harmonic else f"{order:.1f}"


def switching_rows(plan: "Plan") -> list[list[str]]:
    """Tabulate the switched banks' hours and suggested settings."""
    rows = [["Switched bank", "Hours on", "Operations", "On below, pu", "Off above, pu"]]
    for bank in plan.banks[plan.banks.switched].itertuples():
        operations = f"{bank.operations_per_year:,.0f}".replace("nan", "-")
        rows.append(
            [
                f"bus {bank.bus}",
                f"{bank.hours_on:,.0f}",
                operations,
                f"{bank.on_below_pu:.4f}",
                f"{bank.off_above_pu:.4f}",
            ]
        )
    return rows


def money(plan: "Plan") -> list[str]:
    """State the investment and its return, and the cost under the suggested control."""
    if plan.banks.empty:
        return []
    payback = "never paid back" if plan.payback_years is None else f"paid back in {plan.payback_years:.2f} years"
    lines = [f"Investment {plan.investment:,.0f}, {payback}; net present value {plan.net_present_value:,.0f}."]
    if control := plan.simple_control:
        operations, hours = control["operations_per_year"], control["hours_outside_limits"]
        lines.append(
            f"Under the suggested on/off settings the annual cost is {control['annual_cost']:,.2f}, against "
            f"{plan.annual_cost:,.2f} for the ideal schedule"
            + (f", with {counted(operations, 'operation')}" if operations is not None else "")
            + (f". A limit is then broken for {hours:,.4g} hours." if hours else ".")
        )
    return lines


def checks(plan: "Plan") -> list[str]:
    """State the power factors, and what the resonance figures are worth."""
    worst = plan.sources.min()
    sides = [f"{worst[f'power_factor_{side}']:.3f} {side}" for side in ("lagging", "leading")]
    lines = [f"Lowest power factor at a source: {' and '.join(s for s in sides if 'nan' not in s) or 'none'}."]
    if len(plan.banks):
        flagged = " ! marks an order near the 5th, 7th, 11th or 13th harmonic." * bool(plan.banks.near_harmonic.any())
        lines.append(
            f"Resonance is a screening figure, for each bank alone.{flagged} {' '.join(plan.settings['resonance_notes'])}"
        )
    return lines


def operation_rows(plan: "Plan") -> list[list[str]]:
    """Tabulate the switching steps."""
    rated = (plan.base or plan).max_loading_percent >= _RATED_PERCENT
    rows = [["Step", "Action", "Device", "Lowest voltage, pu", *["Highest loading, %"] * rated]]
    for i, step in enumerate(plan.operations.to_dict("records"), start=1):
        device = f"{step['element']} {step['index']}" + (f" ({step['name']})" if step["name"] else "")
        figures = [f"{step['vm_min_pu']:.4f}", *[f"{step['max_loading_percent']:.1f}"] * rated]
        rows.append([str(i), step["action"], device, *(text.replace("nan", "no solution") for text in figures)])
    return rows


def comparison_rows(plan: "Plan") -> list[list[str]]:
    """Tabulate the figures before and after."""
    constant = plan.settings["load"] == "constant"
    figures = [
        ("Loss, kW" if constant else "Loss at peak, kW", "loss_kw", 3),
        *[("Energy lost, kWh", "energy_loss_kwh", 0)] * (not constant),
        ("Loss cost a year", "loss_cost", 2),
        ("Bank cost a year", "bank_cost", 2),
        ("Annual cost", "annual_cost", 2),
    ]
    return before_and_after(plan.base or plan, plan, figures)


def before_and_after(base: Any, result: Any, figures: list[tuple[str, str, int]]) -> list[list[str]]:
    """Tabulate these figures (label, field, decimals) of two results, then their voltages, loadings and limits."""
    figures = [*figures, ("Lowest voltage, pu", "vm_min_pu", 4), ("Highest voltage, pu", "vm_max_pu", 4)]
    if base.max_loading_percent >= _RATED_PERCENT:
        figures.append(("Highest loading, %", "max_loading_percent", 1))
    rows = [["", "Before", "After", "Change"]]
    for label, name, digits in figures:
        before, after = getattr(base, name), getattr(result, name)
        rows.append([label, f"{before:,.{digits}f}", f"{after:,.{digits}f}", f"{after - before:+z,.{digits}f}"])
    rows.append(["Limits broken", str(len(base.violations)), str(len(result.violations)), ""])
    return rows


def limit_lines(violations: list[Violation]) -> list[str]:
    """Name the worst few violations of each kind."""
    if not violations:
        return ["All limits are met."]
    shown = worst_of_each_kind(violations, _MOST_VIOLATIONS)
    more = len(violations) - len(shown)
    return [
        "LIMITS NOT MET:",
        *(f"  {violation}" for violation in shown),
        *[f"  and {more} more, in violations"] * (more > 0),
    ]


def unsafe_steps(plan: "Plan") -> list[str]:
    """Name each switching step after which a limit is broken."""
    steps = enumerate(plan.operations.limits_broken, start=1)
    return [f"After step {number}, {broken}." for number, broken in steps if broken]


def verdict_lines(plan: "Plan") -> list[str]:
    """Say whether the limits are met, with the plan in place and on the way there."""
    lines, steps = (
        limit_lines(plan.violations) + textwrap.wrap(advice(plan), 100, break_on_hyphens=False),
        unsafe_steps(plan),
    )
    if not steps:
        return lines
    if plan.feasible:
        lines = ["The limits are met once the plan is in place."]
    lines.append("LIMITS NOT MET DURING THE SWITCHING, at peak load and before any new bank is on:")
    for step in steps:
        lines += textwrap.wrap(step, 100, initial_indent="  ", subsequent_indent="    ")
    return lines


def _option(violation: Violation) -> str | None:
    """Name the field of `Limits` that sets a limit which the network may have of its own."""
    if violation.quantity == "vm_pu":
        return "vm_min_pu" if violation.value < violation.limit else "vm_max_pu"
    return "max_loading_percent" if violation.quantity == "loading_percent" else None


def _not_pursued(plan: "Plan") -> dict[str, float]:
    """Return the inherited limits that the search only kept from getting worse, each as its option and value."""
    broken_before = {_option(violation) for violation in (plan.base or plan).violations}
    found: dict[str, float] = {}
    for violation in plan.violations:
        option = _option(violation)
        if option and option in broken_before and plan.settings["limits"][option] is None:
            found.setdefault(option, violation.limit)
    return found


def advice(plan: "Plan") -> str:
    """Say what a search that failed has returned, and what to do next."""
    if plan.feasible or plan.settings["solver"] in (None, A_VECTOR):
        return ""
    sentences, inherited = ["No plan that meets them all was found."], _not_pursued(plan)
    if inherited:
        options = ", ".join(f"{option}={limit:g}" for option, limit in inherited.items())
        flags = " ".join(f"--{option.replace('_', '-')} {limit:g}" for option, limit in inherited.items())
        sentences.append(
            "A limit that you did not set and that was broken already is not pursued: it is only kept from getting "
            f"worse. To come as near to it as can be, set Limits({options}), or {flags}."
        )
    elif not plan.settings["stopped_early"]:
        sentences.append("Of those that were tried, this one comes nearest.")
    banks = "Banks" if plan.settings["max_banks"] == 0 else "More or other banks"
    return " ".join([*sentences, f"{banks} may help with voltage, but seldom with an overload."])


def assumptions(plan: "Plan") -> list[str]:
    """State the prices and the question, a sentence each."""
    settings, costs = plan.settings, plan.settings["costs"]
    if settings["size_range_kvar"]:
        low, high = settings["size_range_kvar"]
        sizes = f"banks of {low:,g} to {high:,g} kvar at {costs['bank_per_kvar_year']:g} a kvar-year"
    else:
        sizes = "the standard catalogue's benchmark prices" if settings["standard_catalogue"] else "the given catalogue"
    model = "shunts" if settings["model"] == "shunt" else "constant injections"
    has_banks = settings["max_banks"] != 0 or len(plan.banks)
    prices = [f"{costs['loss_per_kw_year']:g} a kW-year of loss"] * bool(
        costs["loss_per_kw_year"] or not costs["loss_per_kwh"]
    )
    prices += [f"{costs['loss_per_kwh']:g} a kWh lost"] * bool(costs["loss_per_kwh"])
    prices += [f"load growth of {100 * costs['load_growth']:g} % a year"] * bool(costs["load_growth"])
    if has_banks:
        prices += [sizes, *[f"{costs['site_cost']:,g} a site"] * bool(costs["site_cost"])]
        prices += [f"{costs['switching_premium']:,g} extra for a switched bank"] * settings["switched"]
        prices += [f"upkeep of {100 * costs['upkeep_rate']:g} % a year"] * bool(costs["upkeep_rate"])
        prices.append(f"purchases spread at {100 * costs['discount_rate']:g} % over {costs['lifetime_years']:g} years")
    lines = [f"Prices: {'; '.join(prices)}."]
    if settings["load"] != "constant":
        steps = counted(len(plan.states), "load level" if settings["load"] == "levels" else "time step")
        sample = " pandapower confirmed the extreme steps and a sample." * (len(plan.states) > 12)
        lines.append(f"The year has {steps}, {plan.states.hours.sum():,.0f} hours in all.{sample}")
    lines.append(f"Banks are {model}; figures are pandapower's." if has_banks else "Figures are pandapower's.")
    if settings["solver"] not in (None, A_VECTOR):
        most = (
            "any number of banks"
            if settings["max_banks"] is None
            else f"up to {counted(settings['max_banks'], 'bank')}"
        )
        means = (
            [f"{most} on {counted(settings['n_candidates'], 'candidate bus', 'candidate buses')}"] if has_banks else []
        )
        if settings["reconfigure"]:
            means.append("the open points free to move")
        if settings["close_ties"]:
            means.append("every tie closed that may close")
        goal = "annual cost" if settings["objective"] == "cost" else "loss"
        lines.append(f"Lowest {goal} found with {' and '.join(means) or 'no banks'}, by {settings['solver']}.")
    return lines
